"""The plan that a run leads with, as one value, whether the network plan is on or off."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from reports.figures import Saving, run_figures
from reports.model import Results
from reports.tables.schema import Record, records
from reports.words import money

Summary = Mapping[str, Any]


class Trials(NamedTuple):
    """The fresh draws that certified the claim."""

    by_case: Mapping[str, Sequence[int]]
    """The buses freed in each draw, for the `low`, `central` and `high` cases of demand."""
    drawn: int
    held: int
    mean: float


@dataclass(frozen=True)
class View:
    """Its figures come from the summary alone, so no page, workbook or terminal can disagree with that."""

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
    hours_saved: float
    hours_kind: str
    """The hours of a weekday that the money rests on, and what they are."""
    more_off_wire: int
    """The further buses that battery or diesel vehicles on trolleybus routes would free. They are never claimed."""
    trials: Trials | None = None
    lacking: Sequence[str] = ()
    """Why the cautious figure is below the claim: `blocks`, `garages` or both."""
    net_range: tuple[int, int] | None = None
    means: str = "Alternating deadheading"
    """What frees the buses."""
    by_retiming: int = 0
    from_agency_blocks: bool = False
    withheld: bool = False

    @classmethod
    def of(cls, summary: Summary) -> View:
        saving, network = Saving.of(run_figures(summary)), summary["network"]
        if not network:
            return cls(
                summary,
                saving,
                totals=summary,
                scheduled_fleet=summary["fleet_buses_now"],
                low=summary["fleet_buses_saved_low"],
                high=summary["fleet_buses_saved_high"],
                if_counted=summary["fleet_buses_if_counted"],
                hours_saved=summary["bus_hours_saved"],
                hours_kind="Running time",
                more_off_wire=summary["route_buses_if_off_wire"],
            )
        drawn = len(network["draws"]["central"])
        return cls(
            summary,
            saving,
            totals=network,
            scheduled_fleet=saving.fleet,
            low=network["buses_saved_low"],
            high=network["buses_saved_high"],
            if_counted=network["buses_if_counted"],
            hours_saved=network["platform_hours_now"] - network["platform_hours_proposed"],
            hours_kind="Time from pull-out to pull-in",
            more_off_wire=network["buses_more_off_wire"],
            trials=Trials(network["draws"], drawn, round(network["confidence"] * drawn), network["buses_saved_mean"]),
            lacking=network["cautious_because"] if saving.buses < saving.up_to else (),
            net_range=(network["net_saving_a_year_low"], network["net_saving_a_year_high"]),
            means=_means(network),
            by_retiming=network["buses_by_retiming"],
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

    @property
    def why_no_proposal(self) -> str | None:
        """None if there is a plan to export."""
        if self.saved:
            return None
        if not self.summary["routes"]:
            cause = "the feed has no bus service on the day"
        elif self.withheld:
            cause = "the network plan failed the check, and was withheld"
        elif self.summary["fleet_buses_saved"]:
            cause = (
                "no bus is freed when routes share buses. "
                "To export the plan for routes that keep their own, set enabled = false under [network]"
            )
        else:
            cause = "no bus is freed, so the timetable would not change"
        return f"There is no proposal to export: {cause}."

    def changes(self, results: Results) -> list[Record]:
        """A row for each route and period that the plan changes."""
        return records(results.network_plans if self.shared else results.route_periods.query("in_day_plan"))

    def profile(self, results: Results) -> list[Record]:
        """The buses in each half hour, today and under the plan."""
        return records(results.network_profile if self.shared else results.fleet_profile)

    def money(self, amount: float) -> str:
        return money(amount, self.summary["currency"])

    def notice(self, code: str) -> Summary | None:
        return next((notice for notice in self.summary["notices"] if notice["code"] == code), None)


def _means(network: Summary) -> str:
    """The headline names deadheading only if the plan withdraws trips and adds empty running."""
    if not network["reverse_trips_removed"]:
        return "Re-timing reverse trips"
    if network["empty_hours_proposed"] <= network["empty_hours_now"]:
        return "Thinning lightly used reverse trips"
    return "Deadheading and re-timing" if network["buses_by_retiming"] else "Alternating deadheading"
