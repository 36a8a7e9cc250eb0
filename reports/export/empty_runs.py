"""The plan's trips that take no riders, as TODS 2.1 supplements: deadheads, and runs to and from the garage."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimate.garages.garages import Garages
from ingest.files.values import clock
from reports.export.day_feed import DayFeed
from reports.export.notes import Notes
from reports.export.tables import Feed, unused_id

_COLUMNS = ["kind", "trip", "from_stop_id", "to_stop_id", "depart", "arrive"]
_OF_ITS_TRIP = ["route_id", "service_id", "block_id"]


@dataclass(frozen=True)
class EmptyRuns:
    runs: pd.DataFrame
    """In the order of the trips. `kind` is the TODS_trip_type; and `trip` is the row of the feed's trips that a run
    leads to or, for a pull-in, follows. It has that trip's `route_id`, `service_id` and `block_id`. The others are
    `from_stop_id`, `to_stop_id`, `depart` and `arrive`."""
    garages: pd.DataFrame
    """The rows of stops_supplement.txt."""


def empty_runs(feed: DayFeed, garages: Garages, notes: Notes) -> EmptyRuns:
    stops = _garage_stops(feed, garages)
    empty = feed.moves[feed.moves["kind"] == "deadhead"]
    deadheads = empty.assign(trip=feed.trips["move"].searchsorted(empty.index))[_COLUMNS]
    instant = empty[empty["depart"] == empty["arrive"]]
    notes.add(
        "Deadheads of no duration, where the agency's own blocks link two trips with no time between them",
        (f"block {row.block_id} at {clock(row.depart)}" for row in instant.itertuples()),
    )
    garage_runs = _garage_runs(feed, dict(zip(stops["stop_name"], stops["stop_id"], strict=True)), notes)
    runs = pd.DataFrame([*deadheads.itertuples(index=False, name=None), *garage_runs], columns=_COLUMNS)
    runs = runs.astype(dict.fromkeys(("trip", "depart", "arrive"), np.int64))
    runs = runs.join(feed.tables["trips"][_OF_ITS_TRIP], on="trip")
    return EmptyRuns(runs.sort_values(["trip", "depart"], kind="stable", ignore_index=True), stops)


def _garage_stops(feed: DayFeed, garages: Garages) -> pd.DataFrame:
    """A garage is a stop of its own even where the feed has one there, which riders may use and must stay as it is."""
    used, taken = set(feed.moves["garage"].dropna()), set(feed.published.tables["stops"]["stop_id"])
    rows = [
        (unused_id(f"garage-{name}", taken), name, f"{latitude:.6f}", f"{longitude:.6f}", "garage")
        for name, (latitude, longitude) in zip(garages.names, garages.positions, strict=True)
        if name in used and not np.isnan(latitude)
    ]
    return pd.DataFrame(rows, columns=["stop_id", "stop_name", "stop_lat", "stop_lon", "TODS_location_type"])


def _garage_runs(feed: DayFeed, stop_of: dict[str, str], notes: Notes) -> list[tuple[str, int, str, str, int, int]]:
    """A run meets its trip where that is written to start or end, which may be beyond what riders can use."""
    moves, trips = feed.moves, list(feed.trips.itertuples())
    starts, ends = (moves[moves[name].notna()] for name in ("pull_out", "pull_in"))
    firsts, lasts = feed.trips["move"].searchsorted(starts.index), feed.trips["move"].searchsorted(ends.index, "right")
    runs, cut, unplaced, back = [], [], [], 0
    for piece, pull_in, first, last in zip(starts.itertuples(), ends["pull_in"], firsts, lasts - 1, strict=True):
        start, end, garage = trips[first], trips[last], stop_of.get(piece.garage)
        before, after = (
            trips[row] if 0 <= row < len(trips) and trips[row].chain == piece.chain else None
            for row in (first - 1, last + 1)
        )
        if garage is None:
            unplaced.append(piece.block_id)
            if before:
                runs.append(("garage", first, before.last_stop_id, start.first_stop_id, before.end_s, start.start_s))
            continue
        leaves = max(min(int(piece.pull_out), start.start_s), back if before else 0)
        back = max(min(int(pull_in), after.start_s) if after else int(pull_in), end.end_s)
        runs.append(("pull-out", first, garage, start.first_stop_id, leaves, start.start_s))
        runs.append(("pull-in", last, end.last_stop_id, garage, end.end_s, back))
        if start.start_s - leaves < piece.depart - piece.pull_out or end.end_s > moves["arrive"].iat[end.move]:
            cut.append(piece.block_id)
    notes.add(
        "Blocks with a garage run that is shorter than planned, since it would start before 00:00:00, or since the "
        "trip beside it waits at an end or calls at stops closed to riders",
        cut,
    )
    notes.add(
        "Blocks whose garage has no known position. Their first pull-out and last pull-in are left out, and a visit to "
        "the garage is one empty trip from terminal to terminal, of the type garage. Give a position under [garages]",
        unplaced,
    )
    return runs


def supplements(empty: EmptyRuns, taken: set[str]) -> Feed:
    """Each run as a trip in its block. `taken` holds the trip_ids in use."""
    runs, own = empty.runs, empty.runs[_OF_ITS_TRIP].copy()
    names = zip(runs["kind"], own["block_id"], runs["depart"], strict=True)
    trip_ids = np.array([unused_id(f"{kind}-{block}-{clock(depart)}", taken) for kind, block, depart in names], object)
    own.insert(2, "trip_id", trip_ids)
    times = [clock(time) for time in runs[["depart", "arrive"]].to_numpy().ravel().tolist()]
    stop_times = {
        "trip_id": trip_ids.repeat(2),
        "arrival_time": times,
        "departure_time": times,
        "stop_id": runs[["from_stop_id", "to_stop_id"]].to_numpy().ravel(),
        "stop_sequence": ["1", "2"] * len(runs),
        "pickup_type": "1",
        "drop_off_type": "1",
        "timepoint": "1",
    }
    tables = {
        "trips_supplement": own.assign(TODS_trip_type=runs["kind"]),
        "stop_times_supplement": pd.DataFrame(stop_times),
    }
    return tables | ({"stops_supplement": empty.garages} if len(empty.garages) else {})
