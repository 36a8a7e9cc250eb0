"""Find the days on which some trips ran far later than they usually do."""

import numpy as np

from ingest.files.values import Flags
from ingest.observed.model import Lateness

QUANTILE = 0.85
"""A day is judged by the lateness that this share of its arrivals keep within."""
LEAST_ARRIVALS = 5
LEAST_DAYS = 3
"""With only two days, there is no telling which is the usual one."""
LEAST_EXCESS_S = 300
DEVIATIONS = 3
MOST_SHARE = 0.1
"""Lateness that comes on more days than this is part of the service, so no more are left out."""
_MAD_TO_DEVIATION = 1.4826


def bad_days(late_s: Lateness) -> Flags:
    """Which days to leave out. `late_s` is by day and trip."""
    bad, arrivals = np.zeros(len(late_s), bool), (~np.isnan(late_s)).sum(axis=1)
    judged = np.flatnonzero(arrivals >= LEAST_ARRIVALS)
    if len(judged) < LEAST_DAYS:
        return bad
    rank = np.ceil(QUANTILE * arrivals[judged]).astype(int) - 1
    level_s = np.sort(late_s[judged], axis=1)[np.arange(len(judged)), rank]  # NaN sorts last
    excess_s = level_s - np.median(level_s)
    deviation_s = _MAD_TO_DEVIATION * float(np.median(np.abs(excess_s)))
    worst = np.argsort(-excess_s, kind="stable")[: max(1, int(MOST_SHARE * len(judged)))]
    bad[judged[worst]] = excess_s[worst] > max(LEAST_EXCESS_S, DEVIATIONS * deviation_s)
    return bad
