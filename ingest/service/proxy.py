"""Tell the heavy direction from the timetable alone. docs/direction.md gives the signs."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np

from ingest.files.values import Ints
from ingest.model import Period, Route
from ingest.service.centres import Centres

HELD_OUT_RIGHT_SHARE = 0.83
HELD_OUT_ON = "King County Metro's whole network"
"""The share of calls that were right, on counts that played no part in choosing the signs."""

LEAST_MORE_TRIPS = 2
"""A direction needs this many more trips to count as busier, since one more may depend on when the period starts."""
LEAST_MORE_SHARE = 0.25
LEAST_TIDE_TRIPS = 1.5
LEAST_TIDE_SHARE = 0.03
LEAST_LEAD_S = 20 * 60
LEAST_LEAD_HEADWAYS = 1.25
"""A bus that goes out and comes back makes one direction lead by up to about a headway, whoever rides."""
SAME_TIMETABLE_S = 120

_HOUR = 3600
_DAYTIME = Period("daytime", 4 * _HOUR, 24 * _HOUR)
# A trip counts +1 in the morning peak and -1 in the evening's. The edges slope, so that a few minutes change little.
_TIDE_HOURS = (5.5, 6.5, 9, 10, 14.5, 15.5, 18, 19)
_TIDE_WEIGHTS = (0, 1, 1, 0, 0, -1, -1, 0)


@dataclass(frozen=True)
class DirectionGuess:
    likelier: int
    called: bool
    """Whether a sign is clear, and no other is against it."""
    basis: str


@dataclass(frozen=True)
class _DaySigns:
    """Each is +1 if it shows direction 0 to be the morning's heavy one, -1 for direction 1, and 0 if unclear."""

    centre: int
    tide: int = 0
    lead: int = 0
    leaning: int = 0
    """The lead, however slight. It names the likelier direction where no sign is clear, but calls none."""
    mirrored: bool = False
    """Whether one direction's timetable is the other's, shifted by too little to be a lead."""


def guess_directions(route: Route, periods: Sequence[Period], centres: Centres) -> list[DirectionGuess]:
    """For each period."""
    signs = _day_signs(route, centres)
    return [_guess(route, period, signs) for period in periods]


def commute(period: Period) -> int:
    """+1 if riders head for work in this period, -1 if they head home, 0 if neither."""
    hour = (period.start + period.end) / 2 / _HOUR
    return 1 if 4 <= hour < 10.5 else -1 if 14 <= hour < 20 else 0


def _day_signs(route: Route, centres: Centres) -> _DaySigns:
    inbound = centres.inbound.get(route.label.route_id)
    centre = 0 if inbound is None else 1 - 2 * inbound
    out, back = (route.depart[route.direction == direction] for direction in (0, 1))
    tide, shifted = _tide(out, back), len(out) == len(back) > 1 and np.ptp(out - back) <= SAME_TIMETABLE_S
    if not shifted:
        out, back = out[_DAYTIME.holds(out)], back[_DAYTIME.holds(back)]
    if min(len(out), len(back)) < 2:
        return _DaySigns(centre, tide)
    lead_s, headway_s = back.mean() - out.mean(), median(np.diff(out).tolist() + np.diff(back).tolist())
    leaning = int(np.sign(lead_s))
    leads = abs(lead_s) >= max(LEAST_LEAD_S, LEAST_LEAD_HEADWAYS * headway_s)
    if shifted and not leads:
        return _DaySigns(centre, mirrored=True)
    return _DaySigns(centre, tide, leaning if leads else 0, leaning)


def _tide(out: Ints, back: Ints) -> int:
    """The sign of direction 0's surplus of trips in the morning, less its surplus in the evening, if it is clear."""
    out_weights, back_weights = (np.interp(times / _HOUR, _TIDE_HOURS, _TIDE_WEIGHTS) for times in (out, back))
    surplus = out_weights.sum() - back_weights.sum()
    peak_trips = np.abs(out_weights).sum() + np.abs(back_weights).sum()
    return int(np.sign(surplus)) if abs(surplus) >= max(LEAST_TIDE_TRIPS, LEAST_TIDE_SHARE * peak_trips) else 0


def _guess(route: Route, period: Period, signs: _DaySigns) -> DirectionGuess:
    out, back = np.bincount(route.direction[period.holds(route.depart)], minlength=2).tolist()
    fewer, more = sorted((out, back))
    clearly_more = more - fewer >= max(LEAST_MORE_TRIPS, LEAST_MORE_SHARE * fewer) and not signs.mirrored
    way = commute(period)
    other_peak, earlier, toward = ("evening", "earlier", "toward") if way > 0 else ("morning", "later", "away from")
    if clearly_more or more > fewer == 0:
        votes = {"more trips": 1 if out > back else -1}
    else:
        votes = {f"a larger share of the trips than in the {other_peak}": way * signs.tide}
    votes |= {f"trips {earlier} in the day": way * signs.lead, f"{toward} the centre": way * signs.centre}
    clear = {sign: vote for sign, vote in votes.items() if vote}
    called = len(set(clear.values())) == 1
    basis = " and ".join(clear) if called else "the signs disagree" if clear else "the signs are weak"
    balance = sum(clear.values()) or way * signs.leaning or out - back
    return DirectionGuess(int(balance < 0), called, basis)
