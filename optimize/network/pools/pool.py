"""A pool as the search sees it: some of the day's trips, and the rules that link them."""

from dataclasses import dataclass
from itertools import pairwise, starmap

import numpy as np

from optimize.network.draws.uncertainty import Uncertainty
from optimize.network.options.choices import Choice, Choices
from optimize.scheduling.cuts import Cut
from optimize.scheduling.links import Links, Turns
from optimize.scheduling.trips import Flags, Ints, Trips, inverse


@dataclass(frozen=True, eq=False)
class Pool:
    """Within a pool, trips and terminals are numbered by their places in `rows` and `terminals`."""

    rows: Ints
    """Its published trips, as they are numbered across the network, in order."""
    terminals: Ints
    """Its terminals, as they are numbered across the network, in order."""
    uncertainty: Uncertainty
    held: Links | None = None
    """Where the plan starts from the agency's blocks: the estimates, under which re-blocking alone frees no bus."""

    @property
    def links(self) -> Links:
        return self.uncertainty.estimated


def renumbered(trips: Trips, rows: Ints, terminals: Ints) -> Trips:
    """Trips of the network, with the numbers that they have in the pool of these rows and terminals."""
    ends = terminals.searchsorted([trips.origin, trips.destination])
    return Trips(np.array([trips.depart, trips.arrive, *ends, rows.searchsorted(trips.number), trips.added]))


class PoolOptions:
    """The part that each option plays in one pool."""

    def __init__(self, pool: Pool, choices: Choices) -> None:
        self.pool, self.choices = pool, choices
        members = np.flatnonzero(np.isin(choices.candidates.number, pool.rows))
        self.candidates = renumbered(choices.candidates[members], pool.rows, pool.terminals)
        """The pool's published trips come first, so that each is at the place of its number."""
        self.published = self.candidates[: len(pool.rows)]

        changes = choices.changes[:, members].tocoo()
        menu_of_trip = np.full(len(members), -1)
        menu_of_trip[changes.col] = choices.menu[changes.row]
        self.changeable = np.argsort(menu_of_trip, kind="stable")[(menu_of_trip < 0).sum() :]
        self.changes = changes.tocsc()[:, self.changeable].tocsr()
        """As `Choices.changes`, with a column for each of the pool's trips that some option adds or takes away."""
        self.menus, first = np.unique(menu_of_trip[self.changeable], return_index=True)
        """The menus that touch the pool."""
        edges = [*first.tolist(), len(self.changeable)]
        self.columns = dict(zip(self.menus.tolist(), starmap(slice, pairwise(edges)), strict=True))
        """Each of those menus' columns in `changes`."""
        self._trips = self.candidates[self.changeable]
        self._before, self._after = agency_neighbours(self._trips, self.published, pool.links)

    def running(self, choice: Choice) -> Flags:
        """The pool's candidates that run under this choice."""
        running = ~self.candidates.added
        running[self.changeable] = running[self.changeable] + self.changes[choice[self.menus]].sum(axis=0) > 0
        return running

    def timetable(self, choice: Choice) -> Trips:
        return self.candidates[self.running(choice)]

    def key(self, choice: Choice) -> bytes:
        """Equal for choices that give this pool the same timetable."""
        return choice[self.menus].tobytes()

    def weights(self, cuts: list[Cut], today: Turns) -> np.ndarray:
        """By cut and column of `changes`: what the trip adds to the cut's bound on the fleet, if it runs.

        The other end of an agency's link is taken to stay as published, which keeps the bound linear in the options.
        `today` must start with the published trips.
        """
        turns, weights = Turns.of(self._trips, today.links), np.zeros((len(cuts), len(self._trips)), np.int8)
        for weight, cut in zip(weights, cuts, strict=True):
            (needs_bus, gives_bus), (needs_today, gives_today) = cut.sides_by_rule(turns), cut.sides_by_rule(today)
            # The last entry stands for no neighbour.
            neighbour_needs, neighbour_too_late = np.append(needs_today, False), np.append(~gives_today, False)
            weight += needs_bus & ~neighbour_too_late[self._before]
            weight -= gives_bus | neighbour_needs[self._after]
        return weights


def agency_neighbours(trips: Trips, published: Trips, links: Links) -> tuple[Ints, Ints]:
    """For each trip, the published trips before and after it in an agency's link that it keeps; or -1."""
    agency = links.rules.agency
    if agency is None:
        return np.full(len(trips), -1), np.full(len(trips), -1)
    before, after = inverse(agency.following)[trips.number], agency.following[trips.number]
    keeps_before = agency.keeps(before, published.arrive[before], trips.depart)
    keeps_after = agency.keeps(trips.number, trips.arrive, published.depart[after])
    return np.where(keeps_before, before, -1), np.where(keeps_after, after, -1)
