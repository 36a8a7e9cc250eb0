"""The plan that a run leads with, as one value, whether the network plan is on or off."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from reports.figures import Saving, network_figures
from reports.words import money

Summary = Mapping[str, Any]

_CASES = ("saved_low", "saved_high", "if_counted", "saved_by_source")


class Trials(NamedTuple):
    """The fresh draws that certified the claim."""

    by_case: Mapping[str, Sequence[int]]
    """The buses freed in each draw, for the `low`, `central` and `high` cases of demand."""
    drawn: int
    held: int
    mean: float


@dataclass(frozen=True)
class View:
    """It is made from the summary alone, so the pages, the workbook and the terminal cannot disagree with that."""

    summary: Summary
    saving: Saving
    """The fleet, the cautious figure and the claim, as the store and comparisons give them."""
    totals: Summary
    """The plan's hours, money and riders' waiting. Both kinds of plan have the same keys for these."""
    scheduled_fleet: int
    """What the plan's own schedules need for today's timetable. It is the fleet, unless routes keep their own buses."""
    low: int
    high: int
    if_counted: int
    by_source: Mapping[str, int]
    trials: Trials | None = None
    lacking: Sequence[str] = ()
    """Why the cautious figure is below the claim: `blocks`, `garages` or both."""
    net_range: tuple[int, int] | None = None
    means: str = "Alternating deadheading"
    """What frees the buses."""
    from_agency_blocks: bool = False
    withheld: bool = False

    @classmethod
    def of(cls, summary: Summary) -> "View":
        saving, network = Saving.of({**summary, **network_figures(summary)}), summary["network"]
        if not network:
            cases = (summary[f"fleet_buses_{case}"] for case in _CASES)
            return cls(summary, saving, summary, summary["fleet_buses_now"], *cases)
        low, high, if_counted, by_source = (network[f"buses_{case}"] for case in _CASES)
        drawn = len(network["draws"]["central"])
        return cls(
            summary,
            saving,
            totals=network,
            scheduled_fleet=saving.fleet,
            low=low,
            high=high,
            if_counted=if_counted,
            by_source=by_source,
            trials=Trials(network["draws"], drawn, round(network["confidence"] * drawn), network["buses_saved_mean"]),
            lacking=network["cautious_because"] if saving.buses < saving.up_to else (),
            net_range=(network["net_saving_a_year_low"], network["net_saving_a_year_high"]),
            means=_means(network),
            from_agency_blocks=network["from_agency_blocks"],
            withheld=network["withheld"],
        )

    @property
    def shared(self) -> bool:
        """Whether routes share buses. If not, each keeps its own."""
        return self.saving.shared

    @property
    def saved(self) -> int:
        """The claim."""
        return self.saving.up_to

    @property
    def fleet_today(self) -> int:
        return self.saving.fleet

    @property
    def fleet_proposed(self) -> int:
        return self.fleet_today - self.saved

    @property
    def fits_fleet(self) -> bool:
        """Whether the plan runs on `fleet_proposed`. Routes on their own buses may need more than the agency has."""
        return self.scheduled_fleet <= self.fleet_today

    @property
    def net_a_year(self) -> int:
        """What the claim is worth."""
        return self.totals["net_saving_a_year"]

    @property
    def cautious_net_a_year(self) -> int:
        return self.net_a_year if self.saving.net_a_year is None else self.saving.net_a_year

    @property
    def hours_saved(self) -> float:
        """The hours of a weekday that the money rests on: platform time, or running time where there are no garages."""
        if self.shared:
            return self.totals["platform_hours_now"] - self.totals["platform_hours_proposed"]
        return self.totals["bus_hours_saved"]

    @property
    def screened(self) -> bool:
        """Whether any route could be screened."""
        return bool(self.summary["route_statuses"].keys() - {"skipped"})

    @property
    def headline(self) -> str:
        if not self.summary["routes"]:
            return "This feed has no bus service to screen."
        if not self.screened:
            return "No bus is claimed, because none of this feed's routes could be screened."
        if self.withheld:
            return "No bus is claimed across the network, because its plan failed the independent check."
        if not self.saved:
            return f"Alternating deadheading frees no bus{' ' if self.shared else ', '}{self.saving.measure}."
        freed = self.saving.in_words(of_fleet=self.fits_fleet)
        if self.net_a_year < 0:
            return f"This plan would lose about {self.money(self.net_a_year)} a year, although it frees {freed}."
        return f"{self.means} could free {freed}{'' if self.shared else ', route by route'}."

    def money(self, amount: float) -> str:
        return money(amount, self.summary["currency"])

    def notice(self, code: str) -> Summary | None:
        return next((notice for notice in self.summary["notices"] if notice["code"] == code), None)


def _means(network: Summary) -> str:
    """Deadheading gets no credit for what it does not do."""
    if not network["reverse_trips_removed"]:
        return "Re-timing reverse trips"
    if network["empty_hours_proposed"] <= network["empty_hours_now"]:
        return "Thinning lightly used reverse trips"
    return "Deadheading and re-timing" if network["buses_by_retiming"] else "Alternating deadheading"
