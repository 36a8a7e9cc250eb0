"""The designs open to one period. Each may claim the lesser of what the formula and the real timetable show."""

from bisect import bisect_right
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from math import ceil
from operator import attrgetter

from optimize.furth.fewest_buses import designs_at, peak_headways_within
from optimize.furth.fleet import Design, fleet
from optimize.furth.inputs import Limits, RunTimes
from optimize.furth.trade_offs import superior
from optimize.route.period_timetable import Headways, PeriodTimetable, Plan, RankedPlans


@dataclass(frozen=True)
class Service:
    """Today's service at its busiest, in seconds, without layover."""

    peak_headway_s: int
    reverse_headway_s: int
    peak_run_s: int
    reverse_run_s: int
    peak_slope: float
    reverse_slope: float


@dataclass(frozen=True, eq=False)
class Claim:
    design: Design
    saved: int
    plan: Plan
    """Over the shortest stretch that saves so many."""
    ranked: RankedPlans


@dataclass(frozen=True, eq=False)
class PeriodDesigns:
    """The designs open to one route in one period. Each is tried on the timetable only when it matters."""

    service: Service
    timetable: PeriodTimetable
    longest_reverse: Fraction
    """Minutes. No reverse headway may pass this, however light the load."""
    step: Fraction
    integer_ratio: bool
    _ranked: dict[Design, RankedPlans] = field(default_factory=dict, init=False)
    _claims: dict[tuple[Design, int], Claim | None] = field(default_factory=dict, init=False)

    @cached_property
    def peak_headway(self) -> Fraction:
        return Fraction(self.service.peak_headway_s, 60)

    @cached_property
    def reverse_headway(self) -> Fraction:
        """Today's, taken to be no shorter than the peak one, as the formula requires."""
        return Fraction(max(self.service.reverse_headway_s, self.service.peak_headway_s), 60)

    @property
    def deadhead_s(self) -> int:
        return int(self.timetable.rules.deadhead_s[self.timetable.zone, *self.timetable.way_back])

    @cached_property
    def times(self) -> RunTimes:
        """Raises ValueError if a slope is not less than unit elastic."""
        service, table = self.service, self.timetable

        def with_layover(seconds: int, terminal: int) -> Fraction:
            return Fraction(seconds + int(table.rules.layover(table.zone, terminal, seconds)), 60)

        return RunTimes(
            peak_run=with_layover(service.peak_run_s, table.way_back[0]),
            reverse_run=with_layover(service.reverse_run_s, int(table.reverse.trips.destination[0])),
            deadhead=with_layover(self.deadhead_s, table.way_back[1]),
            at_headway=self.peak_headway,
            peak_slope=service.peak_slope,
            reverse_slope=service.reverse_slope,
            reverse_at_headway=Fraction(service.reverse_headway_s, 60),
        )

    def limits(self, longest_reverse: Fraction) -> Limits:
        return Limits(self.peak_headway, max(longest_reverse, self.peak_headway), self.step, self.integer_ratio)

    @cached_property
    def today(self) -> Design:
        return fleet(self.times, self.peak_headway, self.reverse_headway)

    @cached_property
    def designs(self) -> list[Design]:
        """Every design at today's peak headway, and those that run it more often and yet need fewer buses.

        Those that thin service least come first.
        """
        limits = self.limits(self.longest_reverse)
        designs = designs_at(self.times, limits, self.peak_headway)
        headways = [float(design.reverse_headway) for design in designs]
        fewest = list(accumulate((design.buses for design in designs), min))
        lag, slope = float(self.times.reverse.fixed - self.times.deadhead), float(self.times.reverse.slope)
        for peak in peak_headways_within(self.times, limits, fewest[0] - 1):
            if peak == self.peak_headway:
                continue
            all_deadhead = float((self.times.peak.at(peak) + self.times.deadhead) / peak)
            for reverse in limits.reverse_headways(peak):
                to_beat = fewest[max(bisect_right(headways, float(reverse)) - 1, 0)]
                # Bus-hours an hour rule most out, and in floats take a tenth of the formula's time.
                if all_deadhead + slope + lag / float(reverse) < to_beat - 0.999:
                    design = fleet(self.times, peak, reverse)
                    if design.buses < to_beat:
                        designs.append(design)
        # The sort is stable, so of equal reverse headways the longest peak one stays first.
        return sorted(designs, key=attrgetter("reverse_headway"))

    @cached_property
    def baseline(self) -> int:
        """The formula's fleet with no service thinned.

        Today's own headways are not enough: 15 against 17.1 minutes can need a bus more than 15 both ways,
        and a bus "saved" by adding service is not saved by deadheading.
        """
        unthinned = [design for design in self.designs if design.reverse_headway <= self.reverse_headway]
        return min(design.buses for design in [self.today, *unthinned])

    @cached_property
    def options(self) -> list[Design]:
        """The designs that save by the formula, and by deadheading."""
        options = [
            design
            for design in self.designs
            if design.buses < self.baseline and design.reverse_headway > design.peak_headway
        ]
        return options if self.timetable.phases_affordable > 1 else superior(options)

    def within(self, longest_reverse: Fraction) -> list[Design]:
        return self.options[: bisect_right(self.options, longest_reverse, key=attrgetter("reverse_headway"))]

    def formula_saving(self, longest_reverse: Fraction) -> int:
        return max((self.baseline - design.buses for design in self.within(longest_reverse)), default=0)

    def best(self, longest_reverse: Fraction) -> Claim | None:
        """The largest claim under this limit, by the design that thins service least."""
        options, most = self.within(longest_reverse), self.formula_saving(longest_reverse)
        return next(filter(None, (self._gentlest(options, saved) for saved in range(most, 0, -1))), None)

    def gentlest(self) -> Claim | None:
        """The design that thins service least of all that free a bus. It sets the break-even ratio."""
        return self._gentlest(self.options, 1)

    def frees_with(self, deadhead_s: int, longest_reverse: Fraction, saved: int) -> bool:
        """Whether some design would free so many buses if the empty return took this time."""
        slower = self.with_deadhead(deadhead_s, longest_reverse)
        return slower._gentlest(slower.within(longest_reverse), saved) is not None

    def spare_minutes(self, longest_reverse: Fraction, saved: int) -> int:
        """How many whole minutes longer the deadhead could be before fewer buses are saved, by bisection.

        The search stops at the reverse trip's time in service, which an empty bus can always match.
        """
        kept, lost = 0, max(self.service.reverse_run_s - self.deadhead_s, 0) // 60 + 1
        while lost - kept > 1:
            middle = (kept + lost) // 2
            if self.frees_with(self.deadhead_s + 60 * middle, longest_reverse, saved):
                kept = middle
            else:
                lost = middle
        return kept

    def _gentlest(self, options: list[Design], at_least: int) -> Claim | None:
        # A design may free its first bus by a plain cut, and need deadheads only for the next.
        claims = (
            self.claim(design, saved)
            for design in options
            for saved in range(at_least, self.baseline - design.buses + 1)
        )
        return next(filter(None, claims), None)

    def ranked_plans(self, design: Design) -> RankedPlans:
        if design not in self._ranked:
            service = self.service
            peak_s, reverse_s = round(60 * design.peak_headway), round(60 * design.reverse_headway)
            peak_extra = ceil(self.times.peak.slope * (peak_s - service.peak_headway_s))
            reverse_extra = ceil(self.times.reverse.slope * (reverse_s - service.reverse_headway_s))
            headways = Headways(peak_s, reverse_s, peak_extra, max(reverse_extra, 0))
            self._ranked[design] = self.timetable.try_headways(headways, self.baseline - design.buses)
        return self._ranked[design]

    def claim(self, design: Design, saved: int) -> Claim | None:
        """The plan by which a design saves so many buses on the timetable, and by deadheading; or None."""
        if (design, saved) not in self._claims:
            ranked, claim = self.ranked_plans(design), None
            table = self.timetable
            if ranked.plans and saved <= ranked.saved and table.saved_without_deadheads(ranked.plans[0][0]) < saved:
                # A design that keeps today's buses is wanted for its service, so over all the period.
                plan = table.shortest(ranked.plans[0][0], saved) if saved else ranked.plans[0][0]
                if table.saved_without_deadheads(plan) < saved:
                    claim = Claim(design, saved, plan, ranked)
            self._claims[design, saved] = claim
        return self._claims[design, saved]

    def claim_for(self, design: Design) -> Claim | None:
        """The largest claim, perhaps of no bus, for a design that was chosen for waiting or cost."""
        most = max(self.baseline - design.buses, 0)
        if design.buses > self.today.buses or design.reverse_headway <= self.reverse_headway:
            return None
        return next(filter(None, (self.claim(design, saved) for saved in range(most, -1, -1))), None)

    def with_deadhead(self, seconds: int, longest_reverse: Fraction) -> PeriodDesigns:
        """The same period, up to a reverse headway, if the empty return took another time.

        Today's fleet is found again too, since today's buses may deadhead as freely.
        """
        if seconds == self.deadhead_s:
            return self
        table = self.timetable
        rules = table.rules.with_deadheads([(table.zone, *table.way_back)], seconds)
        longest = min(max(longest_reverse, self.reverse_headway), self.longest_reverse)
        return replace(self, timetable=replace(table, rules=rules), longest_reverse=longest)
