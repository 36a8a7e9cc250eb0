"""What the vehicle records say."""

import datetime as dt
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

Lateness = NDArray[np.float32]

LATE_S = 300
"""A trip that starts later than this is late."""
CLEARLY_LATER_SHARE, CLEARLY_LATER_STARTS = 0.01, 5


def clearly_later(added: float, starts: float) -> bool:
    """Whether the `added` late starts are over 1% of all `starts`, and at least 5."""
    return added > CLEARLY_LATER_SHARE * starts and added >= CLEARLY_LATER_STARTS


@dataclass(frozen=True, eq=False)
class Observed:
    dates: list[dt.date]
    """The service dates with a record that was used, in order."""
    late_arrival_s: Lateness
    """By date and row of `day.trips`: the actual time less the scheduled one, or NaN where none was recorded."""
    late_departure_s: Lateness
    trips_matched: int
    """The records that were used."""
    records: int
    unmatched: list[dict[str, Any]] = field(default_factory=list)
    """The rows of the table `unmatched_observed`, which account for all the other records."""
