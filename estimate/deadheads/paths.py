"""The times and ways found for empty buses, as the later stages read them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ingest.files.values import Flags, Floats, Ints
from ingest.model import Stops

SHORTEST_S = 60
"""No estimated deadhead from one place to another takes less."""

Move = tuple[int, int, int]
"""A period, the terminal left and the terminal reached."""


@dataclass(frozen=True)
class Deadheads:
    """One route's. Arrays are indexed by Move. Times are without layover, and estimates are whole minutes."""

    seconds: Ints
    metres: Floats
    source: np.ndarray
    """`network`, `straight_line`, `reverse_trip`, `roads`, `wires`, `published`, `table` or `settings`."""
    paths: Mapping[Move, Ints]
    """The stops passed, where there is a way over the bus roads."""
    stops: Stops
    terminals: Ints
    road_lines: dict[Move, Floats] = field(default_factory=dict)
    """Where the source is `roads`."""

    def line(self, move: Move) -> Floats:
        """The way taken, as rows of longitude and latitude. It is straight where no way is known."""
        if self.source[move] == "roads":
            return self.road_lines[move]
        passed = self.paths.get(move, self.terminals[list(move[1:])])
        return np.column_stack([self.stops.longitude[passed], self.stops.latitude[passed]])

    @property
    def given(self) -> Flags:
        """The times that the user gave."""
        return (self.source == "settings") | (self.source == "table")

    def slower(self, margin: Floats) -> Ints:
        """`seconds` with each period's margin on the estimated ones."""
        return with_margin(self.seconds, self.given, margin)


@dataclass(frozen=True)
class Moves:
    """Deadheads between any stops, indexed by period, stop left and stop reached. Without layover."""

    seconds: Ints
    given: Flags


def with_margin(seconds: Ints, given: Flags, margin: Floats | float) -> Ints:
    """Each estimated time longer by a share of itself, to the second. `margin` is one share, or each period's."""
    slower = np.ceil(seconds * (1 + np.reshape(margin, (-1, 1, 1))) - 1e-6).astype(np.int64)
    return np.where(given, seconds, slower)
