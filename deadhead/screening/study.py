"""Put one route's measurements and estimates into the optimiser's terms."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

import numpy as np

from deadhead.screening.network import Network
from deadhead.settings import PeriodSettings
from estimate.agency_blocks import RouteBlocks
from estimate.deadheads import Deadheads
from estimate.demand import Demand, estimate_demand
from estimate.layover import Layovers, layovers
from estimate.limits import ReverseLimit
from estimate.slopes import Fit, Slope, choose_slope, fit_slope
from ingest.corridors import Corridor, Leg, Skipped, find_corridor
from ingest.counts import Counts, Load
from ingest.errors import InputError
from ingest.model import Period, Route, Stops
from ingest.notices import Notices
from ingest.proxy import DirectionGuess, guess_direction, inbound_sign
from optimize.claims import PeriodClaims, Service
from optimize.timetable.proof import PeriodTimetable
from optimize.timetable.trips import Rules, Trips
from optimize.whole_day import RouteDay


@dataclass(frozen=True, eq=False)
class PeriodStudy:
    """A period with a corridor to screen."""

    period: Period
    settings: PeriodSettings
    peak: Leg
    reverse: Leg
    demand: Demand
    slopes: tuple[Slope, Slope]
    """Peak, then reverse."""
    limit: ReverseLimit
    claims: PeriodClaims

    @property
    def move(self) -> tuple[int, int, int]:
        """The empty return, as an index into the deadhead arrays."""
        return self.claims.timetable.zone, self.peak.destination, self.peak.origin

    @property
    def under_a_minute(self) -> bool:
        return min(self.peak.headway_s, self.reverse.headway_s) < 60

    @cached_property
    def has_room(self) -> bool:
        """Could any load make it worth designing? Most routes stop here."""
        today = self.claims.peak_headway if self.settings.objective != "min_fleet" else self.claims.reverse_headway
        return not self.under_a_minute and today < self.limit.policy


@dataclass(frozen=True, eq=False)
class RouteStudy:
    """Lists follow the network's periods."""

    route: Route
    day: RouteDay
    blocks: RouteBlocks
    deadheads: Deadheads
    layovers: list[Layovers]
    guesses: list[DirectionGuess]
    periods: list[PeriodStudy | Skipped]

    @property
    def screened(self) -> list[PeriodStudy]:
        return [study for study in self.periods if isinstance(study, PeriodStudy)]

    def terminal_of(self, stops: Stops) -> dict[str, int]:
        """The terminal of each stop where a trip starts or ends, by stop_id."""
        ends = stops.ids[np.append(self.route.first_stop, self.route.last_stop)]
        return dict(zip(ends, np.append(self.route.origin, self.route.destination).tolist(), strict=True))


def study_route(network: Network, number: int, notices: Notices) -> RouteStudy:
    route, settings, blocks = network.day.routes[number], network.settings[number], network.blocks[number]
    corridors = [find_corridor(network.day, route, period) for period in network.periods]
    deadheads = _settle_deadheads(network.deadheads[number], corridors, settings)
    rests = [layovers(len(route.terminals), blocks, keys.layover_share, keys.layover_min) for keys in settings]
    rules = Rules(
        zone_starts=np.array(
            [(before.end + after.start) // 2 for before, after in pairwise(network.periods)], np.int64
        ),
        layover_s=np.array([rest.least_s for rest in rests]),
        layover_share=np.array([rest.share for rest in rests]),
        deadhead_s=deadheads.seconds,
    )
    in_periods = np.logical_or.reduce([period.holds(route.depart) for period in network.periods])
    trips = Trips.published(route.depart, route.arrive, route.origin, route.destination)
    day = RouteDay(trips, rules, network.slots, in_periods)
    inbound = inbound_sign(network.day, route, network.centres)
    guesses = [guess_direction(route, period, inbound) for period in network.periods]
    legs = {
        (leg.direction, leg.pattern): leg for found in corridors if isinstance(found, Corridor) for leg in found.legs
    }
    fits = {key: fit_slope(route, number, leg, network.traffic) for key, leg in legs.items()}
    periods = [
        found
        if isinstance(found, Skipped)
        else _study_period(network, number, day, zone, found, guesses[zone], fits, notices)
        for zone, found in enumerate(corridors)
    ]
    return RouteStudy(route, day, blocks, deadheads, rests, guesses, periods)


def _settle_deadheads(
    found: Deadheads, corridors: list[Corridor | Skipped], settings: list[PeriodSettings]
) -> Deadheads:
    """Between the main terminals: the user's time, or else never longer than the trip in service."""
    seconds, source = found.seconds.copy(), found.source.copy()
    screened = [corridor for corridor in corridors if isinstance(corridor, Corridor)]
    for zone, (own, keys) in enumerate(zip(corridors, settings, strict=True)):
        for corridor in [own] if isinstance(own, Corridor) else screened:
            for leg, way_back in (corridor.legs, corridor.legs[::-1]):
                move = (zone, leg.destination, leg.origin)
                if keys.deadhead_min is not None:
                    seconds[move], source[move] = round(60 * keys.deadhead_min), "settings"
                elif seconds[move] > way_back.run_s:
                    seconds[move], source[move] = way_back.run_s, "reverse_trip"
    return Deadheads(seconds, found.metres, source, found.paths)


def _study_period(
    network: Network,
    number: int,
    day: RouteDay,
    zone: int,
    corridor: Corridor,
    guess: DirectionGuess,
    fits: dict[tuple[int, int], Fit],
    notices: Notices,
) -> PeriodStudy:
    route, period, keys = network.day.routes[number], network.periods[zone], network.settings[number][zone]
    demand = estimate_demand(
        corridor,
        period,
        guess,
        _loads(network.counts, route, period, notices),
        direction=keys.peak_direction_id,
        ratio=keys.reverse_ratio,
        boardings_per_trip=keys.boardings_per_trip,
        peak_load_share=keys.peak_load_share,
    )
    peak, reverse = corridor.legs[demand.peak_direction], corridor.legs[1 - demand.peak_direction]

    def slope(leg: Leg, riders: float, given: float | None) -> Slope:
        # Short turns and branches carry their share of the counted riders.
        counted = demand.peak_load is not None
        own = riders * leg.trips / (leg.trips + leg.other_trips) if counted else riders
        return choose_slope(fits[leg.direction, leg.pattern], own / 3600 * keys.seconds_per_rider, counted, given, leg)

    slopes = (
        slope(peak, demand.peak_riders, keys.peak_slope),
        slope(reverse, demand.usual_reverse_riders, keys.reverse_slope),
    )
    # Capacity holds on the reverse count even where it stands alone, or the settings give the ratio.
    back = network.counts.loads.get((route.label.route_id, reverse.direction, period.name))
    full_bus = (
        Fraction(str(keys.bus_capacity)) * 60 / Fraction(back.at_peak_point) if back and back.at_peak_point else None
    )
    limit = ReverseLimit(peak, reverse, Fraction(str(keys.policy_headway_min)), full_bus)
    inside = period.holds(route.depart)
    series = [
        day.trips[inside & (route.direction == leg.direction) & (route.pattern == leg.pattern)]
        for leg in (peak, reverse)
    ]
    claims = PeriodClaims(
        Service(peak.headway_s, reverse.headway_s, peak.run_s, reverse.run_s, slopes[0].used, slopes[1].used),
        PeriodTimetable(day.trips[inside], day.rules, zone, series[0], series[1], peak.headway_s),
        limit.policy,
        Fraction(round(60 * keys.headway_step_min), 60),
        keys.integer_ratio,
    )
    study = PeriodStudy(period, keys, peak, reverse, demand, slopes, limit, claims)
    if study.has_room:
        try:
            claims.times  # noqa: B018 - refuses a slope from the settings that these run times make impossible
        except ValueError as fault:
            raise InputError(
                f'Route "{route.label.name}", {period.name}: the {fault}. Check peak_slope and reverse_slope'
            ) from None
    return study


def _loads(counts: Counts, route: Route, period: Period, notices: Notices) -> tuple[Load, Load] | None:
    out, back = (counts.loads.get((route.label.route_id, direction, period.name)) for direction in (0, 1))
    if out and back and (out.at_peak_point or back.at_peak_point):
        return out, back
    notices.add("counts_incomplete", bool(out or back), [f"{route.label.name}, {period.name}"], [route.label.route_id])
    return None
