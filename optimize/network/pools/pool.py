"""A pool as the search sees it: some of the day's trips, and the rules that link them."""

from dataclasses import dataclass

import numpy as np

from optimize.network.draws.uncertainty import Uncertainty
from optimize.network.options.choices import Choice, Choices
from optimize.scheduling.cuts import Cut
from optimize.scheduling.links import Links
from optimize.scheduling.trips import Flags, Ints, Trips


@dataclass(frozen=True, eq=False)
class Pool:
    """Within a pool, trips and terminals are numbered by their places in `rows` and `terminals`."""

    rows: Ints
    """Its published trips, as rows of the day's trips, in order."""
    terminals: Ints
    """Its terminals, as they are numbered across all the day's routes, in order."""
    uncertainty: Uncertainty

    @property
    def links(self) -> Links:
        return self.uncertainty.estimated


def renumbered(trips: Trips, rows: Ints, terminals: Ints) -> Trips:
    """Trips of the day, with the numbers that they have in the pool of these rows and terminals."""
    ends = terminals.searchsorted([trips.origin, trips.destination])
    return Trips(np.array([trips.depart, trips.arrive, *ends, rows.searchsorted(trips.number), trips.added]))


class PoolOptions:
    """The part that each option plays in one pool."""

    def __init__(self, pool: Pool, choices: Choices) -> None:
        self.pool, self.choices = pool, choices
        self._members = np.flatnonzero(np.isin(choices.candidates.number, pool.rows))
        self.candidates = renumbered(choices.candidates[self._members], pool.rows, pool.terminals)
        """The pool's published trips come first, so that each is at the place of its number."""
        self.published = self.candidates[: len(pool.rows)]

        changes = choices.changes[:, self._members].tocoo()
        menu_of_trip = np.full(len(self._members), -1)
        menu_of_trip[changes.col] = choices.menu[changes.row]
        self._changeable = np.argsort(menu_of_trip, kind="stable")[(menu_of_trip < 0).sum() :]
        self.changes = changes.tocsc()[:, self._changeable].tocsr()
        """As `Choices.changes`, with a column for each of the pool's trips that some option adds or takes away."""
        self.menus, first = np.unique(menu_of_trip[self._changeable], return_index=True)
        """The menus that touch the pool."""
        edges = [*first.tolist(), len(self._changeable)]
        self.columns = dict(zip(self.menus.tolist(), map(slice, edges, edges[1:]), strict=False))
        """Each of those menus' columns in `changes`."""
        self._trips = self.candidates[self._changeable]
        self._before, self._after = self._agency_neighbours()

    def own(self, running: Flags) -> Flags:
        """Which of the pool's candidates run, given which of the day's do."""
        return running[self._members]

    def timetable(self, running: Flags) -> Trips:
        return self.candidates[self.own(running)]

    def key(self, choice: Choice) -> bytes:
        """Equal for choices that give this pool the same timetable."""
        return choice[self.menus].tobytes()

    def weights(self, cuts: list[Cut], links: Links) -> np.ndarray:
        """By cut and column of `changes`: what the trip adds to the cut's bound on the fleet, if it runs.

        The other end of an agency's link is taken to stay as published, which keeps the bound linear in the options.
        """
        trips, published = self._trips, self.published
        (queue, ready), (published_queue, published_ready) = links.queues(trips), links.queues(published)
        weights = np.zeros((len(cuts), len(trips)), np.int8)
        for weight, cut in zip(weights, cuts, strict=True):
            needs_bus, gives_bus = trips.depart <= cut.depart_by[trips.origin], ready <= cut.ready_by[queue]
            # The last entry stands for no neighbour.
            neighbour_needs = np.append(published.depart <= cut.depart_by[published.origin], False)
            neighbour_too_late = np.append(published_ready > cut.ready_by[published_queue], False)
            weight += needs_bus & ~neighbour_too_late[self._before]
            weight -= gives_bus | neighbour_needs[self._after]
        return weights

    def _agency_neighbours(self) -> tuple[Ints, Ints]:
        """For each changeable trip, the published trips before and after it in a link that it keeps; or -1."""
        trips, published, agency = self._trips, self.published, self.pool.links.rules.agency
        if agency is None:
            return np.full(len(trips), -1), np.full(len(trips), -1)
        preceding = np.full(len(published) + 1, -1)
        preceding[agency.following] = np.arange(len(published))
        before, after = preceding[trips.number], agency.following[trips.number]
        leaves_no_earlier = trips.depart >= published.depart[trips.number]
        arrives_no_later = trips.arrive <= published.arrive[trips.number]
        return np.where(leaves_no_earlier, before, -1), np.where(arrives_no_later, after, -1)
