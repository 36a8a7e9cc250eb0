"""Compare the trips of two timetables, and pair off the twins: trips that follow the same streets at about one time.

A copy may be a little earlier or later, or on the next platform. So may an extra bus for a school. What gives the
copy away is that it goes on trip after trip.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ingest.files.values import Flags, Floats, Ints
from ingest.geometry import distance
from ingest.groups import components
from ingest.model import Patterns

SHIFT_S = 300
"""The most that a copy is earlier or later."""
BUNCHED = 0.26
"""Trips within this share of a headway of each other may be twins. Real extra trips are spaced out more evenly."""
IN_A_ROW, IN_ALL, FEWEST = 8, 20, 6
"""Twins count as a copy if there are 8 in a row, 20 in all, or at least 6 that make up half of the trips."""
ALL_DAY_HOURS = 8
WAY_S = 3000 * 3600
"""A whole number of hours that is longer than any service day."""

APART_M = 250
LEAST_STOP_SHARE = 0.8
"""A pattern with fewer of the other's stops is a limited-stop service."""
_MARKS = np.linspace(0, 1, 7)

RENAMED_SHIFT_S = 60
"""The most that a copy under another name is earlier or later."""
PLATFORM_M = 50


@dataclass(frozen=True)
class Trips:
    """Arrays with an entry for each trip, in order of `moment`."""

    row: Ints
    moment: Ints
    """A sort key: by way (see `find_ways`), then by departure. Within a way, its differences are seconds."""
    run: Ints
    block: Ints
    branch: Ints
    """Its pattern if it comes from frequencies.txt, else -1. Such times are nominal, so branches often share them."""

    def __len__(self) -> int:
        return len(self.row)

    def take(self, which: Ints | Flags) -> Trips:
        return Trips(self.row[which], self.moment[which], self.run[which], self.block[which], self.branch[which])

    @property
    def way(self) -> Ints:
        return self.moment // WAY_S

    @property
    def hours(self) -> set[int]:
        return set((self.moment % WAY_S // 3600).tolist())


def copies_within(trips: Trips) -> tuple[Ints, Ints]:
    """Among the trips of one route and service, the copies, and what each copies."""
    gap = np.diff(trips.moment)
    if np.count_nonzero(gap <= SHIFT_S) < FEWEST:
        return gap[:0], gap[:0]
    wider = np.minimum(np.append(WAY_S, gap[:-1]), np.append(gap[1:], WAY_S))
    close = (gap <= np.minimum(SHIFT_S, BUNCHED * (gap + wider))) & (np.diff(trips.branch) == 0)
    close &= _same_run(trips.run[1:], trips.run[:-1])
    copy = np.flatnonzero(close) + 1
    departure = np.cumsum(~np.append(False, close))
    twinned, first_twin = np.unique(departure[copy], return_index=True)
    if not _wholesale(twinned, gap[close][first_twin], departure[-1]):
        return gap[:0], gap[:0]
    shift, count = _commonest(gap[close])
    if shift == 0 and 2 * count > len(copy):
        copy = copy[gap[close] == 0]
    if shift == 0 or count < 0.9 * len(copy):
        return copy, copy - 1
    # At short headways the copy is no longer bunched, but it is still the same time behind.
    unpaired: dict[int, int] = {}
    pairs = []
    for trip, moment in enumerate(trips.moment.tolist()):
        if moment - shift in unpaired:
            pairs.append((trip, unpaired.pop(moment - shift)))
        else:
            unpaired[moment] = trip
    return np.array(pairs)[:, 0], np.array(pairs)[:, 1]


def copies_between(kept: Trips, rest: Trips, same_name: bool) -> tuple[Ints, Ints]:
    """The trips of `rest` that copy one of `kept`, and what each copies."""
    nearest = _nearest(rest.moment, kept.moment)
    shift = rest.moment - kept.moment[nearest]
    headways = _headways(kept.moment)[nearest], _headways(rest.moment)
    headway = np.minimum(*headways)
    plain = (np.abs(shift) <= np.minimum(SHIFT_S, BUNCHED * headway)) & _same_run(rest.run, kept.run[nearest])
    # Where buses run every minute, any trip is near another.
    plain &= (headway >= 120) | ((shift == 0) & (rest.run == kept.run[nearest]))
    if not same_name:
        plain &= (rest.branch == kept.branch[nearest]) | (np.minimum(rest.branch, kept.branch[nearest]) < 0)
        # Two routes that are alike one way and part on the way back are two routes.
        plain &= len(set(rest.way[plain].tolist())) >= min(2, len(set(rest.way.tolist())))
    if not _wholesale(np.unique(nearest[plain]), shift[plain], len(kept)):
        return nearest[:0], nearest[:0]
    # The clear twins show how far the copy is shifted. That shift then finds the twins where headways are short.
    moment = rest.moment - int(np.sort(shift[plain])[plain.sum() // 2])
    again = _nearest(moment, kept.moment)
    # If most of `rest` is bunched it is all a copy. If not, it has service of its own, which must be kept.
    whole = np.mean(np.abs(shift) <= np.minimum(SHIFT_S, BUNCHED * np.maximum(*headways))) >= 0.5
    near = (np.abs(moment - kept.moment[again]) <= (SHIFT_S if whole else 0)) & _same_run(rest.run, kept.run[again])
    copy = np.flatnonzero(near | plain)
    return copy, np.where(near, again, nearest)[copy]


def same_service(one: Trips, other: Trips) -> bool:
    """Does each run the same ways in the same hours, about as often?"""
    shared = min(np.isin(one.way, other.way).sum(), np.isin(other.way, one.way).sum())
    same_hours = len(one.hours & other.hours) >= 0.8 * len(one.hours | other.hours)
    return bool(same_hours and shared >= 0.6 * max(len(one), len(other)))


def rival_timetables(one: Trips, other: Trips) -> bool:
    """Do both run all day, and not in step with each other?"""
    if len(one.hours & other.hours) < ALL_DAY_HOURS:
        return False
    after = np.searchsorted(one.moment, other.moment).clip(1, len(one) - 1)
    phase = (other.moment - one.moment[after - 1]) / np.maximum(one.moment[after] - one.moment[after - 1], 1)
    return bool(np.mean(np.abs(phase - 0.5) <= 0.1) < 0.8)


def _wholesale(twinned: Ints, shift: Ints, among: int) -> bool:
    """Are the twins too many to be extra buses? `twinned` are their positions in a list of `among` departures."""
    reach = twinned[IN_A_ROW - 1 :] - twinned[: max(len(twinned) - IN_A_ROW + 1, 0)]
    usual, count = _commonest(shift)
    # A busy route has some trips a minute apart by chance.
    many = count >= max(IN_ALL, among / 10 if usual else 0)
    return bool(many or (reach == IN_A_ROW - 1).any() or len(twinned) >= max(FEWEST, among / 2))


def _commonest(shift: Ints) -> tuple[int, int]:
    return next(iter(Counter(shift.tolist()).most_common(1)), (0, 0))


def _same_run(run: Ints, other: Ints) -> Flags:
    return np.abs(run - other) <= np.maximum(SHIFT_S, run // 10)


def _nearest(moments: Ints, among: Ints) -> Ints:
    after = np.searchsorted(among, moments).clip(1, len(among) - 1)
    return after - (moments - among[after - 1] <= among[after] - moments)


def _headways(moments: Ints) -> Ints:
    """The shorter of the gaps before and after each departure."""
    gap = np.diff(moments)
    return np.minimum(np.append(WAY_S, gap), np.append(gap, WAY_S))


def find_ways(patterns: Patterns, points: Floats) -> Ints:
    """A number for each pattern, shared by those that start, end, and pass each sixth of their length together."""
    line, size = points[patterns.stops], np.diff(patterns.starts)
    along = np.append(0, np.cumsum(distance(line[1:], line[:-1]) + 0.001))
    real = np.flatnonzero(size >= 2)
    start, end = along[patterns.starts[real]], along[patterns.starts[real + 1] - 1]
    marks = start[:, None] + _MARKS * (end - start)[:, None]
    outline = np.hstack([np.interp(marks, along, line[:, axis]) for axis in range(3)])
    first, second = real[KDTree(outline).query_pairs(APART_M, p=np.inf, output_type="ndarray")].T
    alike = np.minimum(size[first], size[second]) >= LEAST_STOP_SHARE * np.maximum(size[first], size[second])
    return components(len(patterns), first[alike], second[alike])


def across_names(own: Ints, host: Ints, late_s: Ints, patterns: Patterns, points: Floats) -> tuple[bool, bool]:
    """Whether the twins on two routes of different names are surely copies, and whether they may be.

    `own` and `host` are their patterns. Two real routes may keep step on parallel streets, or in one corridor.
    """
    pairs = Counter(zip(own.tolist(), host.tolist(), strict=True))
    lines = [(patterns[one], patterns[other], count) for (one, other), count in pairs.items()]
    at_stops = sum(count for one, other, count in lines if _same_stops(one, other))
    at_places = sum(count for one, other, count in lines if _same_places(points[one], points[other]))
    surely = 2 * at_stops > len(own) and np.median(np.abs(late_s)) <= RENAMED_SHIFT_S
    return bool(surely), 2 * max(at_stops, at_places) > len(own)


def _same_stops(one: Ints, other: Ints) -> bool:
    """Do two patterns of one way call at the very same stops between their ends? Ends alone show no street."""
    return len(one) > 2 and bool(np.isin(one[1:-1], other[1:-1]).mean() >= LEAST_STOP_SHARE)


def _same_places(one: Floats, other: Floats) -> bool:
    """Could the stops of one line be those of the other, under new ids?"""
    return bool(np.mean(KDTree(other).query(one)[0] <= PLATFORM_M) >= LEAST_STOP_SHARE)
