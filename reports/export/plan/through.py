"""Today's blocks for routes whose buses run through to one another with riders aboard."""

from collections.abc import Iterator

import numpy as np

from estimate.terminal_moves import moves_between
from ingest.groups import components
from ingest.model import ServiceDay
from optimize.network.pools.moves import road_links
from optimize.plans import Plans
from optimize.scheduling.rules import AgencyLinks
from optimize.scheduling.schedule import Schedule, checked
from optimize.scheduling.trips import Trips
from optimize.terms import make_scheduler


def through_groups(day: ServiceDay) -> Iterator[list[int]]:
    """The numbers of the routes that such trips tie together, group by group."""
    route, before = day.trips["route"].to_numpy(), np.flatnonzero(day.stays_aboard >= 0)
    group = components(len(day.routes), route[before], route[day.stays_aboard[before]])
    for number in np.unique(group[route[before]]):
        yield np.flatnonzero(group == number).tolist()


def through_schedule(plans: Plans, routes: list[int]) -> Schedule:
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
