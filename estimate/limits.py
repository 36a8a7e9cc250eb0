"""How long the reverse headway may grow. The peak headway never grows at all."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from operator import itemgetter

from ingest.service.corridors import Leg

_SLACK = Fraction(1, 10**9)
"""Ratios arrive as floats: 2/3 must allow 6 minutes against 4."""


@dataclass(frozen=True)
class ReverseLimit:
    """Headways in minutes."""

    peak: Leg
    reverse: Leg
    policy: Fraction
    full_bus: Fraction | None
    """The headway at which counted reverse riders fill a bus."""
    peak_busloads: Fraction | None = None
    """The counted peak load in full buses an hour, if reverse buses may fill to capacity (the paper's equation 11).
    If None, they may be only as full as today's peak ones."""

    def highest_ratio(self, reverse_headway: Fraction) -> Fraction:
        """The largest reverse ratio at which reverse buses at this headway keep to the load standard.

        Today's peak load must hold for the main service alone, and with the short turns and branches counted in:
        extra peak-direction trips mean more riders, and so more reverse riders too.
        """
        peak, reverse = Fraction(3600, self.peak.headway_s), 60 / reverse_headway
        if self.peak_busloads:
            return min(reverse / self.peak_busloads, Fraction(1))
        if not self.peak.others_per_hour:
            return reverse / peak
        extra_peak, extra_reverse = (Fraction(self.peak.others_per_hour), Fraction(self.reverse.others_per_hour))
        return min(reverse / peak, (reverse + extra_reverse) / (peak + extra_peak))

    def by_load(self, ratio: float) -> Fraction | None:
        """The inverse of `highest_ratio`; None if the reverse direction is empty."""
        share = Fraction(ratio) - _SLACK
        if self.peak_busloads:
            return 60 / (share * self.peak_busloads) if share > 0 else None
        peak = Fraction(3600, self.peak.headway_s)
        needed = share * peak
        if self.peak.others_per_hour:
            all_peak = peak + Fraction(self.peak.others_per_hour)
            needed = max(needed, share * all_peak - Fraction(self.reverse.others_per_hour))
        return 60 / needed if needed > 0 else None

    def at(self, ratio: float) -> tuple[Fraction, str]:
        """The longest reverse headway at this ratio, and what sets it: `load`, `capacity` or `policy`."""
        if ratio not in self._at:
            standard = "capacity" if self.peak_busloads else "load"
            bounds = [(self.policy, "policy"), (self.full_bus, "capacity"), (self.by_load(ratio), standard)]
            self._at[ratio] = min(((bound, cause) for bound, cause in bounds if bound is not None), key=itemgetter(0))
        return self._at[ratio]

    @cached_property
    def _at(self) -> dict[float, tuple[Fraction, str]]:
        return {}
