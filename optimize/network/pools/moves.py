"""A pool's estimates as the rules for moving between its terminals."""

from dataclasses import dataclass, replace

import numpy as np

from estimate.estimates import Estimates
from estimate.terminal_moves import TerminalMoves, moves_between
from ingest.geometry import distance
from ingest.service.terminals import TERMINAL_M
from optimize.network.draws.uncertainty import Uncertainty
from optimize.route.problem import RouteProblem
from optimize.scheduling.garage import Garage
from optimize.scheduling.links import Links
from optimize.scheduling.rules import NEVER, AgencyLinks, Rules
from optimize.scheduling.trips import Flags, Ints

MOST_AREAS = 24
MOST_UNTIMED = 16


@dataclass(frozen=True, eq=False)
class PoolMoves:
    uncertainty: Uncertainty
    half_layovers: Links
    """With half of each layover that is only assumed. No claim rests on it; it shows how far one leans on them."""
    given: Flags
    """By zone, terminal left and terminal reached."""
    stop: Ints
    """Each terminal's most used stop."""
    untimed: list[tuple[int, int, int, int]]
    """The zone, the two terminals and the guessed seconds of the nearest few moves that have no road, or only a long
    way round. A time from the user could open them."""

    @property
    def estimated(self) -> Links:
        return self.uncertainty.estimated


def pool_moves(
    estimates: Estimates, routes: list[RouteProblem], agency: AgencyLinks | None, longest_s: float
) -> PoolMoves:
    """`longest_s` is the longest empty run from one route to another that needs no time to spare."""
    own = [problem.estimate for problem in routes]
    table = moves_between(estimates, own)
    route, given, points = table.route, table.given, estimates.inputs.day.stops.points[table.stop]
    wired = np.array([estimate.wired for estimate in own])[route]
    on_its_way = given | (table.seconds == 0) | ~(wired[:, None] | wired)
    direct = ((table.seconds <= longest_s) & on_its_way) | (route[:, None] == route)
    rules = Rules(
        zone_starts=routes[0].day.rules.zone_starts,
        layover_s=np.concatenate([problem.day.rules.layover_s for problem in routes], axis=1),
        layover_share=np.concatenate([problem.day.rules.layover_share for problem in routes], axis=1),
        deadhead_s=np.where(table.no_road, NEVER, table.seconds).astype(np.int32),
        agency=agency,
    )
    estimated = Links(rules, route, direct & ~table.no_road, _areas(points))

    # A move between two routes takes the larger of their margins.
    margin = np.array([[keys.deadhead_margin for keys in estimate.settings] for estimate in own]).T[:, route]
    spread = np.log1p(np.maximum(margin[:, :, None], margin[:, None]), dtype=np.float32)
    spread *= ~given & ~table.no_road & (table.seconds > 0)
    sources = np.concatenate([[rest.sources for rest in estimate.layovers] for estimate in own], axis=1)
    layover_error_s = np.concatenate([[rest.error_s for rest in estimate.layovers] for estimate in own], axis=1)
    uncertainty = Uncertainty(estimated, layover_error_s, spread, table.place, int(table.stop[0]))
    half_layovers = _with_half_layovers(estimated, sources == "assumption")
    return PoolMoves(uncertainty, half_layovers, given, table.stop, _untimed(table, points))


def pool_garage(estimates: Estimates, number: int, stops: Ints, assumed_s: int) -> Garage:
    """Any run that is not known takes `assumed_s`."""
    name, runs = estimates.garages.names[number] if number >= 0 else None, estimates.garages.runs(number, stops)
    seconds = (
        np.array([runs.pull_out_s, runs.pull_in_s])
        if runs
        else np.full((2, len(estimates.inputs.periods), len(stops)), -1)
    )
    pull_out_s, pull_in_s = np.where(seconds < 0, assumed_s, seconds)
    return Garage(name, pull_out_s, pull_in_s, assumed=bool((seconds < 0).any()))


def _untimed(table: TerminalMoves, points: np.ndarray) -> list[tuple[int, int, int, int]]:
    zone, left, reached = (table.no_road | table.long_way).nonzero()
    nearest_first = np.argsort(distance(points[left], points[reached]).round(), kind="stable")
    moves = np.array([zone, left, reached, table.seconds[zone, left, reached]])[:, nearest_first]
    first_of_its_road = np.unique([moves[0], *table.place[moves[1:3]]], axis=1, return_index=True)[1]
    return list(map(tuple, moves[:, np.sort(first_of_its_road)[:MOST_UNTIMED]].T.tolist()))


def _with_half_layovers(links: Links, assumed: Flags) -> Links:
    rules = links.rules
    halved = replace(
        rules, layover_s=rules.layover_s // (1 + assumed), layover_share=rules.layover_share / (1 + assumed)
    )
    return replace(links, rules=halved) if assumed.any() else links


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
