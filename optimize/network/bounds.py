"""The cuts found so far. Together they say, at once, the most that any choice of options could free."""

from hashlib import blake2b

import numpy as np

from optimize.network.choices import Choice, Choices
from optimize.network.fleet import Cut
from optimize.timetable.trips import Ints


class Bounds:
    """Under cut c, a choice frees at most `slack[c]` plus the `gains[c]` of its options."""

    def __init__(self, choices: Choices) -> None:
        self.choices = choices
        self.slack: Ints = np.zeros(0, np.int64)
        self._gains = np.zeros((16, len(choices)), np.int8)
        self._known: set[tuple[int, bytes]] = set()

    @property
    def gains(self) -> np.ndarray:
        return self._gains[: len(self.slack)]

    def add(self, cut: Cut, buses_now: int) -> None:
        """`buses_now` is today's fleet at the deadhead times for which the cut was found."""
        gains, slack = self.choices.gains(cut).clip(-127, 127).astype(np.int8), buses_now - int(cut.weight.sum())
        key = slack, blake2b(gains.data).digest()
        if key in self._known:
            return
        self._known.add(key)
        if len(self.slack) == len(self._gains):
            self._gains = np.concatenate([self._gains, np.zeros_like(self._gains)])
        self._gains[len(self.slack)] = gains
        self.slack = np.append(self.slack, slack)

    def by_cut(self, choice: Choice) -> Ints:
        return self.slack + self.gains[:, choice].sum(axis=1)

    def promise(self, choice: Choice) -> int:
        """The most buses that this choice could free."""
        return int(self.by_cut(choice).min())
