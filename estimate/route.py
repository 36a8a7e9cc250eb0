"""What is known, or has to be assumed, of one route."""

from dataclasses import dataclass, replace

import numpy as np

from estimate.agency_blocks import RouteBlocks
from estimate.deadheads.paths import Deadheads
from estimate.layover import Layovers, layovers
from estimate.observed.slopes import observed_fit
from estimate.period import PeriodEstimate, estimate_period
from estimate.settings import PeriodSettings
from estimate.slopes import Fit, fit_slope
from estimate.traffic import Traffic
from estimate.wires import on_wires
from ingest.files.values import Flags
from ingest.finders import ProtectedTrips
from ingest.inputs import Inputs
from ingest.model import Period, Route, Stops
from ingest.notices import Notices
from ingest.service.corridors import Leg, Skipped
from ingest.service.proxy import DirectionGuess


@dataclass(frozen=True, eq=False)
class RouteEstimate:
    """Lists are by period."""

    route: Route
    settings: list[PeriodSettings]
    blocks: RouteBlocks
    deadheads: Deadheads
    layovers: list[Layovers]
    guesses: list[DirectionGuess]
    periods: list[PeriodEstimate | Skipped]
    by_road: Deadheads
    """What `deadheads` would be for a vehicle that needs no wires."""
    protected: ProtectedTrips
    runs_through: bool = False
    """Whether riders stay aboard from one of its trips to another trip, or from another to one of its own."""

    @property
    def wired(self) -> bool:
        """Whether it is a trolleybus that cannot leave its wires."""
        return self.route.label.trolleybus and not all(keys.off_wire for keys in self.settings)

    def may_deadhead(self, period: PeriodEstimate) -> bool:
        """Whether a plan may send buses back empty. On wires, that takes a time from the user."""
        return not self.wired or period.settings.off_wire or bool(self.deadheads.given[period.move])

    def ruled_out(self, zone: int, period: Period) -> dict[str, Flags]:
        """By the key of each setting that keeps some of the period's trips as published: those trips."""
        keys, depart, kept = self.settings[zone], self.route.depart, {}
        if not keys.change:
            kept["change"] = np.ones(len(depart), bool)
        elif keys.protect:
            kept["protect"] = np.any([(start <= depart) & (depart <= end) for start, end in keys.protected_spans], 0)
        if keys.change and self.protected.trip_ids:
            kept["protect_trips"] = np.array([trip_id in self.protected.trip_ids for trip_id in self.route.trip_ids])
        in_period = {key: trips & period.holds(depart) for key, trips in kept.items()}
        return {key: trips for key, trips in in_period.items() if trips.any()}

    def unsteered(self) -> RouteEstimate:
        """The same route, with no period left alone and no trip protected."""
        settings = [keys.model_copy(update={"change": True, "protect": []}) for keys in self.settings]
        periods = [
            found if isinstance(found, Skipped) else replace(found, settings=keys)
            for found, keys in zip(self.periods, settings, strict=True)
        ]
        return replace(self, settings=settings, periods=periods, protected=ProtectedTrips())

    def off_wire(self) -> RouteEstimate:
        """The same route, run by battery or diesel vehicles."""
        settings = [keys.model_copy(update={"off_wire": True}) for keys in self.settings]
        return replace(self, settings=settings, deadheads=self.by_road)

    def with_slower_deadheads(self) -> RouteEstimate:
        """The same route, with `deadhead_margin` on every time that the user did not give."""
        seconds = self.deadheads.slower(np.array([keys.deadhead_margin for keys in self.settings]))
        return replace(self, deadheads=replace(self.deadheads, seconds=seconds))

    def terminal_of(self, stops: Stops) -> dict[str, int]:
        """The terminal of each stop where a trip starts or ends, by stop_id."""
        ends = stops.ids[np.append(self.route.first_stop, self.route.last_stop)]
        return dict(zip(ends, np.append(self.route.origin, self.route.destination).tolist(), strict=True))


def estimate_periods(
    inputs: Inputs, number: int, settings: list[PeriodSettings], traffic: Traffic, notices: Notices
) -> list[PeriodEstimate | Skipped]:
    route, corridors = inputs.day.routes[number], inputs.corridors[number]
    timetable_fits: dict[tuple[int, int], Fit] = {}

    def best_fit(leg: Leg, period: Period) -> Fit:
        """A fit to the vehicle records takes the place of the timetable's, which serves every period."""
        if (key := (leg.direction, leg.pattern)) not in timetable_fits:
            timetable_fits[key] = fit_slope(route, number, leg, traffic)
        return observed_fit(inputs, number, leg, period) or timetable_fits[key]

    periods = [
        found if isinstance(found, Skipped) else estimate_period(inputs, number, zone, found, keys, best_fit, notices)
        for zone, (found, keys) in enumerate(zip(corridors, settings, strict=True))
    ]
    hurried = any(isinstance(period, PeriodEstimate) and period.under_a_minute for period in periods)
    notices.add("headway_under_minute", hurried, [route.label.name], [route.label.route_id])
    return periods


def estimate_route(
    inputs: Inputs,
    number: int,
    settings: list[PeriodSettings],
    blocks: RouteBlocks,
    deadheads: Deadheads,
    periods: list[PeriodEstimate | Skipped],
    observed: list[Layovers | None],
) -> RouteEstimate:
    """`observed` has the layovers that the vehicle records give for each period, if any."""
    route = inputs.day.routes[number]
    rests = [
        learned or layovers(len(route.terminals), blocks, keys.layover_share, keys.layover_min)
        for keys, learned in zip(settings, observed, strict=True)
    ]
    through = number in inputs.day.through_routes
    estimate = RouteEstimate(
        route, settings, blocks, deadheads, rests, inputs.guesses[number], periods, deadheads, inputs.protected, through
    )
    return replace(estimate, deadheads=on_wires(inputs, number, settings, deadheads)) if estimate.wired else estimate
