"""The least layover at each terminal of a route."""

from dataclasses import dataclass

import numpy as np

from estimate.agency_blocks import RouteBlocks
from ingest.files.values import Floats, Ints

ASSUMED_SHARE = 0.10
ASSUMED_MIN = 3.0
ERROR_S = {"assumption": 240, "blocks": 60, "settings": 0}
"""How far a layover that was not observed may be from the estimate, either way. `benchmarks.layovers` measures the
error of the assumed rule."""


@dataclass(frozen=True)
class Layovers:
    """After a movement that ends at terminal k: the larger of `least_s[k]` and `share[k]` of its time."""

    least_s: Ints
    share: Floats
    sources: list[str]
    """`settings`, `observed`, `blocks` or `assumption`."""
    error_s: Ints
    """The half-width of a uniform error that has the estimate's uncertainty."""

    def source_at(self, *terminals: int) -> str:
        return " and ".join(sorted({self.sources[terminal] for terminal in terminals}, reverse=True))


def layovers(terminals: int, blocks: RouteBlocks, share: float | None, minutes: float | None) -> Layovers:
    """The user's rule if either part of it is set; else what the blocks show; else the assumed rule."""
    least_s = np.full(terminals, round(60 * (ASSUMED_MIN if minutes is None else minutes)))
    shares = np.full(terminals, ASSUMED_SHARE if share is None else share)
    if share is not None or minutes is not None:
        sources = ["settings"] * terminals
    else:
        sources = ["assumption"] * terminals
        for terminal, usual_s in blocks.layover_s.items():
            least_s[terminal], shares[terminal], sources[terminal] = usual_s, 0, "blocks"
    return Layovers(least_s, shares, sources, np.array([ERROR_S[source] for source in sources], np.int64))
