"""A pool's garage: the one that is known, or else a central one that is assumed."""

from dataclasses import replace

import numpy as np

from estimate.estimates import Estimates
from estimate.garages.driving import garage_seconds
from estimate.terminal_moves import TerminalMoves
from ingest.geometry import distance
from optimize.network.settings import NetworkSettings
from optimize.scheduling.links import Garage, Moves
from optimize.scheduling.rules import Rules
from optimize.scheduling.trips import Flags


def pool_garage(
    estimates: Estimates,
    number: int,
    table: TerminalMoves,
    rules: Rules,
    direct: Flags,
    firm: Flags,
    settings: NetworkSettings,
) -> tuple[Garage, bool]:
    """The garage of this `number`, or of -1 for none, and whether any of its runs is assumed.

    A way by the garage never beats a `firm` move, a time that the user gave, or the long way round a river. Where runs
    are assumed they are no evidence of a quicker way, so it then beats no `direct` move either.
    """
    runs = estimates.garages.runs(number, table.stop)
    shape = 2, *rules.layover_s.shape
    seconds = np.array([runs.pull_out_s, runs.pull_in_s]) if runs else np.full(shape, -1)
    estimated, unknown = runs.source == "estimate" if runs else np.zeros(shape, bool), seconds < 0
    if settings.garage_run_min is None:
        central = _central(estimates, table)
        driven_s = np.array([table.seconds[:, central], table.seconds[:, :, central]], float)
        seconds[unknown] = 60 * np.round(garage_seconds(driven_s[unknown]) / 60)
        estimated |= unknown
    else:
        seconds[unknown] = round(60 * settings.garage_run_min)

    guarded = firm | table.given | table.long_way | (direct & unknown.any())
    # Where the user's times are all that joins two shores, every way across takes at least the shortest of them.
    crossings_s = table.seconds[table.given & (table.land[:, None] != table.land)]
    if len(crossings_s):
        guarded |= table.no_road
        rules = replace(rules, deadhead_s=np.where(table.no_road, crossings_s.min(), rules.deadhead_s))
    name, turn_s = estimates.garages.names[number] if number >= 0 else None, round(60 * settings.garage_turn_min)
    return Garage(name, seconds[0], seconds[1], estimated, turn_s, Moves.marked(rules, guarded)), bool(unknown.any())


def _central(estimates: Estimates, table: TerminalMoves) -> int:
    """The terminal that is nearest to all the others, each counted once for every trip that starts or ends there."""
    points = estimates.inputs.day.stops.points[table.stop]
    return int((distance(points[:, None], points).round() @ table.uses).argmin())
