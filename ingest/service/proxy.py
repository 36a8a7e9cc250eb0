"""Tell the heavy direction from the timetable alone: more trips, and the heading to or from a centre."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ingest.geometry import distance
from ingest.model import Period, Route, ServiceDay
from ingest.service.centres import CENTRES_APART_M, Centres

# Each sign's weight is the log-odds that it was right on real counts (docs/assumptions.md).
STRONG_SIGN = 1.8
WEAK_SIGN = 0.75
CALL_AT = 1.5


@dataclass(frozen=True)
class DirectionGuess:
    likelier: int
    called: bool
    """Whether the signs are strong and agree."""
    basis: str


def guess_directions(day: ServiceDay, periods: Sequence[Period], centres: Centres) -> list[list[DirectionGuess]]:
    """By route and period."""
    signs = [(route, inbound_sign(day, route, centres)) for route in day.routes]
    return [[guess_direction(route, period, inbound) for period in periods] for route, inbound in signs]


def inbound_sign(day: ServiceDay, route: Route, centres: Centres) -> float:
    """The weight of the sign that direction 0 heads toward a centre; negative if it heads away."""
    if not len(centres.points):
        return 0.0
    outward = route.direction == 0
    start = np.bincount(np.where(outward, route.origin, route.destination)).argmax()
    end = np.bincount(np.where(outward, route.destination, route.origin)).argmax()
    ends = day.stops.points[route.terminals[[start, end]]]
    away = distance(ends[:, None], centres.points)
    pull = centres.departures / (1 + away.min(axis=0) / CENTRES_APART_M) ** 2
    from_start, from_end = away[:, pull.argmax()].tolist()
    near, far = sorted((from_start, from_end))
    if far - near < max(1000, 0.5 * float(distance(*ends))):
        return 0.0  # a crosstown, or a route through the centre and out again
    weight = STRONG_SIGN if near <= far / 2 else WEAK_SIGN
    return weight if from_end < from_start else -weight


def commute(period: Period) -> int:
    """+1 if riders head for the centre in this period, -1 if they head home, 0 if neither."""
    hour = (period.start + period.end) / 7200
    return 1 if 4 <= hour < 10.5 else -1 if 14 <= hour < 20 else 0


def guess_direction(route: Route, period: Period, inbound: float) -> DirectionGuess:
    """Weigh the two signs. `inbound` is the route's `inbound_sign`."""
    out, back = np.bincount(route.direction[period.holds(route.depart)], minlength=2).tolist()
    fewer, more = sorted((out, back))
    # One trip more is an accident of where the period starts.
    weight = 0 if more - fewer < 2 and fewer else STRONG_SIGN if more >= 1.25 * fewer else WEAK_SIGN
    by_trips = weight * np.sign(out - back)
    by_centre = inbound * commute(period)
    total = by_trips + by_centre
    signs = ["more trips"] * bool(by_trips)
    signs += ["toward the centre" if commute(period) > 0 else "away from the centre"] * bool(by_centre)
    disagree = by_trips * by_centre < 0
    called = bool(abs(total) >= CALL_AT and not disagree)
    basis = " and ".join(signs) if called else "the signs disagree" if disagree else "the signs are weak"
    return DirectionGuess(int(total < 0 or (total == 0 and back > out)), called, basis)
