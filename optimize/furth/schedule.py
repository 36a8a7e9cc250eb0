"""The repeating schedule behind a design: Figure 1 as a list."""

import heapq
from dataclasses import dataclass
from fractions import Fraction
from math import ceil

from optimize.furth.fleet import Design
from optimize.furth.inputs import RunTimes


@dataclass(frozen=True)
class RoundTrip:
    """A peak-direction trip and its bus's way back. Times are minutes from the first departure."""

    bus: int
    depart: Fraction
    returns_empty: bool
    return_depart: Fraction
    ready: Fraction
    """When the bus can next leave in the peak direction."""


def repeating_schedule(times: RunTimes, design: Design, peak_trips: int | None = None) -> list[RoundTrip]:
    """The first `peak_trips` round trips, on buses 1 to N.

    With r = x / y, the pattern of empty returns repeats every x trips. By default the list holds enough
    whole patterns for every bus to leave twice. The first reverse trip leaves as the first peak bus is
    ready (the best phasing), each reverse trip takes the last bus to be ready for it, and the other
    buses return empty at once.
    """
    h_a, h_b, ratio = design.peak_headway, design.reverse_headway, design.ratio
    t_a, t_b = times.peak.at(h_a), times.reverse.at(h_b)
    if peak_trips is None:
        peak_trips = ratio.numerator * ceil(Fraction(2 * design.buses, ratio.numerator))
    waiting = [(Fraction(0), bus) for bus in range(1, design.buses + 1)]
    schedule = []
    for trip in range(peak_trips):
        _, bus = heapq.heappop(waiting)
        next_reverse = ceil(trip / ratio)
        empty = next_reverse * ratio >= trip + 1  # a later bus will be ready in time for it
        leave = t_a + (trip * h_a if empty else next_reverse * h_b)
        ready = leave + (times.deadhead if empty else t_b)
        heapq.heappush(waiting, (ready, bus))
        schedule.append(RoundTrip(bus, trip * h_a, empty, leave, ready))
    return schedule


_ORDINALS = {2: "second", 3: "third", 4: "fourth", 5: "fifth", 6: "sixth"}


def deadhead_pattern(design: Design) -> str:
    """The share of empty returns in a planner's words: "every second bus returns empty"."""
    share = design.deadhead_share
    if not share:
        return "no bus returns empty"
    rounded = share if share.denominator <= 20 else share.limit_denominator(10)
    if rounded in (0, 1):
        return f"about {float(share):.0%} of buses return empty"
    about = "" if rounded == share else "about "
    if rounded.numerator == 1 and rounded.denominator in _ORDINALS:
        return f"{about}every {_ORDINALS[rounded.denominator]} bus returns empty"
    buses = "bus" if rounded.numerator == 1 else "buses"
    verb = "returns" if rounded.numerator == 1 else "return"
    return f"{about}{rounded.numerator} {buses} in every {rounded.denominator} {verb} empty"
