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
from ingest.files.values import Flags, Floats, Ints
from ingest.model import ServiceDay
from ingest.notices import Notices
from ingest.observed.columns import ADVICE, PERFORMED
from ingest.observed.file import RecordFile, check_rows, code_file, open_records, with_scheduled_trips
from ingest.observed.matching import Matcher
from ingest.observed.model import Lateness, Observed
from ingest.observed.reasons import CAUSES, NO_FAULT, REASONS, Why
from ingest.observed.untracked import untracked
from ingest.settings import ObservedColumns

ALMOST_NOTHING = 0.1
"""A file is refused if it matches less than this share of the records that ought to match."""
ENOUGH_TRIPS = 0.5
"""It is still used if it has records of this share of the day's trips, as one that spans many timetables may."""
ASTRAY_S = 1800
LEAST_TO_JUDGE = 3
"""A route needs this many records on a date before they are left out for being far from the timetable."""
PUNCTUAL_SHARE, LEAST_PUNCTUAL = 0.95, 50
"""A column of at least 50 arrivals, 95% of them on time to the second, holds the timetable."""
SPREAD_SHARE = 0.6
"""The arrivals of one trip on one date are from several stops if they span this share of its run."""
_SAMPLE = 100_000


def read_observed(
    paths: Sequence[Path], day: ServiceDay, tables: Tables, settings: ObservedColumns, notices: Notices
) -> Observed:
    """Raises InputError for files that are unreadable, ambiguous or too large, or that match almost nothing."""
    names = names_of(paths)
    name = " and ".join(names) if len(names) < 3 else f"{names[0]} and {len(names) - 1} other files"
    files = _with_times([open_records(*file, settings, notices) for file in zip(paths, names, strict=True)])
    names, trip_ids = [file.name for file in files], dict[str, int]()
    matched: list[pd.DataFrame] = []
    for number, file in enumerate(files):
        matched.append(_match_file(file, trip_ids, day, tables, settings, notices).assign(file=np.int16(number)))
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
    if len(files) > 1:
        _note_conflicts(records.iloc[sound], cell, arrived, names, notices)
    why[sound] = Why.REPEATED
    why[sound[left]] = why[sound[arrived]] = Why.USED
    dates = [dt.date.fromordinal(ordinal) for ordinal in days.tolist()]
    _require_matches(name, records, why, np.isfinite(np.fmax(arrival, departure)), list(trip_ids), names, day)
    _require_real_times(name, files[0].titles["actual_arrival"], arrival, by_stop=bool((why == Why.MID_ROUTE).any()))

    if not settings.keep_exact_times:
        filled = untracked(arrival, departure, day.trips["arrive"].to_numpy(), day.trips["route"].to_numpy())
        arrival[filled], departure[filled & (departure == 0)] = np.nan, np.nan
        why[sound[filled.ravel()[cell]]] = Why.NOT_OBSERVED
        why[sound[left[~np.isnan(departure.ravel()[cell[left]])]]] = Why.USED
        examples = (f"{day.trips['trip_id'].iat[trip]} on {dates[date]}" for date, trip in np.argwhere(filled))
        notices.add("observed_repeats_timetable", filled.sum(), examples)
        kept = np.isfinite(np.fmax(arrival, departure)).any(axis=1)
        if not kept.all():
            dates, arrival, departure = [dates[date] for date in np.flatnonzero(kept)], arrival[kept], departure[kept]

    used = why == Why.USED
    unmatched = _grouped(records, why, list(trip_ids), names)
    unexpected = [group for group in unmatched if group["reason"] != Why.MID_ROUTE.text]
    examples = (f"{group['records']:,} where {group['reason']}" for group in unexpected)
    notices.add("observed_unmatched", sum(group["records"] for group in unexpected), examples)
    outside = np.unique(records["day"][used & records["outside"]]).tolist()
    notices.add("observed_outside_feed", len(outside), map(dt.date.fromordinal, outside))
    return Observed(dates, arrival, departure, int(used.sum()), len(records), unmatched)


def _with_times(files: list[RecordFile]) -> list[RecordFile]:
    """The files that hold arrivals. Those that name their trips only by TIDES's own ids are given the feed's."""
    own_ids = [column_key(file.titles["trip_id"]) == PERFORMED for file in files]
    trip_files = [file for file, own in zip(files, own_ids, strict=True) if PERFORMED in file.titles and not own]
    timed = [
        with_scheduled_trips(file, trip_files) if own else file
        for file, own in zip(files, own_ids, strict=True)
        if "actual_arrival" in file.titles
    ]
    if not timed:
        raise InputError(f"{files[0].name} lacks the column actual_arrival. {ADVICE}, or give stop_visits too")
    return timed


def _match_file(
    file: RecordFile,
    trip_ids: dict[str, int],
    day: ServiceDay,
    tables: Tables,
    settings: ObservedColumns,
    notices: Notices,
) -> pd.DataFrame:
    """The records as `Matcher.match` gives them, but with codes from `trip_ids`, which gains the file's ids."""
    guessed = [f'{key} = "{title}"' for key, title in file.titles.items() if key != column_key(title)]
    notices.add("observed_columns_recognised", bool(guessed) and PERFORMED not in file.titles, [", ".join(guessed)])
    words, coded = code_file(file)
    matcher = Matcher(file.name, words, coded[0], day, tables, settings, notices)
    # Each piece is let go as soon as it is matched.
    records = pd.concat([matcher.match(coded.pop(0)) for _ in range(len(coded))], ignore_index=True)
    codes = np.array([trip_ids.setdefault(word, len(trip_ids)) for word in words["trip_id"].written()], np.int32)
    records["code"] = codes[records["code"]]
    if matcher.visits:
        if matcher.visits.by_sequence:
            _drop_miscounted(records)
        _keep_one_visit(records, matcher.visits.other_visit_s, day, notices)
    else:
        _require_one_place(file.name, records, day)
    return records


def _drop_miscounted(records: pd.DataFrame) -> None:
    """A bus that has a number past its trip's last made an extra stop, so its numbers do not show where it was."""
    unknown = records["why"] == Why.UNKNOWN_STOP
    miscounted = unknown.groupby([records["row"], records["day"]]).transform("any")
    records.loc[miscounted & (records["why"] == Why.USED) & records["arrival"].notna(), "why"] = np.int8(
        Why.UNKNOWN_STOP
    )


def _keep_one_visit(records: pd.DataFrame, other_visit_s: dict[str, Floats], day: ServiceDay, notices: Notices) -> None:
    """Keep each trip's last departure from its first stop, and its first arrival at its last. The rest is layover.

    A loop is the other way round, since a record that was put at the wrong one of its two calls lies between them.
    """
    sound = records["why"] == Why.USED
    for end, sign in (("departure", -1), ("arrival", 1)):
        timed = records.loc[sound & records[end].notna(), ["row", "day", end]]
        order = timed[end] * np.where(np.isinf(other_visit_s[end][timed["row"]]), sign, -sign)
        repeats = timed.loc[order.sort_values(kind="stable").index].duplicated(["row", "day"])
        records.loc[repeats.index[repeats], end] = np.nan
    records.loc[sound & records["departure"].isna() & records["arrival"].isna(), "why"] = np.int8(Why.REPEATED)

    seen = records[records["why"].isin([Why.USED, Why.MID_ROUTE]) & (records["day"] > 0)]
    arrives = (sound & records["arrival"].notna())[seen.index].groupby([seen["day"], seen["row"]]).any()
    # Only the dates that are used count, since a row in mid-route is not judged by its date.
    lost = arrives.index[~arrives & arrives.groupby("day").transform("any")]
    examples = (f"{day.trips['trip_id'].iat[row]} on {dt.date.fromordinal(date)}" for date, row in lost)
    notices.add("observed_no_last_stop", len(lost), examples)


def _require_one_place(name: str, records: pd.DataFrame, day: ServiceDay) -> None:
    """Raises InputError if most trips have arrivals all along their run, and no column says where each was."""
    timed = np.flatnonzero(records["why"].isin([Why.USED, Why.TOO_FAR]) & records["arrival"].notna())[:_SAMPLE]
    by_trip = records.iloc[timed].groupby(["row", "day"])["arrival"]
    spread_s = by_trip.max() - by_trip.min()
    run_s = (day.trips["arrive"] - day.trips["depart"]).to_numpy()[spread_s.index.get_level_values("row")]
    if 2 * (spread_s > SPREAD_SHARE * run_s).sum() > max(len(spread_s), LEAST_TO_JUDGE):
        raise InputError(
            f"{name} seems to have a row for each stop, but no column says which stop. "
            "Name it as stop or stop_sequence under [observed]"
        )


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
                "reason": REASONS[reason].text,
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


def _require_matches(
    name: str, records: pd.DataFrame, why: Ints, timed: Flags, trip_ids: list[str], names: list[str], day: ServiceDay
) -> None:
    """`timed` says, by date and trip, whether either end has a record."""
    counts = np.bincount(why, minlength=len(Why))
    faults = {reason: counts[reason] for reason in REASONS[1:] if reason not in NO_FAULT and counts[reason]}
    matched = int(counts[Why.USED])
    enough = matched >= ALMOST_NOTHING * (matched + sum(faults.values())) or timed.any(axis=0).mean() >= ENOUGH_TRIPS
    if matched and enough:
        return
    commonest = max(faults or REASONS[1:], key=lambda reason: counts[reason])
    group = next(group for group in _grouped(records, why, trip_ids, names) if group["reason"] == commonest.text)
    cause = CAUSES.get(commonest, "").format(trip_id=day.trips["trip_id"].iloc[0])
    raise InputError(
        f"Only {matched:,} of the {len(records):,} records of {name} match a trip of {day.date}. For "
        f'{group["records"]:,}, such as "{group["value"]}" on line {group["line"]}, {group["reason"]}. {cause}'.strip()
    )


def _require_real_times(name: str, title: str, late_arrival_s: Lateness, by_stop: bool) -> None:
    """Raises InputError if there are no arrivals, or only the timetable's, which would call for no layover."""
    arrivals, exact = np.count_nonzero(~np.isnan(late_arrival_s)), np.count_nonzero(late_arrival_s == 0)
    if not arrivals and by_stop:
        raise InputError(f"{name} has no time in {title} at any trip's last stop. Vehicle records need that arrival")
    if not arrivals:
        raise InputError(f"{name} has no usable time in {title}. Vehicle records need the actual arrival")
    if arrivals >= LEAST_PUNCTUAL and exact >= PUNCTUAL_SHARE * arrivals:
        raise InputError(
            f"{name}: {exact:,} of the {arrivals:,} times in {title} are the timetable's to the second, so they were "
            "not observed. Name the column of actual times as actual_arrival under [observed]"
        )
