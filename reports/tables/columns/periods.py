"""The columns of `route_periods` and `superior_solutions`."""

from typing import Annotated, TypedDict

from reports.tables.columns.keys import OfPeriod, OfRoute
from reports.tables.schema import Column


class PeriodFigures(TypedDict, total=False):
    """A skipped period has few of these, and one with no proposal lacks the proposal's."""

    status: Annotated[str, Column("Status", "`saves`, `no_saving`, `needs_counts` or `skipped`")]
    cause: Annotated[str, Column("Cause", "A [code](results.md#causes)")]
    reason: Annotated[str, Column("Reason", "The cause as a sentence")]
    buses_now: Annotated[int, Column("Fleet today (buses)", "The least fleet for the trips that start in the period")]
    buses_saved: Annotated[int, Column("Saved (buses)", "The period's claim; 0 unless `saves`")]
    buses_possible: Annotated[int, Column("Most that a count could show (buses)", 'The claim in the case "if counted"')]
    in_day_plan: Annotated[
        bool, Column("In the whole-day plan", "Whether the route's all-day saving uses this period's plan")
    ]
    break_even_ratio: Annotated[
        float | None,
        Column(
            "Break-even (reverse ÷ peak load)",
            "The heaviest reverse load that frees one bus. Empty if none does within the policy headway",
        ),
    ]
    peak_direction_id: Annotated[
        int | None, Column("Peak direction id", "Empty if unknown. The figures are then for the likelier direction")
    ]
    direction_source: Annotated[str | None, Column("Direction source", "`settings`, `counts`, `proxy` or `unknown`")]
    direction_basis: Annotated[str | None, Column("Direction told from", "The signs, in words")]
    peak_from: Annotated[str | None, Column("Peak direction from", "The terminal's name")]
    peak_to: Annotated[str | None, Column("Peak direction to", "The terminal's name")]
    peak_trips: Annotated[int | None, Column("Peak direction (trips)", "Between the two terminals, in the period")]
    reverse_trips: Annotated[
        int | None, Column("Reverse direction (trips)", "Between the two terminals, in the period")
    ]
    other_trips: Annotated[int | None, Column("Short turns and branches (trips)", "They stay as published")]
    peak_headway_min: Annotated[float | None, Column("Peak headway (min)", "From the feed, over the busiest hour")]
    reverse_headway_min: Annotated[
        float | None, Column("Reverse headway (min)", "From the feed, over the busiest hour")
    ]
    peak_run_min: Annotated[float | None, Column("Peak run (min)", "From the feed, without layover")]
    reverse_run_min: Annotated[float | None, Column("Reverse run (min)", "From the feed, without layover")]
    peak_layover_min: Annotated[float | None, Column("Layover after peak trip (min)", "The least")]
    reverse_layover_min: Annotated[float | None, Column("Layover after reverse trip (min)", "The least")]
    deadhead_layover_min: Annotated[float | None, Column("Layover after deadhead (min)", "The least")]
    layover_source: Annotated[
        str | None,
        Column("Layover source", "`settings`, `observed`, `blocks`, `assumption`, or `blocks and assumption`"),
    ]
    deadhead_min: Annotated[float | None, Column("Deadhead (min)", "The empty return, without layover")]
    deadhead_km: Annotated[float | None, Column("Deadhead (km)", "Its length")]
    deadhead_source: Annotated[
        str | None,
        Column(
            "Deadhead source",
            "`settings`; `table` (the agency's own times); `published` (the feed's empty trips); "
            "`roads` (the street map); `network` (the feed's bus roads); `straight_line`; `reverse_trip`; "
            "or `wires` (behind the trolleybus in service)",
        ),
    ]
    deadhead_margin_min: Annotated[
        float | None,
        Column("Deadhead could be longer by (min)", "Whole minutes before a bus is lost, up to the reverse run"),
    ]
    peak_slope: Annotated[float | None, Column("Peak slope (min per min)", "As used")]
    reverse_slope: Annotated[float | None, Column("Reverse slope (min per min)", "As used")]
    slope_source: Annotated[
        str | None, Column("Reverse slope source", "`settings`, `observed`, `fit`, `counts` or `assumption`")
    ]
    peak_slope_source: Annotated[
        str | None, Column("Peak slope source", "`settings`, `observed`, `fit`, `counts` or `assumption`")
    ]
    peak_slope_fitted: Annotated[
        float | None, Column("Peak slope fitted (min per min)", "Empty where the timetable allows no fit")
    ]
    peak_slope_error: Annotated[float | None, Column("Peak slope standard error (min per min)", "Of the fit")]
    peak_slope_trips: Annotated[int | None, Column("Peak slope fitted on (trips)", "The trips behind the fit")]
    peak_slope_fitted_to: Annotated[str | None, Column("Peak slope fitted to", "`observed` trips, or the `timetable`")]
    reverse_slope_fitted: Annotated[
        float | None, Column("Reverse slope fitted (min per min)", "Empty where the timetable allows no fit")
    ]
    reverse_slope_error: Annotated[float | None, Column("Reverse slope standard error (min per min)", "Of the fit")]
    reverse_slope_trips: Annotated[int | None, Column("Reverse slope fitted on (trips)", "The trips behind the fit")]
    reverse_slope_fitted_to: Annotated[
        str | None, Column("Reverse slope fitted to", "`observed` trips, or the `timetable`")
    ]
    reverse_ratio: Annotated[float | None, Column("Reverse ÷ peak load", "At the peak load point")]
    demand_source: Annotated[str | None, Column("Demand source", "Of that ratio: `settings`, `counts` or `proxy`")]
    peak_load_per_hour: Annotated[float | None, Column("Peak load (riders an hour)", "With counts")]
    reverse_load_per_hour: Annotated[float | None, Column("Reverse load (riders an hour)", "With counts")]
    peak_load_per_bus: Annotated[float | None, Column("Peak load (riders a bus)", "With counts")]
    peak_overloaded: Annotated[bool | None, Column("Peak direction overloaded", "Whether that is over `bus_capacity`")]
    max_reverse_headway_min: Annotated[float | None, Column("Longest reverse headway allowed (min)", "The limit")]
    limited_by: Annotated[str | None, Column("Limited by", "`load`, `capacity` or `policy`")]
    objective: Annotated[str | None, Column("Objective", "From the settings")]
    formula_buses_now: Annotated[int | None, Column("Formula fleet today (buses)", "What the formula alone shows")]
    formula_buses_saved: Annotated[
        int | None, Column("Formula saving (buses)", "What the formula alone shows. Not a claim")
    ]
    proposed_peak_headway_min: Annotated[
        float | None, Column("Proposed peak headway (min)", "Never longer than today's")
    ]
    proposed_reverse_headway_min: Annotated[float | None, Column("Proposed reverse headway (min)", "Within the limit")]
    proposed_reverse_run_min: Annotated[
        float | None, Column("Proposed reverse run (min)", "Today's, and the slope's effect")
    ]
    deadhead_pattern: Annotated[str | None, Column("Deadhead pattern", "In words, for a steady peak")]
    stretch_start: Annotated[
        str | None, Column("Re-spaced from (h:mm:ss)", "The reverse departure that stays before the re-spaced ones")
    ]
    stretch_end: Annotated[str | None, Column("Re-spaced until (h:mm:ss)", "The one that stays after them")]
    reverse_trips_removed: Annotated[int | None, Column("Reverse trips removed", "Net of the re-spaced trips added")]
    added_wait_min: Annotated[
        float | None, Column("Added wait (min a reverse rider)", "Half the growth in the headway")
    ]
    added_wait_hours: Annotated[float | None, Column("Added waiting (rider-hours)", "For riders who come at random")]
    bus_hours_saved: Annotated[
        float | None,
        Column(
            "Saved (bus-hours)",
            "By the period's own blocks, with at least one empty return for each trip removed. Empty unless `saves`",
        ),
    ]
    wait_change_per_hour: Annotated[
        float | None, Column("Added waiting (rider-hours an hour)", "For each hour of steady peak")
    ]
    trim_headway_min: Annotated[
        float | None,
        Column(
            "Trimming both ways: headway (min)",
            "One longer headway both ways that frees the same buses, by the formula",
        ),
    ]
    trim_wait_change_per_hour: Annotated[
        float | None,
        Column("Trimming both ways: added waiting (rider-hours an hour)", "To set beside `wait_change_per_hour`"),
    ]
    trim_peak_load_rise: Annotated[
        float | None, Column("Trimming both ways: peak buses fuller by (share)", "What the peak direction would pay")
    ]
    trim_fits: Annotated[bool | None, Column("Trimming both ways: peak load fits", "With counts")]
    deadheading_lowers_cost: Annotated[
        bool | None,
        Column("Lowers total cost if buses have room (equation 21)", "Operator's and riders' cost together"),
    ]
    ideal_peak_headway_min: Annotated[float | None, Column("Least-cost peak headway, continuous (min)", "With counts")]
    ideal_reverse_headway_min: Annotated[
        float | None, Column("Least-cost reverse headway, continuous (min)", "With counts")
    ]
    notices: Annotated[str | None, Column("Notices", "The codes that bear on the route, separated by spaces")]


class PeriodRow(OfRoute, OfPeriod, PeriodFigures):
    """Each route and period. Never add up this table's `buses_saved`: peaks share their buses."""


class SuperiorRow(OfRoute, OfPeriod):
    """Each fleet size of the paper's Figure 3, at today's peak headway, where there is room to thin."""

    peak_headway_min: Annotated[float, Column("Peak headway (min)", "Today's")]
    reverse_headway_min: Annotated[float, Column("Reverse headway (min)", "The shortest that this fleet can run")]
    buses: Annotated[int, Column("Formula fleet (buses)", "By the formula")]
    allowed: Annotated[bool, Column("Within the headway limit", "At the load used")]
