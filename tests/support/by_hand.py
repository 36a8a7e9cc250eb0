"""Count a plan as a scheduler would, from the raw feed and the result tables, with none of deadhead's own code."""

import zipfile
from collections import defaultdict
from itertools import accumulate, pairwise

import pandas as pd

from tests.support.helpers import path_cover, seconds

TURN_S, LONG_GAP_S = 300, 1800


def most_at_once(spans):
    events = sorted(event for start, end in spans for event in ((start, 1), (end, -1)))
    return max(accumulate(change for _, change in events))


def signed_seconds(time):
    return -seconds(time[1:]) if time.startswith("-") else seconds(time)


def fleets_of_pieces(results):
    """Today's fleet, and the plan's if there is one."""
    fleets = defaultdict(int)
    for (scenario, _), pieces in results.network_pieces.groupby(["scenario", "pool"]):
        fleets[scenario] += most_at_once(
            zip(pieces.pull_out.map(signed_seconds), pieces.ready.map(seconds), strict=True)
        )
    return [fleets[scenario] for scenario in ("today", "proposed") if scenario in fleets]


class Published:
    """The blocks of a feed that runs one timetable, where every garage run takes `run_s`."""

    def __init__(self, path, results, run_s):
        with zipfile.ZipFile(path) as feed:
            trips, calls = (pd.read_csv(feed.open(f"{name}.txt"), dtype=str) for name in ("trips", "stop_times"))
        calls = calls.assign(time=calls.departure_time.map(seconds)).sort_values("time").groupby("trip_id")
        self.depart, self.arrive = calls.time.first().to_dict(), calls.time.last().to_dict()
        self.origin, self.destination = calls.stop_id.first().to_dict(), calls.stop_id.last().to_dict()
        blocks = [sorted(block, key=self.depart.get) for _, block in trips.groupby("block_id").trip_id]
        self.links, self.run_s = {one: other for block in blocks for one, other in pairwise(block)}, run_s
        pools = results.network_pieces.groupby("block_id").pool.first()
        self.pool = dict(zip(trips.trip_id, trips.block_id.map(pools), strict=True))

    def apply(self, edits):
        for edit in edits.itertuples():
            if edit.action == "withdraw":
                del self.depart[edit.trip_id]
            elif edit.action == "move":
                self.depart[edit.trip_id], self.arrive[edit.trip_id] = (
                    seconds(edit.new_depart),
                    seconds(edit.new_arrive),
                )
            elif edit.action == "unlink":
                assert self.links.pop(edit.trip_id) == edit.next_trip_id
            else:
                assert edit.trip_id not in self.links and edit.next_trip_id not in self.links.values()
                self.links[edit.trip_id] = edit.next_trip_id

    def gap_s(self, one, other):
        return self.depart[other] - self.arrive[one]

    def moves(self, one, other):
        return self.destination[one] != self.origin[other]

    def count(self, deadhead_s=1800):
        """The fleet and the platform hours."""
        stays_out = {
            one: other
            for one, other in self.links.items()
            if self.gap_s(one, other) - deadhead_s * self.moves(one, other) <= LONG_GAP_S
            or not self._by_garage(one, other)
        }
        pieces = defaultdict(list)
        for first in self.depart.keys() - stays_out.values():
            last = first
            while last in stays_out:
                last = stays_out[last]
            pieces[self.pool[first]].append((self.depart[first] - self.run_s, self.arrive[last] + self.run_s))
        fleet = sum(most_at_once((out, back + TURN_S) for out, back in own) for own in pieces.values())
        return fleet, sum(back - out for own in pieces.values() for out, back in own) / 3600

    def least_fleet_with(self, edits, deadhead_s=1800):
        """The fewest buses for these trips, with any mixture of their own links, the edits' new ones and the garage."""
        new = edits[edits.action == "link"]
        allowed = {*self.links.items(), *zip(new.trip_id, new.next_trip_id, strict=True)}

        def can_follow(one, other):
            by_road = (one, other) in allowed and self.gap_s(one, other) >= deadhead_s * self.moves(one, other)
            return by_road or (self.pool[one] == self.pool[other] and self._by_garage(one, other))

        return path_cover(list(self.depart), can_follow)

    def _by_garage(self, one, other):
        return self.gap_s(one, other) >= 2 * self.run_s + TURN_S
