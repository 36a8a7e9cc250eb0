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
    departures_proposed: Annotated[
        str, Column("Departures proposed", "Between the same two. A trip that stays is in both lists")
    ]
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
    block_id: Annotated[str, Column("Block id", "The agency's, or ours where it has none")]


class TradeOffRow(TypedDict):
    """For each number of buses, from none up to the claim: the first part of the plan that frees so many."""

    buses_saved: Annotated[int, Column("Saved (buses)", "By the same rule as the headline")]
    reverse_trips_removed: Annotated[int, Column("Reverse trips removed (a day)", "In all")]
    added_wait_hours: Annotated[float, Column("Added waiting (rider-hours a day)", "In all")]


class NetworkFleetRow(TypedDict):
    """Each half hour, with buses shared. The highest of each column is the fleet, unless pools peak at other times."""

    time: Annotated[str, Column("Half hour from (h:mm:ss)", "The start of the half hour")]
    buses_now: Annotated[int, Column("Today (buses)", "The most out at once in each pool, added up")]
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


class PieceRow(TypedDict):
    """Each time that a bus leaves its garage. In each pool, the most rows between `pull_out` and `ready` at once is its
    fleet. The plan's pieces are listed only if it frees a bus."""

    scenario: Annotated[str, Column("Scenario", "`today` or `proposed`")]
    bus: Annotated[int, Column("Bus", "As in `network_blocks`. It is one way to give the pieces their buses")]
    garage: Annotated[str | None, Column("Garage", "Empty where it is not known, and one is assumed")]
    pull_out: Annotated[str, Column("Pull-out (h:mm:ss)", "Leaving the garage. It has a minus sign before midnight")]
    pull_in: Annotated[str, Column("Pull-in (h:mm:ss)", "Back at the garage")]
    first_trip_id: Annotated[str, Column("First trip id", "As in `network_blocks`")]
    last_trip_id: Annotated[str, Column("Last trip id", "Likewise")]
    pool: Annotated[int, Column("Pool", "Numbered from 1. No bus passes from one pool to another")]
    block_id: Annotated[str, Column("Block id", "That of its first trip")]
    ready: Annotated[str, Column("Ready (h:mm:ss)", "When the bus may pull out again")]


class FurtherRow(TypedDict):
    """Steps that would free a further bus, but save less than their waiting costs. They are not in the plan."""

    routes: Annotated[str | None, Column("Routes", "Those whose trips change in this step")]
    garage: Annotated[str | None, Column("Garage", "Whose blocks it edits, if that is known")]
    buses_freed: Annotated[int, Column("Freed (buses)", "By this step alone")]
    trips_removed: Annotated[int, Column("Trips removed", "On a weekday")]
    added_wait_hours: Annotated[float, Column("Added waiting (rider-hours a day)", "For riders who come at random")]
    net_saving_a_year: Annotated[int, Column("Net saving (a year)", "Its buses and its platform hours")]
    waiting_cost_a_year: Annotated[int, Column("Waiting cost (a year)", "Its added waiting, at `wait_weight`")]


class StepRow(TypedDict):
    """The plan, a step at a time. Step 0 stands for today, and changes nothing."""

    step: Annotated[int, Column("Step", "An agency may stop after any")]
    buses_saved: Annotated[int, Column("Saved so far (buses)", "By the same rule as the headline")]
    confidence: Annotated[float | None, Column("Confidence", "The share of the fresh draws that reach that total")]
    buses_before: Annotated[int, Column("Fleet before (buses)", "The most out at once, from pull-out to ready")]
    buses_after: Annotated[int, Column("Fleet after (buses)", "In the checked blocks")]
    routes: Annotated[str | None, Column("Routes", "Those whose trips change in this step")]
    trips_removed: Annotated[int, Column("Trips removed", "In this step, as are the rest but the last")]
    trips_moved: Annotated[int, Column("Trips moved", "Those that leave or arrive at another time")]
    links_changed: Annotated[int, Column("Links changed", "The links within blocks that are broken")]
    blocks_changed: Annotated[int, Column("Blocks changed", "Those whose trips, times or links differ")]
    added_wait_hours: Annotated[float, Column("Added waiting (rider-hours a day)", "For riders who come at random")]
    platform_hours_saved: Annotated[float, Column("Platform hours saved (a day)", "It can be negative")]
    garage: Annotated[str | None, Column("Garage", "Whose blocks it edits, if that is known")]
    buses_freed: Annotated[int, Column("Freed (buses)", "By this step alone")]
    net_saving_a_year: Annotated[int, Column("Net saving (a year)", "Its buses and its platform hours")]
    waiting_cost_a_year: Annotated[int, Column("Waiting cost (a year)", "Its added waiting, at `wait_weight`")]
    net_saving_a_year_so_far: Annotated[int, Column("Net saving so far (a year)", "With the steps before it")]


class EditRow(TypedDict):
    """Edits to today's blocks, which are the agency's or else ours. Those of the plan are made step by step. Those of
    re-blocking alone change no trip, and no step needs them."""

    step: Annotated[int, Column("Step", "As in `network_steps`. It is 0 for re-blocking")]
    action: Annotated[
        str,
        Column("Action", "`withdraw` or `move` a trip; `unlink` it from the next in its block, or `link` it to one"),
    ]
    trip_id: Annotated[str, Column("Trip id", "As published, even if the trip has been moved")]
    route_id: Annotated[str, Column("Route id", "That trip's")]
    block_id: Annotated[str | None, Column("Block id", "That trip's block before the step")]
    new_block_id: Annotated[str | None, Column("New block id", "Its block after the step")]
    depart: Annotated[str, Column("Depart (h:mm:ss)", "That trip's departure before the step")]
    new_depart: Annotated[str | None, Column("New departure (h:mm:ss)", "For `move`")]
    new_arrive: Annotated[str | None, Column("New arrival (h:mm:ss)", "For `move`")]
    next_trip_id: Annotated[str | None, Column("Next trip id", "For `unlink` and `link`")]
    next_block_id: Annotated[str | None, Column("Next trip's block id", "Before the step")]
    by_garage: Annotated[
        bool | None, Column("By the garage", "For `link`. It is false: a bus that pulls in needs no link")
    ]
    deadhead_min: Annotated[float | None, Column("Deadhead (min)", "For `link`: the empty running between")]
    days_observed: Annotated[int | None, Column("Days observed", "For `link`, with vehicle records")]
    days_late: Annotated[
        int | None, Column("Days late", "Those on which the next trip would start over 5 minutes late")
    ]
    instruction: Annotated[str | None, Column("Instruction", "In words. It is empty where another row says it all")]


class PunctualityRow(OfPeriod):
    """With vehicle records: the share of trips that would start over five minutes late. The last row is `all day`."""

    starts_observed: Annotated[int, Column("Starts observed", "Trips × days that can be judged, in today's blocks")]
    late_share_agency: Annotated[float | None, Column("Late, agency's blocks", "Empty if it has none")]
    late_share_today: Annotated[float | None, Column("Late, our blocks for today", "Empty if no start can be judged")]
    late_share_plan: Annotated[float | None, Column("Late, the plan", "With no bus freed, the blocks it starts from")]
