"""The blocks of routes that keep their own buses, for when the network is switched off."""

import numpy as np
import pandas as pd

from ingest.errors import InputError
from optimize.checker import Row
from optimize.plans import Plans
from optimize.route.schedules import RouteScheduler
from optimize.scheduling.schedule import PlanRejectedError, Schedule
from reports.export.notes import Notes
from reports.export.plan.through import through_groups, through_schedule


def own_movements(plans: Plans, proposed: bool, buses: int, notes: Notes) -> pd.DataFrame:
    """The columns of `Row`, and `block_id`. `buses` is the headline's fleet."""
    day = plans.estimates.inputs.day
    through = list(through_groups(day))
    groups = sorted([*through, *([number] for number in sorted(set(range(len(day.routes))) - day.through_routes))])
    route_ids = [route.label.route_id for route in day.routes]
    notes.add(
        "Routes that share their buses, since riders stay aboard from one to another",
        (" + ".join(route_ids[number] for number in group) for group in through if len(group) > 1),
    )
    rows = [(*row, route_ids[group[0]]) for group in groups for row in _schedule(plans, group, proposed).rows]
    moves = pd.DataFrame(rows, columns=[*Row._fields, "owner"])
    return moves.assign(block_id=_own_blocks(moves, buses, notes)).drop(columns="owner")


def _schedule(plans: Plans, routes: list[int], proposed: bool) -> Schedule:
    """A route that frees no bus runs today's timetable on its least fleet."""
    day, route = plans.estimates.inputs.day, plans.routes[routes[0]]
    try:
        if routes[0] in day.through_routes:
            return through_schedule(plans, routes)
        if not route.saved():
            return RouteScheduler(route.problem, day, route.problem.day.trips, route.problem.day.buses).today
    except PlanRejectedError as fault:
        raise InputError(
            f'The route "{day.routes[routes[0]].label.name}" cannot be put into blocks for the export: {fault}. '
            "Leave it out with exclude_routes"
        ) from None
    schedules = route.days["central"][1]
    return schedules.proposed if proposed else schedules.today


def _own_blocks(moves: pd.DataFrame, buses: int, notes: Notes) -> pd.Series:
    """Block ids for routes on their own buses, with no more than `buses` out at once.

    That figure counts a route's buses only while the route needs them, and routes peak at different times. So
    wherever too many blocks would be out, the one in the longest stand ends, and its later work is a new block.
    """
    bus = moves.groupby(["owner", "bus"], sort=False).ngroup().to_numpy()
    depart, arrive = moves["depart"].to_numpy(), moves["arrive"].to_numpy()
    stand_ends = np.where(bus == np.append(bus[1:], -1), np.roll(depart, -1), arrive)
    seconds = int(arrive.max()) + 1
    out = np.cumsum(np.bincount(depart, minlength=seconds) - np.bincount(stand_ends, minlength=seconds))
    ends_block = np.zeros(len(moves), bool)
    stands = np.flatnonzero(stand_ends > moves["ready"].to_numpy())
    for row in stands[np.argsort((arrive - stand_ends)[stands], kind="stable")].tolist():
        if (during := out[arrive[row] : stand_ends[row]]).max() > buses:
            during -= 1
            ends_block[row] = True
    if out.max() > buses:
        notes.lines.append(f"Up to {out.max():,} blocks are out at once, which is more than the fleet stated above")
    piece = pd.Series(np.roll(ends_block, 1)).groupby(bus).cumsum()
    name = moves["owner"] + "-" + moves["bus"].astype(str)
    notes.add("Buses whose day is in several blocks, since their route can spare them in between", name[ends_block])
    return name.where(piece == 0, name + "." + (piece + 1).astype(str))
