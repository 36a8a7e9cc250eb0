"""The blocks of routes that keep their own buses, for when the network is switched off."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from estimate.terminal_moves import moves_between
from ingest.errors import InputError
from ingest.files.values import Flags, Ints
from ingest.groups import components
from ingest.inputs import Inputs
from ingest.model import ServiceDay
from ingest.service.corridors import Corridor
from optimize.checker import Row
from optimize.network.pools.moves import road_links
from optimize.plans import Plans
from optimize.route.schedules import RouteScheduler
from optimize.scheduling.rules import AgencyLinks
from optimize.scheduling.schedule import PlanRejectedError, Schedule, checked
from optimize.scheduling.trips import Trips
from optimize.terms import make_scheduler
from reports.export.notes import Notes


def own_movements(plans: Plans, proposed: bool, buses: int, notes: Notes) -> pd.DataFrame:
    """As in `movements`, with no garage. `buses` is the headline's fleet."""
    day = plans.estimates.inputs.day
    through = list(_through_groups(day))
    groups = sorted([*through, *([number] for number in sorted(set(range(len(day.routes))) - day.through_routes))])
    route_ids = [route.label.route_id for route in day.routes]
    notes.add(
        "Routes that share their buses, since riders stay aboard from one to another",
        (" + ".join(route_ids[number] for number in group) for group in through if len(group) > 1),
    )
    rows = [(*row, route_ids[group[0]]) for group in groups for row in _schedule(plans, group, proposed).rows]
    moves = pd.DataFrame(rows, columns=[*Row._fields, "owner"])
    block_ids = _own_blocks(moves, buses, notes)
    moves = moves.assign(chain=block_ids, block_id=block_ids, garage=None, pull_out=np.nan, pull_in=np.nan)
    return _with_models(moves, plans.estimates.inputs)


def _schedule(plans: Plans, routes: list[int], proposed: bool) -> Schedule:
    """A route that frees no bus runs today's timetable on its least fleet."""
    day, route = plans.estimates.inputs.day, plans.routes[routes[0]]
    try:
        if routes[0] in day.through_routes:
            return _through_schedule(plans, routes)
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


def _through_groups(day: ServiceDay) -> Iterator[list[int]]:
    """The numbers of the routes that riders who stay aboard tie together, group by group."""
    route, before = day.trips["route"].to_numpy(), np.flatnonzero(day.stays_aboard >= 0)
    group = components(len(day.routes), route[before], route[day.stays_aboard[before]])
    for number in np.unique(group[route[before]]):
        yield np.flatnonzero(group == number).tolist()


def _through_schedule(plans: Plans, routes: list[int]) -> Schedule:
    """One group's timetable on its least fleet, as a pool. Raises PlanRejectedError if the checker refuses it."""
    day, problems = plans.estimates.inputs.day, [plans.routes[number].problem for number in routes]
    own = [day.routes[number] for number in routes]
    rows = np.flatnonzero(day.trips["route"].isin(routes))
    first_terminal = np.cumsum([0, *(len(route.terminals) for route in own[:-1])])
    columns = [
        (route.depart, route.arrive, route.origin + first, route.destination + first)
        for route, first in zip(own, first_terminal, strict=True)
    ]
    trips = Trips.published(*map(np.concatenate, zip(*columns, strict=True)))
    following = plans.estimates.agency.next_trip[rows]
    following = np.where(np.isin(following, rows), rows.searchsorted(following), -1)
    trip_ids, estimates = day.trips["trip_id"].take(rows).tolist(), [problem.estimate for problem in problems]
    table = moves_between(plans.estimates, estimates)
    links = road_links(problems, table, AgencyLinks.of(trips, following, day.stays_aboard[rows] >= 0), 0)
    scheduler = make_scheduler(day, estimates, trips, trip_ids, links, table.given)
    return checked([(scheduler, scheduler.blocks(trips))], scheduler.fleet_today.buses)


def _with_models(moves: pd.DataFrame, inputs: Inputs) -> pd.DataFrame:
    """Pair each re-spaced trip with a published one, which a route's own plan has not done."""
    trips, added = inputs.day.trips, moves["copy_of"].notna()
    named = moves["copy_of"].astype(object).where(added, moves["trip_id"].astype(object))
    model = pd.Index(trips["trip_id"], dtype=object).get_indexer(named)
    departs = moves["depart"][added].sort_values(kind="stable")
    model[departs.index] = _nearest_main_trips(model[departs.index], departs.to_numpy(np.int64), inputs)
    moves = moves.assign(model=model, added=added, away=abs(moves["depart"] - trips["depart"].to_numpy()[model]))
    further = moves.sort_values(["added", "away"], kind="stable").duplicated("model").sort_index()
    return moves.assign(stands_for_model=~further & (model >= 0))


def _nearest_main_trips(like: Ints, departs: Ints, inputs: Inputs) -> Ints:
    """For new trips with the stops of `like`, the main trip of their period that leaves nearest. `departs` must rise.

    Its traffic is the most alike.
    """
    alike, starts = ["route", "direction", "pattern"], np.array([period.start for period in inputs.periods])
    published = inputs.day.trips[[*alike, "depart"]].astype(np.int64).assign(model=np.arange(len(inputs.day.trips)))
    new, main = (
        table.assign(period=starts.searchsorted(table["depart"], "right"))
        for table in (
            published[alike].take(like).assign(depart=departs),
            published[_main_trips(inputs)].sort_values("depart", kind="stable"),
        )
    )
    return pd.merge_asof(new, main, on="depart", by=[*alike, "period"], direction="nearest")["model"].to_numpy()


def _main_trips(inputs: Inputs) -> Flags:
    """The rows of the day's trips that are main trips of their period's corridor."""
    flags = [np.zeros(len(route.depart), bool) for route in inputs.day.routes]
    for main, route, corridors in zip(flags, inputs.day.routes, inputs.corridors, strict=True):
        for period, corridor in zip(inputs.periods, corridors, strict=True):
            for leg in corridor.legs if isinstance(corridor, Corridor) else ():
                main |= leg.main_trips(route) & period.holds(route.depart)
    return np.concatenate(flags)
