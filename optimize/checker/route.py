"""Check the blocks of one route on its own buses."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from optimize.checker.rows import Row, Trip, same_place
from optimize.checker.service import AllowedChange, service_faults


@dataclass(frozen=True)
class Terms:
    """What every plan for a route must keep to. Lists are by zone of the day, then by terminal."""

    published: Mapping[str, Trip]
    position: Mapping[str, tuple[float, float]]
    terminal: Mapping[str, int]
    zone_starts: Sequence[int]
    layover_s: Sequence[Sequence[int]]
    layover_share: Sequence[Sequence[float]]
    deadhead_s: Sequence[Sequence[Sequence[int]]]


def check(rows: Sequence[Row], terms: Terms, buses: int, allowed: Sequence[AllowedChange] = ()) -> list[str]:
    """Every fault in a plan that is said to use `buses`. Today's plan has no allowed changes."""
    faults = [*_movement_faults(rows, terms), *service_faults(rows, terms.published, allowed)]
    if (used := len({row.bus for row in rows})) != buses:
        faults.append(f"it uses {used} buses, not {buses}")
    if allowed and not any(row.kind == "deadhead" for row in rows):
        faults.append("it has no deadhead")
    return faults


def _movement_faults(rows: Sequence[Row], terms: Terms) -> Iterator[str]:
    for row in rows:
        zone, reached = bisect_right(terms.zone_starts, row.depart), terms.terminal[row.to_stop_id]
        duration = row.arrive - row.depart
        layover = max(terms.layover_s[zone][reached], terms.layover_share[zone][reached] * duration - 0.01)
        if duration <= 0 or row.ready - row.arrive < layover:
            yield f"bus {row.bus} has too short a run or layover after leaving at {row.depart}"
        if row.kind == "deadhead" and duration < terms.deadhead_s[zone][terms.terminal[row.from_stop_id]][reached]:
            yield f"bus {row.bus} deadheads too fast at {row.depart}"
    for before, after in pairwise(sorted(rows, key=lambda row: (row.bus, row.depart))):
        if before.bus != after.bus:
            continue
        if after.depart < before.ready:
            yield f"bus {after.bus} leaves at {after.depart}, before it is ready"
        here, there = terms.position[before.to_stop_id], terms.position[after.from_stop_id]
        if not same_place(here, there):
            yield f"bus {after.bus} is at {before.to_stop_id}, but leaves from {after.from_stop_id}"
