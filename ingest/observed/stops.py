"""Find where each record was timed: at an end of its trip, or on the way."""

import numpy as np
import pandas as pd

from ingest.feed.tables import Tables
from ingest.files import values
from ingest.files.text import UNKNOWN, column_key, folded
from ingest.files.values import Flags, Floats, Ints
from ingest.finders import StopFinder
from ingest.geometry import distance
from ingest.model import ServiceDay
from ingest.observed.file import Rows, Words
from ingest.service.terminals import TERMINAL_M

ENDS = {"departure": ("depart", "first_stop"), "arrival": ("arrive", "last_stop")}
"""The columns of `day.trips` that hold each end's time and stop."""


class NamedStops:
    """Where each different text of a column of stops is."""

    def __init__(self, words: Words, day: ServiceDay) -> None:
        stops, self._day = day.all_stops, day
        self._points = np.vstack([stops.points, np.full(stops.points.shape[1], np.nan)])[stops.numbers(words.texts())]

    def away_from(self, codes: Ints, stops: Ints) -> Flags:
        """Whether each is known to be at another place than that stop of the day."""
        return distance(self._points[codes], self._day.stops.points[stops]) > TERMINAL_M


class Visits:
    """The stops of a file that has a row for each stop. They are known by id, code or name, or else by sequence."""

    def __init__(self, words: dict[str, Words], feed_ids: list[str], day: ServiceDay, tables: Tables) -> None:
        finder, patterns = StopFinder(day, tables), day.patterns
        self._day, self._points = day, finder.points
        self._same = np.arange(len(finder.points))
        """A number for each stop, which stops share if the file cannot tell them apart."""
        self._stops = self._calls = self._sequences = None
        if "stop_sequence" in words:
            self._sequences = np.array([values.whole(text) for text in words["stop_sequence"].texts()])
        if "stop" in words:
            texts, names = words["stop"].texts(), [folded(name) for name in day.stops.names]
            named = {name: stop for stop, name in enumerate(names)}
            by_name = np.array([named.get(folded(text), UNKNOWN) for text in texts])
            self._stops = np.array([finder.find(text) for text in texts])
            if (by_name >= 0).sum() > (self._stops >= 0).sum():
                self._stops, self._same[: len(names)] = by_name, [named[name] for name in names]
        if self._sequences is not None and (self._stops is None or (self._stops >= 0).mean() < 0.5):
            in_order = column_key(words["stop_sequence"].title) == "trip_stop_sequence"
            self._calls = _calls(self._sequences, in_order, feed_ids, finder, tables)
        self._served = patterns.owner * len(self._same) + self._same[patterns.stops]
        self.other_visit_s = {end: self._other_visit_s(stop) for end, (_, stop) in ENDS.items()}
        """By end and trip, the seconds from that end to the trip's nearest other call at the same stop, or infinity."""

    @property
    def by_sequence(self) -> bool:
        """Whether only their numbers say which stops the records are at."""
        return self._calls is not None

    def stops(self, rows: Rows) -> Ints:
        """Each record's stop, as `StopFinder` numbers them, or UNKNOWN."""
        if self._calls is None or self._sequences is None:
            return self._stops[rows.codes["stop"]] if self._stops is not None else np.full(len(rows.lines), UNKNOWN)
        wanted = pd.MultiIndex.from_arrays([rows.codes["trip_id"], self._sequences[rows.codes["stop_sequence"]]])
        return self._calls.reindex(wanted, fill_value=UNKNOWN).to_numpy()

    def at_end(self, end_stop: str, rows: Rows, stops: Ints, trips: Ints) -> Flags:
        """Whether each record is at its trip's `first_stop` or `last_stop`, or at another bay of that terminal."""
        end, pattern = (self._day.trips[column].to_numpy()[trips] for column in (end_stop, "pattern"))
        on_the_way = np.isin(pattern * len(self._same) + self._same[stops], self._served)
        other_bay = ~on_the_way & (distance(self._points[stops], self._points[end]) <= TERMINAL_M)
        found = (stops >= 0) & ((self._same[stops] == self._same[end]) | other_bay)
        if end_stop == "last_stop" and self._sequences is not None and self._sequences.min() in (0, 1):
            found &= self._sequences[rows.codes["stop_sequence"]] > self._sequences.min()  # a loop starts there too
        return found

    def _other_visit_s(self, end_stop: str) -> Floats:
        patterns = self._day.patterns
        end = (patterns.starts[:-1] if end_stop == "first_stop" else patterns.starts[1:] - 1)[patterns.owner]
        again = (self._served == self._served[end]) & (np.arange(len(end)) != end) & (patterns.elapsed >= 0)
        gaps_s = np.full(len(patterns), np.inf)
        np.minimum.at(gaps_s, patterns.owner[again], np.abs(patterns.elapsed - patterns.elapsed[end])[again])
        return gaps_s[self._day.trips["pattern"].to_numpy()]


def _calls(sequences: Ints, in_order: bool, feed_ids: list[str], finder: StopFinder, tables: Tables) -> pd.Series:
    """The stop at each trip code and sequence. The file may use the feed's numbers, or count the stops in order."""
    calls = tables.read("stop_times", ["trip_id", "stop_sequence", "stop_id"])
    calls = calls[values.is_in(calls["trip_id"], feed_ids)]
    calls = calls.assign(
        sequence=values.convert(calls["stop_sequence"], values.whole),
        stop=values.convert(calls["stop_id"], finder.find),
    )
    used = sequences[sequences >= 0]
    if len(used) and (in_order or not _are_the_feeds(used, calls["sequence"])):
        order = calls.groupby("trip_id")["sequence"].rank(method="dense").astype(int)
        calls["sequence"] = order - (used.min() == 0)
    calls = calls.merge(pd.DataFrame({"trip_id": feed_ids, "code": range(len(feed_ids))}))
    return calls.drop_duplicates(["code", "sequence"]).set_index(["code", "sequence"])["stop"]


def _are_the_feeds(used: Ints, published: pd.Series) -> bool:
    """Whether a file's sequence numbers are the feed's own. A file that has no first stops starts above 1."""
    starts_alike = used.min() == published.min() or (used.min() > 1 and used.max() <= published.max())
    return bool(starts_alike and np.isin(used, published).mean() >= 0.9)
