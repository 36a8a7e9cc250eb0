"""The least layover at each terminal of a route."""

from dataclasses import dataclass

import numpy as np

from estimate.agency_blocks import RouteBlocks
from ingest.files.values import Floats, Ints

ASSUMED_SHARE = 0.10
ASSUMED_MIN = 3.0


@dataclass(frozen=True)
class Layovers:
    """After a movement that ends at terminal k: the larger of `least_s[k]` and `share[k]` of its time."""

    least_s: Ints
    share: Floats
    sources: list[str]
    """`settings`, `blocks` or `assumption`."""

    def source_at(self, *terminals: int) -> str:
        return " and ".join(sorted({self.sources[terminal] for terminal in terminals}, reverse=True))


def layovers(terminals: int, blocks: RouteBlocks, share: float | None, minutes: float | None) -> Layovers:
    """The user's rule if either part of it is set; else what the blocks show; else the assumed rule."""
    least_s = np.full(terminals, round(60 * (ASSUMED_MIN if minutes is None else minutes)))
    shares = np.full(terminals, ASSUMED_SHARE if share is None else share)
    if share is not None or minutes is not None:
        return Layovers(least_s, shares, ["settings"] * terminals)
    learned = list(blocks.layover_s)
    least_s[learned] = list(blocks.layover_s.values())
    shares[learned] = 0
    return Layovers(
        least_s, shares, ["blocks" if terminal in learned else "assumption" for terminal in range(terminals)]
    )
