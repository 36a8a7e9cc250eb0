"""The longest gap in service that riders' loads and the agency's policy allow."""

from dataclasses import dataclass

_ROUNDING_S = 0.001


@dataclass(frozen=True)
class Loads:
    """What is known or assumed of one route's riders and service in one period."""

    policy_headway_s: float
    reverse_ratio: float
    peak_per_hour: float
    """Today's trips of the main pattern in the peak direction, at its busiest."""
    other_peak_per_hour: float
    other_reverse_per_hour: float
    """Short turns and branches."""
    bus_capacity: float
    counted_reverse_load: float | None
    """Riders an hour at the fullest point."""
    peak_load_for_capacity: float | None
    """The counted peak load, if reverse buses may fill to capacity. Otherwise None."""

    @property
    def longest_gap_s(self) -> float:
        """Worked out from the trips an hour that each standard needs."""
        needed = [3600 / self.policy_headway_s, (self.counted_reverse_load or 0) / self.bus_capacity]
        if self.peak_load_for_capacity:
            needed.append(self.reverse_ratio * self.peak_load_for_capacity / self.bus_capacity)
        else:
            # No reverse bus is fuller than today's peak ones, with or without the short turns and branches.
            needed.append(self.reverse_ratio * self.peak_per_hour)
            if self.other_peak_per_hour:
                all_peak = self.peak_per_hour + self.other_peak_per_hour
                needed.append(self.reverse_ratio * all_peak - self.other_reverse_per_hour)
        return 3600 / max(needed) + _ROUNDING_S
