"""Group the stops where a route's trips start and end into terminals."""

from collections import Counter
from math import dist

import numpy as np

from ingest.files.values import Floats, Ints

TERMINAL_M = 400


def find_terminals(first_stop: Ints, last_stop: Ints, points: Floats) -> tuple[Ints, Ints, Ints]:
    """Each trip's origin and destination terminal, and each terminal's most used stop.

    Every two stops of a terminal are within TERMINAL_M of each other, so a chain of near neighbours
    never lets a bus cross town in no time. Of two stops that are used as much, the one where more trips start wins.
    """
    starts = Counter(first_stop.tolist())
    uses = starts + Counter(last_stop.tolist())
    ends = sorted(uses, key=lambda stop: (-uses[stop], -starts[stop], stop))
    place = dict(zip(ends, points[ends].tolist(), strict=True))
    members: list[list[int]] = []
    terminal = {}
    for end in ends:
        fits = (
            number
            for number, group in enumerate(members)
            if all(dist(place[end], place[other]) <= TERMINAL_M for other in group)
        )
        terminal[end] = number = next(fits, len(members))
        if number == len(members):
            members.append([])
        members[number].append(end)
    stops, numbers = np.array(sorted(terminal.items())).T
    return (
        numbers[stops.searchsorted(first_stop)],
        numbers[stops.searchsorted(last_stop)],
        np.array([group[0] for group in members]),
    )
