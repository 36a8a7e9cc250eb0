"""Turn the rows of frequencies.txt into single trips."""

import numpy as np
import pandas as pd

from ingest import limits
from ingest.errors import InputError
from ingest.feed.tables import Tables
from ingest.files import values
from ingest.files.values import is_in
from ingest.notices import Notices


def read_frequencies(tables: Tables) -> pd.DataFrame:
    """Columns: `trip_id`, `first` (departure), `headway`, `count`, `usable`, `overlaps` and `exact`.

    Departures run from the start time up to, not including, the end time. Where rows of a trip overlap,
    the later row keeps only its departures after the earlier one ends.
    """
    rows = tables.read("frequencies", ["trip_id", "start_time", "end_time", "headway_secs"], ["exact_times"])
    rows = pd.DataFrame(
        {
            "trip_id": rows["trip_id"],
            "start": values.convert(rows["start_time"], values.seconds),
            "end": values.convert(rows["end_time"], values.seconds),
            "headway": values.convert(rows["headway_secs"], values.whole),
            "exact": values.convert(rows["exact_times"], values.whole) == 1,
        }
    ).sort_values(["trip_id", "start", "end", "headway"], ascending=[True, True, False, True], ignore_index=True)
    usable = (rows["start"] >= 0) & (rows["end"] >= rows["start"]) & (rows["headway"] > 0)
    headway = rows["headway"].clip(1, values.LATEST_S)
    end = np.maximum(rows["end"], rows["start"] + 1).where(usable, 0)
    covered = end.groupby(rows["trip_id"]).cummax().groupby(rows["trip_id"]).shift(fill_value=0)
    skipped = -(-(covered - rows["start"]).clip(lower=0) // headway)
    first = rows["start"] + skipped * headway
    return pd.DataFrame(
        {
            "trip_id": rows["trip_id"],
            "first": first,
            "headway": headway,
            "count": (-(-(end - first) // headway)).clip(lower=0).where(usable, 0),
            "usable": usable,
            "overlaps": usable & (skipped > 0),
            "exact": rows["exact"],
        }
    )


def departures_per_trip(trip_ids: pd.Series, frequencies: pd.DataFrame) -> values.Ints:
    """How many times each trip of trips.txt runs in a day."""
    counts = frequencies.groupby("trip_id")["count"].sum()
    return np.append(counts.to_numpy(np.int64), 1)[counts.index.get_indexer(trip_ids)]


def check_size(trips: pd.DataFrame, frequencies: pd.DataFrame) -> None:
    total = int(departures_per_trip(trips["trip_id"], frequencies).sum())
    if total > limits.TRIPS:
        raise InputError(
            f"The day has {total:,} bus trips after expanding frequencies.txt, past the limit of "
            f"{limits.TRIPS:,}. Check that headway_secs is in seconds, or screen fewer agencies or routes"
        )


def departures(rows: pd.DataFrame) -> pd.DataFrame:
    """Each row of `read_frequencies` once for each of its departures, with that one's `start` and own `trip_id`."""
    copies = rows.loc[rows.index.repeat(rows["count"])]
    start = copies["first"] + copies.groupby(level=0).cumcount() * copies["headway"]
    time, times = pd.factorize(start)
    labels = pd.array(["@" + values.clock(second) for second in times.tolist()], copies["trip_id"].dtype)
    return copies.assign(trip_id=copies["trip_id"].array + labels.take(time), start=start)


def expand(trips: pd.DataFrame, frequencies: pd.DataFrame, notices: Notices) -> pd.DataFrame:
    """Replace each template trip by its departures, named `trip_id@HH:MM:SS`. They have no block.

    Every trip gains `feed_trip_id`, its own id or its template's; `shift_s`, how much later than that it runs;
    and `exact`, which is false if the feed promises only the headway.
    """
    trips = trips.assign(feed_trip_id=trips["trip_id"], shift_s=0, exact=True)
    rows = frequencies.merge(trips.drop(columns="exact"), on="trip_id")
    if rows.empty:
        return trips
    notices.add_trips("frequency_unusable", rows, ~rows["usable"])
    notices.add("frequency_overlap", rows["overlaps"].sum(), rows["trip_id"][rows["overlaps"]])
    copies = departures(rows)
    shift = copies["start"] - copies["began"]
    copies = copies.assign(arrive=copies["arrive"] + shift, depart=copies["depart"] + shift, shift_s=shift, block_id="")
    return pd.concat([trips[~is_in(trips["trip_id"], rows["trip_id"])], copies[trips.columns]], ignore_index=True)
