"""Every movement of every bus under the headline plan."""

from itertools import count

import numpy as np
import pandas as pd

from ingest.errors import InputError
from ingest.files.values import Flags, clock
from ingest.inputs import Inputs
from ingest.model import ServiceDay
from ingest.service.corridors import Corridor
from optimize.checker import Row
from optimize.route.saving import RouteSaving
from optimize.route.schedules import RouteScheduler
from optimize.scheduling.schedule import PlanRejectedError
from reports.export.headline import day_of, fleet_figures
from reports.export.notes import Notes
from reports.model import Results


def movements(results: Results, proposed: bool, notes: Notes) -> pd.DataFrame:
    """A row for each trip and deadhead, by block and time, under the plan or under today's timetable.

    Columns: those of `Row`; `route_id` as screened; `block_id`; `added`, for a re-spaced trip; and `model`, the
    row of `day.trips` that a trip is, or is a copy of. Times are in the agency's zone, as GTFS requires,
    but for `local_depart`.
    """
    day, network = day_of(results), results.plans.network
    if network:
        moves = _frame((network.proposed if proposed else network.today).rows)
        moves["block_id"] = moves["bus"].astype(str)
    else:
        moves = _frame([row for route in results.plans.routes for row in _own_rows(route, day, proposed)])
        now, saved = fleet_figures(results.summary)
        moves["block_id"] = _own_blocks(moves, now - saved * proposed, notes)
    moves = _with_models(moves, results.plans.estimates.inputs)
    shift = moves["route_id"].map({route.label.route_id: route.clock_shift_s for route in day.routes})
    return moves.assign(
        local_depart=moves["depart"], **{name: moves[name] - shift for name in ("depart", "arrive", "ready")}
    )


def unused_id(wanted: str, taken: set[str]) -> str:
    """`wanted`, numbered if it must be. It is then taken."""
    names = (f"{wanted}-{number}" if number > 1 else wanted for number in count(1))
    taken.add(name := next(name for name in names if name not in taken))
    return name


def _frame(rows: list[Row]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=Row._fields)


def _own_rows(route: RouteSaving, day: ServiceDay, proposed: bool) -> list[Row]:
    """A route that frees no bus runs today's timetable on its least fleet."""
    problem, label = route.problem, route.problem.estimate.route.label
    if route.saved():
        schedules = route.days["central"][1]
        schedule = schedules.proposed if proposed else schedules.today
    else:
        try:
            schedule = RouteScheduler(problem, day, problem.day.trips, problem.day.buses).today
        except PlanRejectedError as fault:
            raise InputError(
                f'The route "{label.name}" cannot be put into blocks for the export: {fault}. '
                "Leave it out with exclude_routes"
            ) from None
    return schedule.rows


def _own_blocks(moves: pd.DataFrame, buses: int, notes: Notes) -> pd.Series:
    """Block ids for routes on their own buses, with no more than `buses` out at once.

    That figure counts a route's buses only while the route needs them, and routes peak at different times. So
    wherever too many blocks would be out, the one in the longest stand ends, and its later work is a new block.
    """
    bus = moves.groupby(["route_id", "bus"], sort=False).ngroup().to_numpy()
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
    piece = pd.Series(np.roll(ends_block, 1)).groupby(bus).cumsum()
    name = moves["route_id"] + "-" + moves["bus"].astype(str)
    notes.add("Buses whose day is in several blocks, since their route can spare them in between", name[ends_block])
    return name.where(piece == 0, name + "." + (piece + 1).astype(str))


def _with_models(moves: pd.DataFrame, inputs: Inputs) -> pd.DataFrame:
    """A re-spaced trip copies the main trip of its period that leaves nearest, whose traffic is most alike."""
    day = inputs.day
    route_ids = np.array([route.label.route_id for route in day.routes], object)
    published = pd.DataFrame(
        {
            "route_id": pd.Series(route_ids[day.trips["route"]], dtype=moves["route_id"].dtype),
            "direction_id": day.trips["direction"].to_numpy(np.int64),
            "pattern": day.trips["pattern"].to_numpy(np.int64),
            "depart": day.trips["depart"].to_numpy(np.int64),
            "model": np.arange(len(day.trips)),
        }
    )
    model = pd.Index(day.trips["trip_id"], dtype=object).get_indexer(moves["trip_id"].astype(object))
    # The id alone is not enough: a feed that was itself exported has trips whose ids start `new-`.
    as_published = (model >= 0) & np.logical_and.reduce(
        [published[name].to_numpy()[model] == moves[name].to_numpy() for name in ("route_id", "depart")]
        + [day.trips["arrive"].to_numpy()[model] == moves["arrive"].to_numpy()]
    )
    added = (moves["kind"] == "service").to_numpy() & ~as_published
    alike = ["route_id", "direction_id", "pattern"]
    new = moves.loc[added, [*alike, "depart"]].astype(published.dtypes.drop("model")).sort_values("depart")
    starts = np.array([period.start for period in inputs.periods])
    timed, main = (
        table.assign(period=starts.searchsorted(table["depart"], "right"))
        for table in (new, published[_main_trips(inputs)].sort_values("depart", kind="stable"))
    )
    nearest = pd.merge_asof(timed, main, on="depart", by=[*alike, "period"], direction="nearest")
    model[new.index] = nearest["model"]
    moves.loc[new.index, "trip_id"] = [
        f"new-{route_id}-{direction}-{clock(depart)}" for route_id, direction, _, depart in new.itertuples(index=False)
    ]
    return moves.assign(model=model, added=added)


def _main_trips(inputs: Inputs) -> Flags:
    """The rows of the day's trips that are main trips of their period's corridor."""
    flags = [np.zeros(len(route.depart), bool) for route in inputs.day.routes]
    for main, route, corridors in zip(flags, inputs.day.routes, inputs.corridors, strict=True):
        for period, corridor in zip(inputs.periods, corridors, strict=True):
            for leg in corridor.legs if isinstance(corridor, Corridor) else ():
                main |= leg.main_trips(route) & period.holds(route.depart)
    return np.concatenate(flags)
