"""The trips of a timetable, as the schedulers hold them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Pairs = tuple[Ints, Ints]
"""Links between trips: the positions of those before, and of those after."""


@dataclass(frozen=True)
class Trips:
    """Trips between numbered terminals. They are one array because the search cuts and joins them constantly."""

    columns: Ints

    @classmethod
    def published(cls, depart: Ints, arrive: Ints, origin: Ints, destination: Ints) -> Trips:
        number = np.arange(len(depart))
        return cls(np.array([depart, arrive, origin, destination, number, 0 * number], np.int64))

    @classmethod
    def joined(cls, parts: Iterable[Trips]) -> Trips:
        return cls(np.concatenate([part.columns for part in parts], axis=1))

    def moved(self, depart: Ints, arrive: Ints) -> Trips:
        """New trips like these, one for one, at other times."""
        return Trips(np.array([depart, arrive, self.origin, self.destination, self.number, np.ones_like(depart)]))

    def __len__(self) -> int:
        return self.columns.shape[1]

    def __getitem__(self, which: Ints | Flags | slice) -> Trips:
        if isinstance(which, slice):
            return Trips(self.columns[:, which])
        return Trips(self.columns.compress(which, axis=1) if which.dtype == bool else self.columns.take(which, axis=1))

    @property
    def depart(self) -> Ints:
        return self.columns[0]

    @property
    def arrive(self) -> Ints:
        return self.columns[1]

    @property
    def origin(self) -> Ints:
        return self.columns[2]

    @property
    def destination(self) -> Ints:
        return self.columns[3]

    @property
    def number(self) -> Ints:
        """The published trip that each one is, or is a copy of."""
        return self.columns[4]

    @property
    def added(self) -> Flags:
        return self.columns[5] > 0


def inverse(following: Ints) -> Ints:
    """For each trip, the one before it on its bus, or -1."""
    preceding = np.full(len(following) + 1, -1)  # the last entry stands for no trip
    preceding[following] = np.arange(len(following))
    return preceding[:-1]


def firsts_of_chains(following: Ints) -> Ints:
    """For each trip, the first of the chain of links that it is in."""
    preceding = inverse(following)
    first = np.where(preceding >= 0, preceding, np.arange(len(following)))
    while (first[first] != first).any():
        first = first[first]
    return first
