"""A pool's estimates as the rules for moving between its terminals."""

from dataclasses import dataclass, replace

import numpy as np

from estimate.estimates import Estimates
from ingest.geometry import distance
from ingest.model import Route, Stops
from ingest.service.terminals import TERMINAL_M
from optimize.network.draws.uncertainty import LAYOVER_ERROR_S, Uncertainty
from optimize.route.problem import RouteProblem
from optimize.scheduling.links import Links
from optimize.scheduling.rules import AgencyLinks, Rules
from optimize.scheduling.trips import Flags, Ints, Trips

MOST_AREAS = 24


@dataclass(frozen=True, eq=False)
class PoolMoves:
    uncertainty: Uncertainty
    half_layovers: Links
    """With half of each layover that is only assumed. No claim rests on it; it shows how far one leans on them."""
    given: Flags
    """By zone, terminal left and terminal reached."""
    stop: Ints
    """Each terminal's most used stop."""

    @property
    def estimated(self) -> Links:
        return self.uncertainty.estimated


def pool_moves(
    estimates: Estimates, routes: list[RouteProblem], trips: Trips, agency_next: Ints, longest_s: float
) -> PoolMoves:
    """`longest_s` is the longest empty run from one route to another that needs no time to spare."""
    stops, own = estimates.inputs.day.stops, [problem.estimate for problem in routes]
    stop = np.concatenate([estimate.route.terminals for estimate in own])
    route = np.repeat(np.arange(len(own)), [len(estimate.route.terminals) for estimate in own])
    offsets = route.searchsorted(np.arange(len(own) + 1))
    distinct, place = np.unique(stop, return_inverse=True)
    between = estimates.deadheads.between(distinct)
    seconds, given = between.seconds[:, place][:, :, place], between.given[:, place][:, :, place]

    # A time that the user gave for one route holds for any bus between the same two places.
    near = distance(stops.points[stop][:, None], stops.points[stop]) <= TERMINAL_M
    for estimate, offset in zip(own, offsets, strict=False):
        for zone, left, reached in np.argwhere(estimate.deadheads.given).tolist():
            alike = np.ix_([zone], near[offset + left], near[offset + reached])
            seconds[alike] = np.maximum(seconds[alike] * given[alike], estimate.deadheads.seconds[zone, left, reached])
            given[alike] = True
    one_place = _one_place([estimate.route for estimate in own], trips, stops, near)
    seconds = np.where(one_place, 0, np.maximum(seconds, 60))
    wired = np.array([estimate.wired for estimate in own])[route]
    direct = (seconds <= longest_s) & (given | one_place | ~(wired[:, None] | wired))
    for estimate, start, end in zip(own, offsets, offsets[1:], strict=False):
        within = (slice(None), slice(start, end), slice(start, end))
        seconds[within] = np.maximum(estimate.deadheads.seconds, 1) * (1 - np.eye(end - start, dtype=np.int64))
        given[within], direct[within] = estimate.deadheads.given, True

    rules = Rules(
        zone_starts=routes[0].day.rules.zone_starts,
        layover_s=np.concatenate([problem.day.rules.layover_s for problem in routes], axis=1),
        layover_share=np.concatenate([problem.day.rules.layover_share for problem in routes], axis=1),
        deadhead_s=seconds.astype(np.int32),
        agency=AgencyLinks.of(trips, agency_next),
    )
    estimated = Links(rules, route, direct, _areas(stops.points[stop]))

    # A move between two routes takes the larger of their margins.
    margin = np.array([[keys.deadhead_margin for keys in estimate.settings] for estimate in own]).T[:, route]
    spread = np.log1p(np.maximum(margin[:, :, None], margin[:, None]), dtype=np.float32) * (~given & (seconds > 0))
    sources = np.concatenate([[rest.sources for rest in estimate.layovers] for estimate in own], axis=1)
    layover_error_s = np.vectorize(LAYOVER_ERROR_S.get)(sources)
    place = np.unique(near.argmax(axis=1), return_inverse=True)[1]
    uncertainty = Uncertainty(estimated, layover_error_s, spread, place, int(stop[0]))
    return PoolMoves(uncertainty, _with_half_layovers(estimated, sources == "assumption"), given, stop)


def _with_half_layovers(links: Links, assumed: Flags) -> Links:
    rules = links.rules
    halved = replace(
        rules, layover_s=rules.layover_s // (1 + assumed), layover_share=rules.layover_share / (1 + assumed)
    )
    return replace(links, rules=halved) if assumed.any() else links


def _one_place(routes: list[Route], trips: Trips, stops: Stops, near: Flags) -> Flags:
    """By terminal left and reached: whether every trip ends within TERMINAL_M of where every one from there starts."""
    ends, starts = (
        np.unique([terminal, np.concatenate(stop)], axis=1)
        for terminal, stop in (
            (trips.destination, [route.last_stop for route in routes]),
            (trips.origin, [route.first_stop for route in routes]),
        )
    )
    far_end, far_start = (distance(stops.points[ends[1]][:, None], stops.points[starts[1]]) > TERMINAL_M).nonzero()
    one_place = np.zeros_like(near)
    one_place[np.ix_(ends[0], starts[0])] = True
    one_place[ends[0][far_end], starts[0][far_start]] = False
    return one_place


def _areas(points: np.ndarray) -> Ints:
    """Each point's nearest hub. Each hub in turn is the point farthest from those before it."""
    area, away = np.zeros(len(points), np.int64), distance(points, points[0])
    for number in range(1, MOST_AREAS):
        if away.max() <= TERMINAL_M:
            break
        to_hub = distance(points, points[away.argmax()])
        area[to_hub < away] = number
        away = np.minimum(away, to_hub)
    return area
