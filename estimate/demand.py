"""Which direction is heavy, how light the other is, and how many ride."""

from collections.abc import Iterable
from dataclasses import dataclass

from estimate.settings import PeriodSettings
from ingest.counts.loads import Load
from ingest.model import Period
from ingest.service.corridors import Corridor
from ingest.service.proxy import DirectionGuess, commute

# Reverse ÷ peak flow on four US networks' passenger counts: upper quartile, median, lower quartile.
MORNING_RATIOS = (0.78, 0.60, 0.49)
OTHER_RATIOS = (0.81, 0.63, 0.52)


@dataclass(frozen=True)
class Demand:
    peak_direction: int
    """The likelier one, if it is not known."""
    direction_source: str
    """`settings`, `counts`, `proxy`, or `unknown`."""
    direction_basis: str
    ratio: float
    """Reverse ÷ peak flow at the peak load point."""
    ratio_for_low_case: float
    ratio_for_high_case: float
    source: str
    """Of the ratio: `settings`, `counts` or `proxy`."""
    peak_load: float | None
    reverse_load: float | None
    """Riders an hour at the peak load point, if counted."""
    peak_riders: float
    reverse_riders: float
    """Boardings an hour: counted, or else assumed."""
    usual_reverse_riders: float
    """The same, but never following a ratio from the settings, so that the break-even ratio does not."""

    @property
    def direction_known(self) -> bool:
        return self.direction_source != "unknown"


def weakest_source(demands: Iterable[Demand]) -> str:
    """Of their ratios and directions: `proxy`, `settings` or `counts`. An unknown direction counts as the proxy."""
    sources = {source for demand in demands for source in (demand.source, demand.direction_source)}
    return "proxy" if sources & {"proxy", "unknown"} else "settings" if "settings" in sources else "counts"


def estimate_demand(
    corridor: Corridor,
    period: Period,
    guess: DirectionGuess,
    keys: PeriodSettings,
    loads: tuple[Load, Load] | None,
    floors: tuple[Load, Load] | None,
) -> Demand:
    """`loads` are the counts by direction_id. `floors` may have missed the fullest point, so only raise the ratio."""
    direction, ratio = keys.peak_direction_id, keys.reverse_ratio
    if direction is not None:
        direction_source, basis = "settings", "the settings"
    elif loads:
        flows = [load.at_peak_point for load in loads]
        direction = guess.likelier if flows[0] == flows[1] else int(flows[1] > flows[0])
        direction_source, basis = "counts", "passenger counts"
    else:
        direction, direction_source, basis = (guess.likelier, "proxy" if guess.called else "unknown", guess.basis)

    prior = MORNING_RATIOS if commute(period) > 0 else OTHER_RATIOS
    peak_load = reverse_load = None
    if loads:
        peak, reverse = loads[direction], loads[1 - direction]
        peak_load, reverse_load = peak.at_peak_point, reverse.as_reverse
        peak_riders = peak.boardings or peak_load / keys.peak_load_share
        reverse_riders = reverse.boardings or reverse_load / keys.peak_load_share
        ratios, source, usual = (_ratio(peak, reverse),) * 3, "counts", reverse_riders
    else:
        peak_riders = keys.boardings_per_trip * 3600 / corridor.legs[direction].headway_s
        least = _ratio(floors[direction], floors[1 - direction]) if floors else 0
        ratios = (max(prior[0], least), max(prior[1], least), max(prior[2], least))
        source, usual = "proxy", peak_riders * ratios[1]
        reverse_riders = usual if ratio is None else peak_riders * ratio
    if ratio is not None:
        ratios, source = (ratio,) * 3, "settings"
    low, central, high = ratios
    return Demand(
        peak_direction=direction,
        direction_source=direction_source,
        direction_basis=basis,
        ratio=central,
        ratio_for_low_case=low,
        ratio_for_high_case=high,
        source=source,
        peak_load=peak_load,
        reverse_load=reverse_load,
        peak_riders=max(peak_riders, 0.01),
        reverse_riders=reverse_riders,
        usual_reverse_riders=usual,
    )


def _ratio(peak: Load, reverse: Load) -> float:
    return reverse.as_reverse / peak.at_peak_point if reverse.as_reverse < peak.at_peak_point else 1.0
