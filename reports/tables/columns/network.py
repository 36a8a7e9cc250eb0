"""The columns of the network plan's tables."""

from typing import Annotated, TypedDict

from reports.tables.columns.blocks import Movement
from reports.tables.columns.keys import OfPeriod, OfRoute, OfRouteId
from reports.tables.schema import Column


class NetworkPlanRow(OfRoute, OfPeriod):
    """Each route and period that the network plan changes. Its buses are freed by all the rows together."""

    direction_id: Annotated[int, Column("Direction id", "The one thinned or re-timed. The other never changes")]
    towards: Annotated[str, Column("Towards", "The terminal that this direction reaches")]
    reverse_headway_min: Annotated[float, Column("Reverse headway (min)", "Today, over the busiest hour")]
    proposed_reverse_headway_min: Annotated[
        float, Column("Proposed reverse headway (min)", "No gap in the stretch is longer")
    ]
    max_reverse_headway_min: Annotated[float, Column("Longest reverse headway allowed (min)", "The limit")]
    stretch_start: Annotated[str, Column("Re-spaced from (h:mm:ss)", "The departure that stays before the changes")]
    stretch_end: Annotated[str, Column("Re-spaced until (h:mm:ss)", "The one that stays after them")]
    departures_now: Annotated[str, Column("Departures today", "Between those two, separated by spaces")]
    departures_proposed: Annotated[str, Column("Departures proposed", "Those that take their place")]
    reverse_trips_removed: Annotated[int, Column("Reverse trips removed", "0 where trips are only re-timed")]
    added_wait_hours: Annotated[
        float, Column("Added waiting (rider-hours)", "For riders who come at random. Evening out gaps earns no credit")
    ]
    reverse_ratio: Annotated[float, Column("Reverse ÷ peak load", "At the peak load point")]
    demand_source: Annotated[str, Column("Demand source", "Of that ratio: `settings`, `counts` or `proxy`")]
    direction_source: Annotated[str, Column("Direction source", "`settings`, `counts` or `proxy`")]


class NetworkBlockRow(OfRouteId, Movement):
    """Each movement of every bus, if the network frees one. A deadhead has the route of the trip that it leads to."""

    copy_of_trip_id: Annotated[
        str | None, Column("Copy of trip id", "For a re-spaced trip, a published one with the same stops")
    ]
    replaces_trip_id: Annotated[
        str | None, Column("Replaces trip id", "For a moved trip, the published one that it stands for")
    ]


class TradeOffRow(TypedDict):
    """For each number of buses, from none up to the claim: the first part of the plan that frees so many."""

    buses_saved: Annotated[int, Column("Saved (buses)", "By the same rule as the headline")]
    reverse_trips_removed: Annotated[int, Column("Reverse trips removed (a day)", "In all")]
    added_wait_hours: Annotated[float, Column("Added waiting (rider-hours a day)", "In all")]


class NetworkFleetRow(TypedDict):
    """Each half hour, with buses shared. A bus is at work unless it stands for over an hour."""

    time: Annotated[str, Column("Half hour from (h:mm:ss)", "The start of the half hour")]
    buses_now: Annotated[int, Column("Today (buses)", "At work at some time in it")]
    buses_proposed: Annotated[int, Column("Proposed (buses)", "The same, under the network plan")]


class DoubtRow(OfRoute):
    """The layovers and deadheads that would raise the claim most if you gave them, the most costly first."""

    kind: Annotated[str, Column("Kind", "`layover`, for all the route's terminals; or `deadhead`, to the route")]
    period: Annotated[str | None, Column("Period", "For a deadhead, as are the next five columns")]
    from_stop_id: Annotated[str | None, Column("From stop id", "As in the feed")]
    to_stop_id: Annotated[str | None, Column("To stop id", "As in the feed")]
    from_name: Annotated[str | None, Column("From", "The stop's name")]
    to_name: Annotated[str | None, Column("To", "The stop's name")]
    estimate_min: Annotated[float | None, Column("Estimate (min)", "What was used")]
    buses_at_stake: Annotated[
        float, Column("At stake (buses)", "What its error costs in an average draw. It ranks the rows, and is no sum")
    ]
