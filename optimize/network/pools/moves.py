"""A pool's estimates as the rules for moving between its terminals."""

from dataclasses import dataclass, replace

import numpy as np

from estimate.estimates import Estimates
from estimate.terminal_moves import TerminalMoves
from optimize.network.draws.uncertainty import Keys, Uncertainty, hashed
from optimize.network.pools.garage import pool_garage
from optimize.network.settings import NetworkSettings
from optimize.route.problem import RouteProblem
from optimize.scheduling.links import Links, Moves
from optimize.scheduling.rules import NEVER, AgencyLinks, Rules
from optimize.scheduling.trips import Flags, Ints


@dataclass(frozen=True, eq=False)
class PoolMoves:
    uncertainty: Uncertainty
    half_layovers: Links
    """With half of each layover that is only assumed. No claim rests on it; it shows how far one leans on them."""
    given: Flags
    """By zone, terminal left and terminal reached."""
    stop: Ints
    """Each terminal's most used stop."""
    garage_runs_assumed: bool


def road_links(routes: list[RouteProblem], table: TerminalMoves, agency: AgencyLinks | None, longest_s: float) -> Links:
    """The links that need no garage. `longest_s` is the longest empty run from one route to another."""
    wired = np.array([problem.estimate.wired for problem in routes])[table.route]
    on_its_way = table.given | (table.seconds == 0) | ~(wired[:, None] | wired)
    direct = ((table.seconds <= longest_s) & on_its_way) | (table.route[:, None] == table.route)
    rules = Rules(
        zone_starts=routes[0].day.rules.zone_starts,
        layover_s=np.concatenate([problem.day.rules.layover_s for problem in routes], axis=1),
        layover_share=np.concatenate([problem.day.rules.layover_share for problem in routes], axis=1),
        deadhead_s=np.where(table.no_road, NEVER, table.seconds).astype(np.int32),
        agency=agency,
    )
    return Links(rules, table.route, Moves.marked(rules, direct & ~table.no_road))


def pool_moves(
    estimates: Estimates,
    routes: list[RouteProblem],
    table: TerminalMoves,
    agency: AgencyLinks | None,
    garage_number: int,
    settings: NetworkSettings,
) -> PoolMoves:
    own, route = [problem.estimate for problem in routes], table.route
    links = road_links(routes, table, agency, 60 * settings.max_deadhead_min)
    sources = np.concatenate([[rest.sources for rest in estimate.layovers] for estimate in own], axis=1)
    layover_error_s = np.concatenate([[rest.error_s for rest in estimate.layovers] for estimate in own], axis=1)

    direct = np.zeros(table.given.shape, bool)
    direct[links.moves.zone, links.moves.left, links.moves.reached] = True
    # A layover that the user set or the records call for, and a trolleybus's way back along its wires.
    firm = (table.seconds == 0) & np.isin(sources, ("settings", "observed"))[:, :, None]
    firm |= direct & np.array([estimate.wired for estimate in own])[route]
    garage, assumed = pool_garage(estimates, garage_number, table, links.rules, direct, firm, settings)
    links = replace(links, garage=garage)

    margins = np.array([[keys.deadhead_margin for keys in estimate.settings] for estimate in own]).T
    spread = np.log1p(margins[:, route], dtype=np.float32)
    # A move between two routes takes the larger of their margins.
    move_spread = np.maximum(spread[:, :, None], spread[:, None]) * (
        ~table.given & ~table.no_road & (table.seconds > 0)
    )
    uncertainty = Uncertainty(links, layover_error_s, move_spread, spread * garage.estimated, *_keys(estimates, table))
    half_layovers = _with_half_layovers(links, sources == "assumption")
    return PoolMoves(uncertainty, half_layovers, table.given, table.stop, assumed)


def _keys(estimates: Estimates, table: TerminalMoves) -> tuple[Keys, Keys]:
    """The keys that tie errors to each terminal, and to its place. They are made from positions alone.

    A terminal goes by its own position and that of its route's other main terminal, so routes that meet there have
    errors of their own. A place goes by its busiest terminal.
    """
    stops = estimates.inputs.day.stops
    position = hashed(*(np.rint(10**5 * (180 + degrees[table.stop])) for degrees in (stops.latitude, stops.longitude)))
    # A route's terminals are in order of use, so the first two are the main ones.
    main = np.arange(len(position)) - table.route.searchsorted(table.route) < 2
    ends = np.zeros(table.route[-1] + 1, np.uint64)
    np.add.at(ends, table.route[main], position[main])
    busiest_first = np.lexsort((position, -table.uses))
    busiest = busiest_first[np.unique(table.place[busiest_first], return_index=True)[1]]
    return hashed(position, ends[table.route]), position[busiest[table.place]]


def _with_half_layovers(links: Links, assumed: Flags) -> Links:
    rules = links.rules
    halved = replace(
        rules, layover_s=rules.layover_s // (1 + assumed), layover_share=rules.layover_share / (1 + assumed)
    )
    return replace(links, rules=halved) if assumed.any() else links
