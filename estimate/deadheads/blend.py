"""The estimate of one move: its fastest bus road, weighed against what is usual for its distance.

The fastest road alone picks out whichever link's timetable is most hopeful, and misses every street that no
bus serves. The shape below was fitted to New York's scheduled deadheads. It holds no speed: those are the feed's.
"""

import numpy as np

from ingest.files.values import Flags, Floats, Ints

EVEN_M, POWER = 10_000, 0.7
"""A move of EVEN_M, as the crow flies, goes at the local buses' pace. Time grows as this power of the distance:
shorter moves lose more to turns and detours, and longer ones find faster roads."""
MOST_CHANGE = 0.25
"""The estimate stays within this share of the bus road's time, so a freeway is still a freeway."""
BARRIER = 2
"""A bus road that takes this many times the usual goes round something, such as a river, and is not shortened."""
SHORT_MOVE_M = 2000
"""Bus roads miss the side streets, so a shorter move takes little more than is usual, however long its bus road."""
RIVER_S = 900
"""Near stops whose bus roads take this much longer than is usual, both ways, have no side street between them."""
DETOUR = 1.4
"""Road ÷ straight distance, where no bus road gives the length."""


def usual_seconds(metres: Floats, pace: Floats) -> Floats:
    """The time of a move of this straight distance, where empty buses take `pace` seconds a metre."""
    return pace * EVEN_M * (metres / EVEN_M) ** POWER


def blend(road_s: Floats, metres: Floats, pace: Floats, side_streets: Flags) -> tuple[Floats, Flags]:
    """Each move's estimate in seconds, and whether it goes by its bus road.

    `road_s` is infinite where there is no bus road. `side_streets` marks the moves that may leave it, if short.
    """
    usual, straight = usual_seconds(metres, pace), metres * pace
    # A road that is already as direct as a straight line has no short cut to find.
    least = np.maximum((1 - MOST_CHANGE) * road_s, np.minimum(road_s, straight))
    least = np.where(road_s > BARRIER * usual, road_s, least)
    by_road = np.clip(np.sqrt(road_s * np.maximum(usual, 1)), least, (1 + MOST_CHANGE) * road_s)
    cut_across = np.where(side_streets & (metres < SHORT_MOVE_M), (1 + MOST_CHANGE) * usual, np.inf)
    seconds = np.where(np.isinf(road_s), np.maximum(usual, straight), np.minimum(by_road, cut_across))
    return seconds, np.isfinite(road_s) & (by_road <= cut_across)


def whole_minutes(seconds: Floats) -> Ints:
    """Seconds, rounded up to the minute."""
    return 60 * np.ceil(seconds / 60 - 1e-9).astype(np.int64)
