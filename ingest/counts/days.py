"""Which rows were counted on the kind of day that is screened."""

import datetime as dt
import re

import numpy as np
import pandas as pd

from ingest.counts.context import Context, FeedFacts
from ingest.errors import InputError, suggest
from ingest.files.sheets import Sheet
from ingest.files.text import as_saved, column_key, folded
from ingest.files.values import Flags
from ingest.settings import RidershipColumns, listed

LEAST_SAME_SERVICE = 0.9
"""The share of a route's trips that two days must have in common to be one service."""
HOLIDAY_SHARE = 0.5
"""With no calendar to go by, a date with less than this share of a route's usual count is left out."""
LEAST_DATES_FOR_USUAL = 4
_KINDS = {
    "weekday": r"week ?days?|wkdy?|wkday|wk|wd|m-?f|mon(day)?|tue(s|sday)?|wed(nesday)?|thu(rs?|rsday)?|fri(day)?",
    "saturday": r"sa|sat(urdays?)?|week ?ends?",
    "sunday": r"su|sun(days?)?|holidays?|week ?ends?",
}


def _kind_of(day: int) -> str:
    return {5: "saturday", 6: "sunday"}.get((day - 1) % 7, "weekday")


def _kinds_named(cell: str) -> set[str]:
    return {kind for kind, words in _KINDS.items() if re.fullmatch(rf"[\d\W_]*({words})(\W.*)?", folded(cell))}


def filter_rows(sheet: Sheet, settings: RidershipColumns) -> Sheet:
    """The rows that pass the user's `filter`. Raises InputError if none does."""
    for title, wanted in settings.filter.items():
        if column_key(title) not in sheet.rows:
            known = suggest(title, sheet.titles.values())
            raise InputError(f'{sheet.name} lacks the column "{title}" of [ridership] filter. {known}')
        cells, values = sheet.rows[column_key(title)], set(map(as_saved, listed(wanted)))
        kept = cells.isin([cell for cell in cells.unique() if as_saved(cell) in values])
        if len(cells) and not kept.any():
            has = ", ".join(sorted(cells.unique())[:10])
            raise InputError(f"No row of {sheet.name} passes the [ridership] filter on {title}; the file has {has}")
        sheet = sheet.only(kept)
    return sheet


def of_day_type(sheet: Sheet, context: Context) -> Sheet:
    """Drop the rows that a column such as `Day of week` gives to another kind of day, unless the user filters on it."""
    if context.day.date is None:
        return sheet
    kind, filtered = _kind_of(context.day.date.toordinal()), set(map(column_key, context.settings.filter))
    for column in sheet.rows:
        if column not in filtered and re.search("day|dow|serv|sched|calendar|week|type", column):
            kinds = {cell: _kinds_named(cell) for cell in sheet.rows[column].unique() if cell}
            if 2 * sum(map(bool, kinds.values())) > len(kinds):
                others = [cell for cell, named in kinds.items() if named and kind not in named]
                sheet = sheet.only(~sheet.rows[column].isin(others))
    return sheet


def in_season(days: pd.Series, context: Context) -> pd.Series:
    """Which of these date ordinals the settings allow, and are a weekday, Saturday or Sunday as screened."""
    settings, date = context.settings, context.day.date
    first, last = (settings.from_date or dt.date.min).toordinal(), (settings.to_date or dt.date.max).toordinal()
    excluded = {day.toordinal() for day in settings.exclude_dates}
    dated = [day for day in days.unique().tolist() if day]
    allowed = [day for day in dated if first <= day <= last and day not in excluded]
    if dated and not allowed:
        span = " to ".join(str(dt.date.fromordinal(day)) for day in (min(dated), max(dated)))
        raise InputError(f"The dates under [ridership] leave none of the counts, which run from {span}")
    alike = [day for day in allowed if date is None or _kind_of(day) == _kind_of(date.toordinal())]
    return days.isin([0, *alike])


def on_screened_service(rows: pd.DataFrame, context: Context) -> pd.DataFrame:
    """The rows whose `day` ran the screened service on their `route` (an index), and those with no date.

    The feed's calendar decides. Dates beyond it are used only for a route that has no date within it,
    and one of those is taken for a holiday if it has few `riders`.
    """
    riders = rows[rows["day"] > 0].groupby(["route", "day"])["riders"].sum()
    left_out: list[tuple[int, int]] = []
    for route, by_day in riders.groupby("route"):
        days, totals = by_day.index.get_level_values("day").tolist(), by_day.to_numpy()
        kept, beyond = np.zeros(len(days), dtype=bool), np.ones(len(days), dtype=bool)
        if context.day.date:
            beyond = np.array([day not in context.facts.days for day in days])
            kept = _ran_service(context.facts, route, days, context.day.date.toordinal())
        if not kept.any() and beyond.any():
            usual = np.median(totals[beyond]) if beyond.sum() >= LEAST_DATES_FOR_USUAL else 0
            kept = beyond & (totals >= HOLIDAY_SHARE * usual)
            label = context.day.routes[route].label
            context.notices.add("counts_other_season", 1, [label.name])
        left_out += [(route, day) for day, keep in zip(days, kept, strict=True) if not keep]
    other = pd.MultiIndex.from_frame(rows[["route", "day"]]).isin(left_out)
    dates = (dt.date.fromordinal(day) for day in rows["day"][other].value_counts().index)
    context.notices.add("counts_other_days", other.sum(), dates)
    return rows[~other]


def _ran_service(facts: FeedFacts, route: int, days: list[int], today: int) -> Flags:
    """Of these sorted days, those on which the route ran the screened trips or, failing any, about as many."""
    own = facts.trips[facts.trips["route"] == route]
    by_service = np.bincount(own["service"], own["departures"], len(facts.calendar.services))
    trips, todays = facts.calendar.grid(np.array(days)).T * by_service, facts.calendar.running(today) * by_service
    totals = trips.sum(axis=1)
    enough = LEAST_SAME_SERVICE * np.maximum(totals, todays.sum())
    same = np.minimum(trips, todays).sum(axis=1) >= enough
    # Another season has a service_id of its own, but so has a holiday, which the calendar swaps in.
    swapped = np.isin(days, facts.calendar.changed_day)
    return same | ((np.minimum(totals, todays.sum()) >= enough) & ~swapped & ~same.any())
