"""The time of day that keeps a route's fleet from falling as far as a period's claim."""

from dataclasses import dataclass

import numpy as np

from ingest.model import Period
from optimize.route.whole_day import RouteDay
from optimize.scheduling.route_fleet import SLOT_S

_EDGE_S = 3600


@dataclass(frozen=True)
class Binding:
    periods: list[Period]
    """The other periods that need the most buses."""
    time: int | None
    """Else the start of a slot outside them that does. None if it is only the trips at the period's edge."""
    midday: bool = False


def what_binds(day: RouteDay, periods: list[Period], claimed: list[int]) -> Binding:
    """The time that needs the most buses once each period has had its claim."""
    need = day.need.copy()
    times = np.arange(len(need)) * SLOT_S + SLOT_S // 2
    best = [period for period, count in zip(periods, claimed, strict=True) if count == max(claimed)]
    away = np.min([np.maximum(period.start - times, times - period.end) for period in best], axis=0)
    zone = day.rules.zone(times)
    for number, (period, count) in enumerate(zip(periods, claimed, strict=True)):
        need[(zone == number) & (times > period.start - _EDGE_S) & (times < period.end + _EDGE_S)] -= count
    departures = np.bincount(day.trips.depart // SLOT_S, minlength=len(need))
    most = (need == need.max()) & (away >= _EDGE_S) & (departures > 0)
    binding = [period for period in periods if period not in best and (most & period.holds(times)).any()]
    if binding or not most.any():
        return Binding(binding, None)
    midday = most & (times >= 10 * 3600) & (times < 15 * 3600)
    time = times[midday][midday.sum() // 2] if midday.any() else times[np.argmax(np.where(most, away, -1))]
    return Binding([], int(time) - SLOT_S // 2, bool(midday.any()))
