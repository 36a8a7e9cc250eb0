"""The columns of `routes`, `candidates` and `fleet_profile`."""

from typing import Annotated, TypedDict

from reports.tables.columns.keys import OfPeriod, OfRoute
from reports.tables.schema import Column


class RouteRow(OfRoute):
    """Each bus route that runs that day, scheduled on its own buses."""

    route_long_name: Annotated[str, Column("Name", "From the feed")]
    status: Annotated[
        str, Column("Status on its own buses", "`saves`, `no_saving`, `needs_counts` or `skipped`, for the whole day")
    ]
    cause: Annotated[str, Column("Cause", "A [code](results.md#causes)")]
    reason: Annotated[str, Column("Reason", "The cause as a sentence")]
    trips: Annotated[int, Column("Trips (a day)", "In service")]
    buses_now: Annotated[int, Column("Fleet today (buses)", "The least fleet for the day, on the route's own buses")]
    buses_saved: Annotated[int, Column("Saved (buses)", "The fall in that fleet")]
    buses_saved_low: Annotated[
        int,
        Column(
            "Saved, low case (buses)", "In the low [case](screening.md#cases): heavier reverse loads, slower deadheads"
        ),
    ]
    buses_saved_high: Annotated[int, Column("Saved, high case (buses)", "In the high case")]
    buses_if_counted: Annotated[int, Column("Most that a count could show (buses)", 'In the case "if counted"')]
    count_rank: Annotated[int | None, Column("Rank for counting", "1 is the route most worth counting")]
    break_even_ratio: Annotated[float | None, Column("Break-even (reverse ÷ peak load)", "The highest of its periods'")]
    demand_source: Annotated[
        str | None, Column("Demand source", "The weakest source of ratio or direction behind the saving")
    ]
    bus_hours_saved: Annotated[float, Column("Saved (bus-hours a day)", "Net of empty running, so it can be negative")]
    added_empty_km: Annotated[float, Column("Added empty running (km a day)", "The proposal's, less today's")]
    reverse_trips_removed: Annotated[int, Column("Reverse trips removed (a day)", "Net of the re-spaced trips added")]
    added_wait_hours: Annotated[float, Column("Added waiting (rider-hours a day)", "For riders who come at random")]
    agency_buses: Annotated[
        int | None, Column("Agency's own blocks (buses)", "The most of the agency's own blocks on the route at once")
    ]
    interlined_share: Annotated[
        float | None, Column("Blocks interlined (share)", "Of the route's blocks, those that serve another route too")
    ]
    needs_reblocking: Annotated[
        bool, Column("Needs re-blocking", "Whether a saving is on a route with over half of its blocks interlined")
    ]
    survives_margin: Annotated[
        bool | None,
        Column(
            "Survives slower deadheads",
            "Whether `buses_saved` is kept whole with deadheads `deadhead_margin` slower. Empty with no saving",
        ),
    ]
    peak_only_bus_hours: Annotated[
        float,
        Column(
            "Saved in the peaks alone (bus-hours a day)",
            "By the periods outside the whole-day plan that save hours. Not part of `bus_hours_saved`",
        ),
    ]
    buses_if_off_wire: Annotated[
        int | None,
        Column(
            "Saved by battery or diesel vehicles (buses)",
            "For a trolleybus route on wires, `buses_saved` if `off_wire` were set. Not a claim",
        ),
    ]
    notices: Annotated[str | None, Column("Notices", "The codes that bear on the route, separated by spaces")]


class CandidateRow(OfRoute, OfPeriod):
    """Each route and period with room to thin, the best first. Parts of a bus are not claims, and periods never add."""

    rank: Annotated[int, Column("Rank", "By [buses expected for the waiting added](screening.md#the-ranked-list)")]
    reverse_headway_min: Annotated[float, Column("Reverse headway today (min)", "In its busiest hour")]
    proposed_reverse_headway_min: Annotated[
        float,
        Column("Reverse headway proposed (min)", "The plan's, else the route's own plan's, else the longest allowed"),
    ]
    reverse_trips_removed: Annotated[int, Column("Reverse trips removed", "Net of the re-spaced trips added")]
    formula_buses: Annotated[float, Column("Gain by formula (buses)", "By Furth's formula, before rounding")]
    expected_buses: Annotated[
        float, Column("Expected gain (buses)", "At that peak with buses shared, for the real timetable and its length")
    ]
    added_wait_hours: Annotated[float, Column("Added waiting (rider-hours a day)", "For riders who come at random")]
    direction_source: Annotated[str, Column("Heavy direction from", "`counts`, `settings`, `proxy` or `unknown`")]
    frees_a_bus_alone: Annotated[bool, Column("Frees a bus alone", "For the whole day, with no bus shared")]
    held_back: Annotated[
        str | None, Column("Held back", "Why no plan may take it: `needs_counts`, `on_wires` or `left_alone`")
    ]
    in_plan: Annotated[bool, Column("In the plan", "The network plan, or with that off, the route's own")]
    step: Annotated[int | None, Column("Step", "Of the network plan. Empty if it is not in that plan")]
    page: Annotated[str | None, Column("Page", "The route's page within the results, if it has one")]


class FleetRow(TypedDict):
    """Each half hour, with every route on its own buses."""

    time: Annotated[str, Column("Half hour from (h:mm:ss)", "The start of the half hour")]
    buses_now: Annotated[int, Column("Today (buses)", "The routes' least fleets, added up")]
    buses_proposed: Annotated[int, Column("Proposed (buses)", "The same, under their own plans")]
