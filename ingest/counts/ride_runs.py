"""Sort the rows of a GTFS-ride board_alight.txt into runs: one trip of the screened day, counted once."""

import numpy as np
import pandas as pd

from ingest.counts import days
from ingest.counts.context import Context, template_of
from ingest.counts.loads import nearest
from ingest.files.dates import read_days, read_times
from ingest.files.sheets import Sheet
from ingest.model import ServiceDay

TRIP_CANCELLED, STOP_CANCELLED = (1, 2), (3, 4)
"""Values of schedule_relationship."""
_NUMBERS = {
    "sequence": "stop_sequence",
    "boardings": "boardings",
    "alightings": "alightings",
    "stated": "load_count",
    "percent": "current_load",
    "load_type": "load_type",
    "record_use": "record_use",
    "relationship": "schedule_relationship",
}
LEAST_IN_ONE_PERIOD = 0.75
"""A run with no time can stand for a period that holds this share of its trip's departures."""


def read_runs(sheet: Sheet, context: Context) -> pd.DataFrame:
    """The rows that hold counts, in order along each `run`.

    `trip` is the row of the day's trips. `place` is the stop's index in that trip's pattern, if the run is
    `located`; where the feed knows none of its stops, it is their order in the file.
    """
    rows = _on_day(_read_rows(sheet, context), context)
    rows = _operated(rows, context)
    rows = rows.assign(riders=rows[["boardings", "stated", "percent"]].max(axis=1))
    rows = days.on_screened_service(rows, context)
    rows = rows.assign(run=rows.groupby(["whole_id", "day", "repeat"]).ngroup())
    rows = _locate(rows.sort_values(["run", "part", "sequence"], kind="stable"), context.day)
    return _choose_departures(rows, context)


def _read_rows(sheet: Sheet, context: Context) -> pd.DataFrame:
    dated = next((column for column in ("service_date", "board_date") if column in sheet.rows), None)
    day = read_days(sheet, dated, context.settings.date_format) if dated else pd.Series(0, sheet.rows.index)
    sheet = sheet.only(days.in_season(day, context))
    rows = sheet.rows[["trip_id", "stop_id"]].assign(
        day=day[sheet.rows.index], time=np.nan, **{name: sheet.numbers(column) for name, column in _NUMBERS.items()}
    )
    counted = rows[(rows["day"] > 0) & rows["trip_id"].isin(context.day.trips["trip_id"])]
    riders = counted[["stated", "percent", "boardings"]].bfill(axis=1)["stated"].dropna()
    stop_counted = counted.loc[riders.index, ["trip_id", "day", "stop_id", "sequence"]]
    sheet.note_conflicts(stop_counted, riders, "counts_conflict", context.notices)
    if any(map(template_of, context.day.trips["trip_id"])):
        for column in {"service_departure_time", "service_arrival_time"} & set(sheet.rows):
            times = read_times(sheet, column)
            rows["time"] = np.fmax(rows["time"], times.where(times >= 0))
    return rows


def _on_day(rows: pd.DataFrame, context: Context) -> pd.DataFrame:
    """Add each row's `trip`, `route`, `whole_id` and `part`. A trip of frequencies.txt gets its first departure."""
    day = context.day
    trip_ids = day.trips["trip_id"].tolist()
    number = {template_of(trip_id): row for row, trip_id in reversed(list(enumerate(trip_ids))) if "@" in trip_id}
    number |= {trip_id: row for row, trip_id in enumerate(trip_ids)}
    parts = {part: (whole, order) for whole, ids in day.trip_parts.items() for order, part in enumerate(ids)}
    whole = {trip_id: parts.get(trip_id, (trip_id, 0)) for trip_id in rows["trip_id"].unique()}
    trip = rows["trip_id"].map({trip_id: number.get(found[0], -1) for trip_id, found in whole.items()}).astype(int)
    context.reject(rows["trip_id"][trip < 0], "no such bus trip on the day")
    rows = rows.assign(
        trip=trip,
        whole_id=rows["trip_id"].map({trip_id: found[0] for trip_id, found in whole.items()}),
        part=rows["trip_id"].map({trip_id: found[1] for trip_id, found in whole.items()}),
    )[trip >= 0]
    template = ~rows["whole_id"].isin(trip_ids)
    return rows.assign(route=day.trips["route"].to_numpy()[rows["trip"]], template=template)


def _operated(rows: pd.DataFrame, context: Context) -> pd.DataFrame:
    """Without cancelled trips and stops, and with each row's `repeat`."""
    rows = rows.assign(runs_once=(rows["day"] > 0) & ~rows["template"])
    rows = rows[~(rows["runs_once"] & rows["sequence"].notna() & rows.duplicated())]
    # record_use 1 marks a row that only reports a cancellation or a diversion.
    no_count = rows["record_use"] == 1
    rows = rows.assign(repeat=_repeats(rows[~no_count]).reindex(rows.index, fill_value=-1))
    run = [rows["trip_id"], rows["day"], rows["repeat"].mask(rows["runs_once"], 0)]
    cancelled = rows["relationship"].isin(TRIP_CANCELLED).groupby(run).transform("any")
    cancelled |= rows["relationship"].isin(STOP_CANCELLED)
    context.notices.add("counts_cancelled", cancelled.sum(), rows["trip_id"][cancelled].unique())
    return rows[~cancelled & ~no_count]


def _repeats(rows: pd.DataFrame) -> pd.Series:
    """Which count of its trip and date each row is from. A trip has several if it has no date, or many departures.

    A new count starts where the sequence restarts. In a file sorted otherwise, a stop's second row is the second count.
    """
    sequence = rows["sequence"].fillna(rows.groupby(["trip_id", "day"]).cumcount())
    trip = rows.groupby(["trip_id", "day"]).ngroup()
    in_time = rows["time"].sort_values(kind="stable").index
    by_stop = sequence[in_time].groupby([trip[in_time], sequence[in_time]]).cumcount()[rows.index]
    in_file = (sequence.groupby(trip).diff() <= 0).groupby(trip).cumsum()
    most_at_a_stop, most_in_file = (counts.groupby(trip).transform("max") for counts in (by_stop, in_file))
    doors_reopened = rows["runs_once"] & ((by_stop > 0).groupby(trip).transform("mean") < 1 / 3)
    return in_file.where(most_in_file <= 1.5 * most_at_a_stop, by_stop).mask(doors_reopened, 0)


def _locate(rows: pd.DataFrame, day: ServiceDay) -> pd.DataFrame:
    calls = pd.DataFrame({"pattern": day.patterns.owner, "stop": day.patterns.stops})
    visits = pd.MultiIndex.from_frame(calls.assign(visit=calls.groupby(["pattern", "stop"]).cumcount()))
    pattern, stop = day.trips["pattern"].to_numpy()[rows["trip"]], day.stops.numbers(rows["stop_id"])
    visit = rows.groupby(["run", "stop_id"]).cumcount().to_numpy()
    call = visits.get_indexer(pd.MultiIndex.from_arrays([pattern, stop, visit]))
    place = pd.Series(np.where(call >= 0, call - day.patterns.starts[pattern], np.nan), rows.index)
    located = place.notna().groupby(rows["run"]).transform("mean") >= 0.5
    # A stop that the trip was not scheduled to make goes with the one before it.
    place = place.groupby(rows["run"]).ffill().fillna(0).groupby(rows["run"]).cummax()
    order = rows["sequence"].groupby(rows["trip"]).rank(method="dense").fillna(rows.groupby("run").cumcount() + 1) - 1
    return rows.assign(pattern=pattern, located=located, place=place.where(located, order).astype(int))


def _choose_departures(rows: pd.DataFrame, context: Context) -> pd.DataFrame:
    """Give each run of a trip from frequencies.txt one of its departures: by its times, or else by its order."""
    day = context.day
    trip_ids, depart = day.trips["trip_id"].astype(object), day.trips["depart"].to_numpy()
    made = rows[rows["template"]]
    if made.empty:
        return rows
    departures_of = trip_ids.groupby(trip_ids.map(template_of)).indices
    elapsed = day.patterns.elapsed[day.patterns.starts[made["pattern"]] + made["place"] * made["located"]]
    shift_s = np.array([route.clock_shift_s for route in day.routes])[made["route"]]
    runs = made.assign(start=(made["time"] + shift_s - elapsed).where(elapsed >= 0)).groupby("run")
    runs = runs.agg(**{name: (name, "first") for name in ("whole_id", "day", "repeat", "start")})
    chosen = []
    for (template, _), own in runs.groupby(["whole_id", "day"]):
        trips = departures_of[template]
        in_period = max((trips[period.holds(depart[trips])] for period in context.periods), key=len)
        untimed = np.full(len(own), -1)
        if own["repeat"].max() + 1 == len(trips):
            untimed = trips[own["repeat"]]
        elif len(in_period) >= LEAST_IN_ONE_PERIOD * len(trips):
            untimed[:] = in_period[len(in_period) // 2]
        elif not len(in_period):
            untimed[:] = trips[0]
        timed = trips[nearest(depart[trips], own["start"].fillna(0).to_numpy())]
        chosen.append(pd.Series(np.where(own["start"].isna(), untimed, timed), own.index))
    rows = rows.assign(trip=rows["run"].map(pd.concat(chosen)).fillna(rows["trip"]).astype(int))
    context.reject(rows["trip_id"][rows["trip"] < 0], "a trip of frequencies.txt needs service_departure_time")
    return rows[rows["trip"] >= 0]
