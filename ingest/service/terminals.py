"""Group the stops where a route's trips start and end into terminals."""

import numpy as np

from ingest.files.values import Floats, Ints
from ingest.geometry import distance

TERMINAL_M = 400


def find_terminals(first_stop: Ints, last_stop: Ints, points: Floats) -> tuple[Ints, Ints, Ints]:
    """Each trip's origin and destination terminal, and each terminal's most used stop.

    Every two stops of a terminal are within TERMINAL_M of each other, so a chain of near neighbours
    never lets a bus cross town in no time.
    """
    ends, index, uses = np.unique(np.append(first_stop, last_stop), return_inverse=True, return_counts=True)
    near = (distance(points[ends][:, None], points[ends]) <= TERMINAL_M).tolist()
    members: list[list[int]] = []
    terminal = np.zeros(len(ends), np.int64)
    for end in np.argsort(-uses, kind="stable").tolist():
        fits = (number for number, group in enumerate(members) if all(near[end][other] for other in group))
        terminal[end] = number = next(fits, len(members))
        if number == len(members):
            members.append([])
        members[number].append(end)
    origin, destination = terminal[index].reshape(2, -1)
    return origin, destination, ends[[group[0] for group in members]]
