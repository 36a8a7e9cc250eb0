"""Edit blocks, in as few places as can be found, so that they run another timetable or need fewer buses."""

from dataclasses import replace

import numpy as np

from optimize.scheduling.blocks import Familiar, next_trips
from optimize.scheduling.fleet import least_fleet
from optimize.scheduling.links import Held, Links, Turns
from optimize.scheduling.reduction import Reduction
from optimize.scheduling.rows import Blocks
from optimize.scheduling.rules import NEVER, AgencyLinks, linked_positions
from optimize.scheduling.schedule import PlanRejectedError
from optimize.scheduling.trips import Ints, Pairs, Trips

_MARGIN_S = 1800
"""A large pool's links may be edited for so long before and after a changed trip, or a time with too many buses out.
The margin grows where that is not enough to free the buses."""


def edited(last: Blocks, trips: Trips, links: Links, buses: int, limited: Links | None = None) -> Blocks:
    """Blocks for these trips with so many buses out at once, and as like the `last` ones as they can be.

    New links keep to the `limited` rules, if there are any. Raises PlanRejectedError if the buses are too few.
    """
    turns = Turns.of(trips, limited or links)
    familiar = _familiar(last, turns)
    changed = np.setxor1d(last.trips.number * NEVER + last.trips.depart, trips.number * NEVER + trips.depart) % NEVER
    pull_outs, out = last.buses_out
    near = Reduction.first(turns).round(np.append(changed, pull_outs[out > buses]), _MARGIN_S)
    fleet = least_fleet(turns, near, familiar=familiar.links, few_enough=buses)
    if fleet.buses > buses:
        raise PlanRejectedError(f"it needs {fleet.buses} buses, not {buses}")
    following = next_trips(turns, buses, fleet.reduction, familiar)

    # A block still goes on after its visit to the garage, unless either part now does something else.
    turns, (before, after) = Turns.of(trips, links), _same_links(last, trips, last.following)
    old_next = np.full(len(trips), -1)
    old_next[before] = after
    resumes = (following[before] < 0) & ~np.isin(after, following) & Blocks.of(turns, old_next).by_garage[before]
    following[before[resumes]] = after[resumes]
    # Which bus takes which piece from the garage needs no new link.
    following[Blocks.of(turns, following).by_garage & (following != old_next)] = -1
    return _with_spare_buses(turns, following, buses, following != old_next)


def _same_links(last: Blocks, trips: Trips, following: Ints) -> Pairs:
    """Some links among the last blocks' trips, as positions in another timetable that runs both ends."""
    number = last.trips.number
    by_number = np.full(max(number.max(), trips.number.max()) + 1, -1)
    by_number[number] = np.append(number, -1)[following]
    return linked_positions(trips, by_number)


def _familiar(last: Blocks, turns: Turns) -> Familiar:
    trips, agency = turns.trips, turns.links.rules.agency
    before, after = _same_links(last, trips, last.on_road)
    allowed = turns.by_road(before, after)
    if agency:
        theirs = agency.following[trips.number[before]] == trips.number[after]
        allowed |= theirs & agency.keeps(trips.number[before], trips.arrive[before], trips.depart[after])
    pulls_out, pulls_in = (np.isin(trips.number, last.trips.number[ends]) for ends in (last.pulls_out, last.pulls_in))
    return Familiar((before[allowed], after[allowed]), pulls_out, pulls_in)


def _with_spare_buses(turns: Turns, following: Ints, buses: int, new: np.ndarray) -> Blocks:
    """A bus that is freed but not claimed stays at work, by taking over a trip from the garage at the busiest time.

    A `new` link gives way first, since that takes back an edit.
    """
    while True:
        blocks = Blocks.of(turns, following)
        if blocks.buses >= buses:
            return blocks
        times, out = blocks.buses_out
        busiest = times[out == out.max()][:, None]
        # If a link gave way, both of its buses would be out from the one's pull-out until the other is back.
        overlaps = ((turns.pull_out[following] <= busiest) & (busiest < turns.back)).any(axis=0)
        could = np.flatnonzero(overlaps & ~blocks.pulls_in & ~turns.through)
        if not len(could):
            return _with_standby(blocks, buses)
        added_s = turns.pull_in[could] - turns.pull_out[following[could]]
        following = following.copy()
        following[could[np.lexsort((added_s, ~new[could]))[0]]] = -1


def _with_standby(blocks: Blocks, buses: int) -> Blocks:
    """Where no link is left to give way, the pieces nearest to the busiest time stay out until then, and are paid.

    If there are too few pieces even for that, the blocks keep fewer buses than were asked for.
    """
    times, out = blocks.buses_out
    busiest = times[out.argmax()]
    early_s = np.where(blocks.pulls_out & (blocks.pull_out > busiest), blocks.pull_out - busiest, 0)
    late_s = np.where(blocks.pulls_in & (blocks.back <= busiest), busiest + 60 - blocks.back, 0)
    added_s = np.append(early_s, late_s)
    added_s[np.argsort(np.where(added_s > 0, added_s, NEVER), kind="stable")[buses - blocks.buses :]] = 0
    early_s, late_s = np.split(added_s, 2)
    return replace(
        blocks, pull_out=blocks.pull_out - early_s, pull_in=blocks.pull_in + late_s, back=blocks.back + late_s
    )


def held_links(today: Blocks, turns: Turns, reduction: Reduction) -> Links:
    """Rules under which no new links can run today's timetable with fewer buses than these blocks do.

    Take a moment when the blocks have all their buses out, and a cut that shows how few could be out then. The rest
    stand idle across that cut, and re-blocking frees a bus only by putting one of them to work. So each is held back
    until the cut has passed. Any bus that is freed under these rules is owed to a change in the timetable.
    """
    times, out = today.buses_out
    moments = np.unique(times[out == out.max()][[0, -1]]).tolist()
    fleets = {moment: least_fleet(turns, reduction, (moment, moment)) for moment in moments}
    moment = max(moments, key=lambda moment: fleets[moment].buses)
    cut = replace(fleets[moment].cut, garage_by=moment)

    needs_bus, gives_bus = cut.sides(turns)
    to_use = np.where(today.pulls_in, turns.back <= cut.garage_by, needs_bus[today.following])
    idle = gives_bus & ~to_use
    pulls_out_early = today.pulls_out & ~needs_bus & (turns.pull_out <= cut.garage_by)
    held = Held(
        ready_from=np.where(idle, cut.ready_by[turns.queue] + 1, -NEVER),
        back_from=np.where(idle, cut.garage_by + 1, -NEVER),
        leave_by=np.where(pulls_out_early, cut.depart_by[turns.trips.origin], NEVER),
    )
    # Of the agency's links, only those that it makes today hold. A bus that is held may still run its next trip.
    links, agency = turns.links, turns.links.rules.agency
    theirs = agency is not None and agency.following == today.following
    own = np.where(idle | theirs, today.following, -1)
    # One that would be back in time if it pulled in instead must run that trip.
    must_go_on = turns.through | (idle & ~today.pulls_in & (turns.back <= cut.garage_by))
    rules = replace(links.rules, agency=AgencyLinks.of(turns.trips, own, must_go_on))
    return replace(links, rules=rules, held=held)
