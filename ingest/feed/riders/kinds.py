"""Sort trips into kinds. One trip can stand in for another only if they are of the same kind."""

import datetime as dt

import numpy as np
import pandas as pd

from ingest.feed.dates.calendar import Calendar
from ingest.files import values
from ingest.files.values import Flags, Ints
from ingest.model import NO_DROP_OFF, NO_PICKUP, Kind, Patterns

DAYS_EITHER_SIDE = 182
HOLIDAYS, HOLIDAY_SHARE = 3, 0.06
"""Two services run on the same days if they differ on no more dates than the larger of these."""
PROMISES = ["wheelchair_accessible", "bikes_allowed"]
"""Columns of trips.txt in which 1 promises a rider something. "No" and "not known" both promise nothing."""


def sort_into_kinds(
    trips: pd.DataFrame, patterns: Patterns, calendar: Calendar, date: dt.date
) -> tuple[pd.DataFrame, Patterns, list[Kind]]:
    """The trips with their `kind`; the patterns that they use; and the kinds.

    Until now, trips with the same stops but other boarding rules had patterns of their own. From here on they share
    one, and differ in kind.
    """
    used, ruled, size = np.unique(trips["pattern"], return_inverse=True, return_counts=True)
    numbers: dict[bytes, int] = {}
    same_stops = np.array([numbers.setdefault(patterns[number].tobytes(), len(numbers)) for number in used])
    by_size = np.lexsort((-size, same_stops))
    busiest = used[by_size[np.unique(same_stops[by_size], return_index=True)[1]]]
    pattern = busiest.argsort().argsort()[same_stops][ruled]

    traits = pd.DataFrame(
        {
            "pattern": pattern,
            "rules": pd.factorize(np.array([patterns.terms_of(number).tobytes() for number in used], object))[0][ruled],
            "school": trips["school"].to_numpy(bool),
            "days": _same_days(pattern, trips["service"].to_numpy(), calendar, date),
            **{name: values.convert(trips[name], values.whole) == 1 for name in PROMISES},
        }
    )
    kind = traits.groupby(list(traits)).ngroup().to_numpy()
    sample = np.unique(kind, return_index=True)[1]
    rules, promised = map(patterns.terms_of, used[ruled[sample]]), traits[["school", *PROMISES]].to_numpy()[sample]
    kinds = [
        Kind(terms & NO_PICKUP == 0, terms & NO_DROP_OFF == 0, school, tuple(promises))
        for terms, (school, *promises) in zip(rules, promised.tolist(), strict=True)
    ]
    return trips.assign(pattern=pattern, kind=kind), patterns.take(np.sort(busiest)), kinds


def _same_days(pattern: Ints, service: Ints, calendar: Calendar, date: dt.date) -> Ints:
    """A number for each trip, which it shares with the trips of its pattern that run on much the same dates."""
    service, services = pd.factorize(service)
    runs = calendar.grid(date.toordinal() + np.arange(-DAYS_EITHER_SIDE, DAYS_EITHER_SIDE), np.sort(services))
    runs = runs[services.argsort().argsort()]
    pairs, pair, size = np.unique(pattern * len(services) + service, return_inverse=True, return_counts=True)
    leaders: dict[int, list[int]] = {}
    leader = np.zeros(len(pairs), np.int64)
    for place in np.argsort(-size, kind="stable").tolist():
        number, own = divmod(int(pairs[place]), len(services))
        known = leaders.setdefault(number, [])
        leader[place] = next((other for other in known if _alike(runs[own], runs[other])), own)
        if leader[place] == own:
            known.append(own)
    return leader[pair]


def _alike(one: Flags, other: Flags) -> bool:
    if np.count_nonzero(one != other) > max(HOLIDAYS, HOLIDAY_SHARE * np.count_nonzero(one | other)):
        return False
    # In a feed of a week or two, a service that never runs on Fridays differs by as few dates as holidays would.
    by_weekday = np.array([runs.reshape(-1, 7).sum(axis=0) for runs in (one, other)])
    usual = 3 * by_weekday > by_weekday.max()
    return not (usual & (by_weekday[::-1] == 0)).any()
