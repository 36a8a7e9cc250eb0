"""What is known, or has to be assumed, of one route in one period."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from estimate.demand import Demand, estimate_demand
from estimate.limits import ReverseLimit
from estimate.settings import PeriodSettings
from estimate.slopes import Fit, Slope, choose_slope
from ingest.counts.loads import Load
from ingest.inputs import Inputs
from ingest.model import Period, Route
from ingest.notices import Notices
from ingest.service.corridors import Corridor, Leg


@dataclass(frozen=True, eq=False)
class PeriodEstimate:
    """A period with a corridor to screen."""

    period: Period
    zone: int
    """The period's place in the day, from 0."""
    settings: PeriodSettings
    peak: Leg
    reverse: Leg
    demand: Demand
    slopes: tuple[Slope, Slope]
    """Peak, then reverse."""
    limit: ReverseLimit
    counted_reverse_load: float | None
    """Riders an hour at the fullest point. It is here even where only that direction was counted."""

    @property
    def move(self) -> tuple[int, int, int]:
        """The empty return, as an index into the deadhead arrays."""
        return self.zone, self.peak.destination, self.peak.origin

    @property
    def under_a_minute(self) -> bool:
        return min(self.peak.headway_s, self.reverse.headway_s) < 60

    @property
    def peak_load_per_bus(self) -> float | None:
        load = self.demand.peak_load
        return None if load is None else load / (3600 / self.peak.headway_s + self.peak.others_per_hour)

    @property
    def peak_overloaded(self) -> bool | None:
        return None if self.peak_load_per_bus is None else self.peak_load_per_bus > self.settings.bus_capacity


def estimate_period(
    inputs: Inputs,
    number: int,
    zone: int,
    corridor: Corridor,
    keys: PeriodSettings,
    fit: Callable[[Leg, Period], Fit],
    notices: Notices,
) -> PeriodEstimate:
    """`number` is the route's, and `fit` fits the run time of one of its legs on headway."""
    route, period = inputs.day.routes[number], inputs.periods[zone]
    out, back = counts = [inputs.counts.loads.get((route.label.route_id, way, period.name)) for way in (0, 1)]
    both = (out, back) if out and back and (out.at_peak_point or back.at_peak_point) else None
    loads = both if both and all(load.complete for load in both) else None
    where = f"{route.label.name}, {period.name}"
    notices.add("counts_incomplete", any(counts) and not loads, [where], [route.label.route_id])
    demand = estimate_demand(corridor, period, inputs.guesses[number][zone], keys, loads, floors=both)
    peak, reverse = corridor.legs[demand.peak_direction], corridor.legs[1 - demand.peak_direction]

    def slope(leg: Leg, riders: float, given: float | None) -> Slope:
        # Short turns and branches carry their share of the counted riders.
        counted = demand.peak_load is not None
        own = riders * leg.trips / (leg.trips + leg.other_trips) if counted else riders
        return choose_slope(fit(leg, period), own / 3600 * keys.seconds_per_rider, counted, given, leg)

    slopes = (
        slope(peak, demand.peak_riders, keys.peak_slope),
        slope(reverse, demand.usual_reverse_riders, keys.reverse_slope),
    )
    count = counts[reverse.direction]
    limit = reverse_limit(peak, reverse, demand, count, keys)
    estimate = PeriodEstimate(
        period, zone, keys, peak, reverse, demand, slopes, limit, count.as_reverse if count else None
    )
    _note_doubts(route, estimate, notices)
    return estimate


def _note_doubts(route: Route, estimate: PeriodEstimate, notices: Notices) -> None:
    demand, where, route_ids = estimate.demand, f"{route.label.name}, {estimate.period.name}", [route.label.route_id]
    if estimate.peak_overloaded:
        notices.add("peak_overloaded", 1, [f"{where}: {round(estimate.peak_load_per_bus or 0, 1):g} a bus"], route_ids)
    contradicted = (demand.reverse_load or 0) > (demand.ratio + 0.02) * (demand.peak_load or 0)
    notices.add("counts_contradict_settings", contradicted, [where], route_ids)


def reverse_limit(
    peak: Leg, reverse: Leg, demand: Demand, reverse_count: Load | None, keys: PeriodSettings
) -> ReverseLimit:
    capacity = Fraction(str(keys.bus_capacity))
    # Capacity holds on the reverse count even where it stands alone, or the settings give the ratio.
    riders = reverse_count.as_reverse if reverse_count else 0
    full_bus = capacity * 60 / Fraction(riders) if riders else None
    busloads = Fraction(demand.peak_load) / capacity if keys.load_standard == "capacity" and demand.peak_load else None
    return ReverseLimit(peak, reverse, Fraction(str(keys.policy_headway_min)), full_bus, busloads)
