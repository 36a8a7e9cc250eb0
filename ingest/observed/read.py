"""Vehicle records, in any form, as the lateness of each of the day's trips on each date."""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ingest import limits
from ingest.errors import InputError
from ingest.feed.tables import Tables
from ingest.files.attachments import names_of
from ingest.files.text import column_key
from ingest.files.values import Ints
from ingest.model import ServiceDay
from ingest.notices import Notices
from ingest.observed.coding import code_file
from ingest.observed.matching import Matcher
from ingest.observed.model import Lateness, Observed
from ingest.observed.pieces import check_rows, open_pieces
from ingest.observed.reasons import CAUSES, NO_FAULT, REASONS, Why
from ingest.observed.settings import ObservedColumns

ALMOST_NOTHING = 0.1
"""A file is refused if it matches less than this share of the records that ought to match."""
ENOUGH_TRIPS = 0.5
"""But not if it has records of this share of the day's trips, as a long file that spans many timetables may."""
ASTRAY_S = 1800
LEAST_TO_JUDGE = 3
"""With fewer records of a route on a date, their being far from the timetable may be true."""
PUNCTUAL_SHARE, LEAST_PUNCTUAL = 0.95, 50
"""If this share of so many arrivals is on time to the second, the column holds the timetable."""
_TIDES = {"trip_id_scheduled", "actual_trip_end"}


def read_observed(
    paths: Sequence[Path], day: ServiceDay, tables: Tables, settings: ObservedColumns, notices: Notices
) -> Observed:
    """Raises InputError for files that are unreadable, ambiguous or too large, or that match almost nothing."""
    names = names_of(paths)
    name = " and ".join(names) if len(names) < 3 else f"{names[0]} and {len(names) - 1} other files"
    trip_ids: dict[str, int] = {}
    matched = []
    for number, path in enumerate(paths):
        titles, pieces = open_pieces(path, settings, notices)
        guessed = [f'{key} = "{title}"' for key, title in titles.items() if key != column_key(title)]
        is_tides = set(map(column_key, titles.values())) >= _TIDES
        notices.add("observed_columns_recognised", bool(guessed) and not is_tides, [", ".join(guessed)])
        words, coded = code_file(path.name, titles, pieces)
        if not coded:
            raise InputError(f"{path.name} has no rows under its header")
        matcher = Matcher(path.name, words, day, tables, settings, notices)
        codes = np.array([trip_ids.setdefault(word, len(trip_ids)) for word in words["trip_id"].written()], np.int32)
        while coded:  # each piece is let go as soon as it is matched
            piece = matcher.match(coded.pop(0))
            matched.append(piece.assign(code=codes[piece["code"]], file=np.int16(number)))
        check_rows(name, sum(map(len, matched)))
    records = pd.concat(matched, ignore_index=True)
    matched.clear()

    why = records["why"].to_numpy(copy=True)
    why[_astray(records, np.flatnonzero(why == Why.USED), day)] = Why.ROUTE_ASTRAY
    sound = np.flatnonzero(why == Why.USED)
    date, days = pd.factorize(records["day"].to_numpy()[sound], sort=True)
    if len(days) * len(day.trips) > limits.OBSERVED_TRIP_DAYS:
        raise InputError(
            f"{name} has {len(days):,} days, and the feed {len(day.trips):,} trips a day. Together they pass the "
            f"limit of {limits.OBSERVED_TRIP_DAYS:,}. Give fewer days"
        )
    cell, shape = date * len(day.trips) + records["row"].to_numpy()[sound], (len(days), len(day.trips))
    # A trip that was run in parts left with the first of them, and arrived with the last.
    departure, left = _one_for_each(cell, records["departure"].to_numpy()[sound], shape, np.fmin)
    arrival, arrived = _one_for_each(cell, records["arrival"].to_numpy()[sound], shape, np.fmax)
    if len(paths) > 1:
        _note_conflicts(records.iloc[sound], cell, arrived, names, notices)
    why[sound] = Why.REPEATED
    why[sound[left]] = why[sound[arrived]] = Why.USED

    used = why == Why.USED
    unmatched = _grouped(records, why, list(trip_ids), names)
    dates = [dt.date.fromordinal(ordinal) for ordinal in days.tolist()]
    observed = Observed(dates, arrival, departure, int(used.sum()), len(records), unmatched)
    _require_matches(name, observed, why, day)
    _require_real_times(name, titles["actual_arrival"], arrival)
    examples = (f"{group['records']:,} where {group['reason']}" for group in unmatched)
    notices.add("observed_unmatched", observed.records - observed.trips_matched, examples)
    outside = np.unique(records["day"][used & records["outside"]]).tolist()
    notices.add("observed_outside_feed", len(outside), map(dt.date.fromordinal, outside))
    return observed


def _astray(records: pd.DataFrame, sound: Ints, day: ServiceDay) -> Ints:
    """The records of each route and date that is mostly far from the timetable, as on another clock or timetable."""
    far = np.fmax(records["departure"].abs(), records["arrival"].abs()).to_numpy()[sound] > ASTRAY_S
    route = day.trips["route"].to_numpy()[records["row"].to_numpy()[sound]]
    group = pd.factorize(records["day"].to_numpy()[sound].astype(np.int64) * len(day.routes) + route)[0]
    size = np.bincount(group)
    judged = (size >= LEAST_TO_JUDGE) | (2 * far.sum() > len(far))
    return sound[(judged & (2 * np.bincount(group[far], minlength=len(size)) > size))[group]]


def _one_for_each(cell: Ints, late_s: Lateness, shape: tuple[int, int], pick: np.ufunc) -> tuple[Lateness, Ints]:
    """The lateness that `pick` chooses for each date and trip, and the first record that gives each."""
    chosen = np.full(shape[0] * shape[1], np.nan, np.float32)
    with np.errstate(invalid="ignore"):
        pick.at(chosen, cell, late_s)
    giving = np.flatnonzero(late_s == chosen[cell]).astype(np.int32)
    first = np.full(len(chosen), len(cell), np.int32)
    np.minimum.at(first, cell[giving], giving)
    return chosen.reshape(shape), first[first < len(cell)]


def _note_conflicts(records: pd.DataFrame, cell: Ints, kept: Ints, names: list[str], notices: Notices) -> None:
    """Name the records whose arrival differs from the one `kept` for their date and trip, from another file."""
    file, line, late_s = (records[column].to_numpy() for column in ("file", "line", "arrival"))
    timed = np.flatnonzero(~np.isnan(late_s))
    other = kept[cell[kept].searchsorted(cell[timed])]
    differs = (file[timed] != file[other]) & (late_s[timed] != late_s[other])
    pairs = zip(timed[differs], other[differs], strict=True)
    examples = (" and ".join(f"{names[file[record]]}, line {line[record]}" for record in pair) for pair in pairs)
    notices.add("observed_conflict", differs.sum(), examples)


def _grouped(records: pd.DataFrame, why: Ints, trip_ids: list[str], names: list[str]) -> list[dict[str, Any]]:
    """A row for each reason, with the commonest first."""
    groups = []
    for reason in (np.flatnonzero(np.bincount(why)[1:]) + 1).tolist():
        own = records.loc[why == reason, ["file", "line", "code", "day"]]
        days = own["day"][own["day"] > 0]
        groups.append(
            {
                "reason": REASONS[Why(reason)],
                "records": len(own),
                "trip_ids": own["code"].nunique(),
                "first_date": dt.date.fromordinal(days.min()).isoformat() if len(days) else None,
                "last_date": dt.date.fromordinal(days.max()).isoformat() if len(days) else None,
                "line": int(own["line"].iloc[0]),
                "value": trip_ids[own["code"].iloc[0]],
                "file": names[own["file"].iloc[0]],
            }
        )
    return sorted(groups, key=lambda group: -group["records"])


def _require_matches(name: str, observed: Observed, why: Ints, day: ServiceDay) -> None:
    counts = np.bincount(why, minlength=len(Why))
    faults = {reason: counts[reason] for reason in REASONS if reason not in NO_FAULT and counts[reason]}
    matched = observed.trips_matched
    recorded = ~(np.isnan(observed.late_arrival_s) & np.isnan(observed.late_departure_s)).all(axis=0)
    if matched and (matched >= ALMOST_NOTHING * (matched + sum(faults.values())) or recorded.mean() >= ENOUGH_TRIPS):
        return
    commonest = max(faults or REASONS, key=lambda reason: counts[reason])
    group = next(group for group in observed.unmatched if group["reason"] == REASONS[commonest])
    cause = CAUSES.get(commonest, "").format(trip_id=day.trips["trip_id"].iloc[0])
    raise InputError(
        f"Only {matched:,} of the {observed.records:,} records of {name} match a trip of {day.date}. For "
        f'{group["records"]:,}, such as "{group["value"]}" on line {group["line"]}, {group["reason"]}. {cause}'.strip()
    )


def _require_real_times(name: str, title: str, late_arrival_s: Lateness) -> None:
    """The timetable's own times would pass for a service that needs no layover."""
    arrivals, exact = np.count_nonzero(~np.isnan(late_arrival_s)), np.count_nonzero(late_arrival_s == 0)
    if not arrivals:
        raise InputError(f"{name} has no usable time in {title}. Vehicle records need the actual arrival")
    if arrivals >= LEAST_PUNCTUAL and exact >= PUNCTUAL_SHARE * arrivals:
        raise InputError(
            f"{name}: {exact:,} of the {arrivals:,} times in {title} are the timetable's to the second, so they were "
            "not observed. Name the column of actual times as actual_arrival under [observed]"
        )
