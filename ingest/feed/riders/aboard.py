"""Find where a bus goes from one trip straight into the next, so that riders may stay aboard.

A block says only that one bus runs both. Most such pairs are a layover, or a run to or from the garage.
"""

import numpy as np
import pandas as pd

from ingest.feed.links import ROUNDING_S, block_numbers, block_pairs
from ingest.feed.words import GARAGE, says
from ingest.files.values import Flags, Floats, Ints
from ingest.geometry import distance
from ingest.service.terminals import TERMINAL_M

LONGEST_HOLD_S = 900
"""A bus that stands longer between two linked trips is laying over, and they are not one trip."""
LONGEST_SEATED_S = 3600
"""Nobody stays in a seat for longer, whatever transfers.txt allows."""
LONGEST_DWELL_S = 300
"""The longest stand in the middle of a trip that only a block shows."""
NO_LAYOVER_S = 120
"""A stand this short is a call at a stop, even if the headsign changes."""
FEWEST_HALVES = 5
NEARLY_ALL = 0.9


def handovers(trips: pd.DataFrame, pairs: pd.DataFrame, points: Floats) -> pd.DataFrame:
    """Rows of `trips`, `first` and `second`, between which riders stay with the bus, provided that it carries on.

    `seated` says that transfers.txt allows it, `by_block` that only block_id shows it, and `halves` that the two
    are to be screened as one trip.
    """
    linked = _measured(trips, pairs["first"].to_numpy(), pairs["second"].to_numpy(), points)
    seated = pairs["in_seat"].to_numpy(bool)
    linked = linked.assign(
        seated=seated, by_block=False, halves=seated & linked["meets"] & (linked["gap"] <= LONGEST_HOLD_S)
    )
    # Riders who must get off and on again still count on the same bus, if it goes straight on.
    reboards = linked["meets"] & (linked["gap"] <= NO_LAYOVER_S)
    linked = linked[linked["in_turn"] & np.where(seated, linked["gap"] <= LONGEST_SEATED_S, reboards)]

    blocked = _measured(trips, *block_pairs(trips), points)
    blocked = blocked[blocked["meets"] & ~blocked["first"].isin(pairs["first"])]
    blocked = _by_block(trips, blocked[~blocked["second"].isin(pairs["second"])])
    return pd.concat([linked, blocked])[["first", "second", "seated", "by_block", "halves"]]


def _measured(trips: pd.DataFrame, first: Ints, second: Ints, points: Floats) -> pd.DataFrame:
    """The pairs with their `gap`; whether both are open and run `in_turn`; and whether they also share a terminal."""
    pattern, depart, arrive, first_stop, last_stop = (
        trips[name].to_numpy() for name in ("pattern", "depart", "arrive", "first_stop", "last_stop")
    )
    gap = depart[second] - arrive[first]
    in_turn = (gap >= -ROUNDING_S) & (depart[second] > depart[first]) & (arrive[second] > arrive[first])
    in_turn &= (pattern[first] >= 0) & (pattern[second] >= 0)
    meets = in_turn & (distance(points[last_stop[first]], points[first_stop[second]]) <= TERMINAL_M)
    return pd.DataFrame({"first": first, "second": second, "gap": gap, "in_turn": in_turn, "meets": meets})


def _by_block(trips: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    """Those of a block's pairs that look like one ride: on one route and in one direction, or on two routes."""
    first, second, gap = (pairs[name].to_numpy() for name in ("first", "second", "gap"))
    pattern, block = trips["pattern"].to_numpy(), block_numbers(trips)
    route, feed_route, direction, sign = (
        pd.factorize(trips[name])[0] for name in ("route_id", "feed_route_id", "direction_id", "trip_headsign")
    )
    signed = (trips["trip_headsign"] != "").to_numpy(bool)
    both_signed = signed[first] & signed[second]
    same_sign, new_sign = both_signed & (sign[first] == sign[second]), both_signed & (sign[first] != sign[second])
    brief, dwells = gap <= NO_LAYOVER_S, (gap <= LONGEST_DWELL_S) & ~_garage_runs(trips, first, second, same_sign)

    def usual(among: Flags) -> Flags:
        """Is this a usual way of running the first pattern? And the second?"""
        least = np.maximum(FEWEST_HALVES, np.bincount(pattern[pattern >= 0]) / 3)
        return among & [np.bincount(part, among)[part] >= least[part] for part in (pattern[first], pattern[second])]

    one_way = (route[first] == route[second]) & (direction[first] == direction[second])
    halves = usual(dwells & one_way & (brief | ~new_sign)).all(axis=0)

    crosses = dwells & ~one_way & (feed_route[first] != feed_route[second])
    # Some feeds give a block_id only to show a through trip. A run to the garage has no such twin the other way.
    alone = crosses & (np.bincount(block + 1)[block[first] + 1] == 2)
    onward, back = (feed_route[one] * len(trips) + feed_route[two] for one, two in ((first, second), (second, first)))
    alone &= np.isin(back, onward[alone]) & (np.bincount(block + 1)[1:].max(initial=0) <= 3)
    through = (crosses & same_sign & brief) | alone | usual(crosses & (same_sign | brief)).any(axis=0)
    # Two routes are one line if nearly every trip of each runs through to the other.
    line = np.unique(np.minimum(onward, back), return_inverse=True)[1]
    size = np.bincount(feed_route[pattern >= 0], minlength=len(trips))
    one_line = np.bincount(line, through)[line] >= NEARLY_ALL * np.maximum(*size[feed_route[[first, second]]])
    halves |= through & (one_line | (route[first] == route[second]))
    return pairs.assign(seated=False, by_block=True, halves=halves)[halves | through]


def _garage_runs(trips: pd.DataFrame, first: Ints, second: Ints, same_sign: Flags) -> Flags:
    """Is either trip a run to or from the garage? Its headsign says so, or its pattern only ends or starts blocks."""
    pattern = trips["pattern"].to_numpy() + 1
    followed, preceded = (np.bincount(rows, minlength=len(trips)) > 0 for rows in block_pairs(trips))

    def nearly_always(flags: Flags) -> Flags:
        return (np.bincount(pattern, flags) >= NEARLY_ALL * np.bincount(pattern))[pattern]

    pulls_in = nearly_always(~followed)[second] & ~nearly_always(~preceded)[first]
    pulls_out = nearly_always(~preceded)[first] & ~nearly_always(~followed)[second]
    return (pulls_in | pulls_out | says(trips["trip_headsign"], GARAGE)[second]) & ~same_sign
