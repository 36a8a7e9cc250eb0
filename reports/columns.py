"""Every result table's columns, with type and heading. docs/results.md says what each means."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

TEXT, COUNT, MAYBE_COUNT, NUMBER, FLAG, MAYBE_FLAG = "string", "int64", "Int64", "float64", "bool", "boolean"

Record = dict[str, Any]
"""A row of a result table."""


class Column(NamedTuple):
    dtype: str
    heading: str
    """For people, with the unit."""


def _columns(**columns: tuple[str, str]) -> dict[str, Column]:
    return {name: Column(*column) for name, column in columns.items()}


_ROUTE = _columns(route_id=(TEXT, "Route id"), route_name=(TEXT, "Route"))
_PERIOD = _columns(period=(TEXT, "Period"))
_MOVEMENT = _columns(
    scenario=(TEXT, "Scenario"),
    bus=(COUNT, "Bus"),
    kind=(TEXT, "Kind"),
    trip_id=(TEXT, "Trip id"),
    direction_id=(MAYBE_COUNT, "Direction id"),
    from_stop_id=(TEXT, "From stop id"),
    to_stop_id=(TEXT, "To stop id"),
    depart=(TEXT, "Depart (h:mm:ss)"),
    arrive=(TEXT, "Arrive (h:mm:ss)"),
    ready=(TEXT, "Ready (h:mm:ss)"),
)

TABLES: dict[str, dict[str, Column]] = {
    "routes": _ROUTE
    | _columns(
        route_long_name=(TEXT, "Name"),
        status=(TEXT, "Status"),
        cause=(TEXT, "Cause"),
        reason=(TEXT, "Reason"),
        trips=(COUNT, "Trips (a day)"),
        buses_now=(COUNT, "Fleet today (buses)"),
        buses_saved=(COUNT, "Saved (buses)"),
        buses_saved_low=(COUNT, "Saved, low case (buses)"),
        buses_saved_high=(COUNT, "Saved, high case (buses)"),
        buses_if_counted=(COUNT, "Most that a count could show (buses)"),
        count_rank=(MAYBE_COUNT, "Rank for counting"),
        break_even_ratio=(NUMBER, "Break-even (reverse ÷ peak load)"),
        demand_source=(TEXT, "Demand source"),
        bus_hours_saved=(NUMBER, "Saved (bus-hours a day)"),
        added_empty_km=(NUMBER, "Added empty running (km a day)"),
        reverse_trips_removed=(COUNT, "Reverse trips removed (a day)"),
        added_wait_hours=(NUMBER, "Added waiting (rider-hours a day)"),
        agency_buses=(MAYBE_COUNT, "Agency's own blocks (buses)"),
        interlined_share=(NUMBER, "Blocks interlined (share)"),
        needs_reblocking=(FLAG, "Needs re-blocking"),
        notices=(TEXT, "Notices"),
    ),
    "route_periods": _ROUTE
    | _PERIOD
    | _columns(
        status=(TEXT, "Status"),
        cause=(TEXT, "Cause"),
        reason=(TEXT, "Reason"),
        buses_now=(COUNT, "Fleet today (buses)"),
        buses_saved=(COUNT, "Saved (buses)"),
        buses_possible=(COUNT, "Most that a count could show (buses)"),
        in_day_plan=(FLAG, "In the whole-day plan"),
        break_even_ratio=(NUMBER, "Break-even (reverse ÷ peak load)"),
        peak_direction_id=(MAYBE_COUNT, "Peak direction id"),
        direction_source=(TEXT, "Direction source"),
        direction_basis=(TEXT, "Direction told from"),
        peak_from=(TEXT, "Peak direction from"),
        peak_to=(TEXT, "Peak direction to"),
        peak_trips=(MAYBE_COUNT, "Peak direction (trips)"),
        reverse_trips=(MAYBE_COUNT, "Reverse direction (trips)"),
        other_trips=(MAYBE_COUNT, "Short turns and branches (trips)"),
        peak_headway_min=(NUMBER, "Peak headway (min)"),
        reverse_headway_min=(NUMBER, "Reverse headway (min)"),
        peak_run_min=(NUMBER, "Peak run (min)"),
        reverse_run_min=(NUMBER, "Reverse run (min)"),
        peak_layover_min=(NUMBER, "Layover after peak trip (min)"),
        reverse_layover_min=(NUMBER, "Layover after reverse trip (min)"),
        deadhead_layover_min=(NUMBER, "Layover after deadhead (min)"),
        layover_source=(TEXT, "Layover source"),
        deadhead_min=(NUMBER, "Deadhead (min)"),
        deadhead_km=(NUMBER, "Deadhead (km)"),
        deadhead_source=(TEXT, "Deadhead source"),
        deadhead_margin_min=(NUMBER, "Deadhead could be longer by (min)"),
        peak_slope=(NUMBER, "Peak slope (min per min)"),
        reverse_slope=(NUMBER, "Reverse slope (min per min)"),
        slope_source=(TEXT, "Reverse slope source"),
        peak_slope_source=(TEXT, "Peak slope source"),
        peak_slope_fitted=(NUMBER, "Peak slope fitted (min per min)"),
        peak_slope_error=(NUMBER, "Peak slope standard error (min per min)"),
        peak_slope_trips=(MAYBE_COUNT, "Peak slope fitted on (trips)"),
        reverse_slope_fitted=(NUMBER, "Reverse slope fitted (min per min)"),
        reverse_slope_error=(NUMBER, "Reverse slope standard error (min per min)"),
        reverse_slope_trips=(MAYBE_COUNT, "Reverse slope fitted on (trips)"),
        reverse_ratio=(NUMBER, "Reverse ÷ peak load"),
        demand_source=(TEXT, "Demand source"),
        peak_load_per_hour=(NUMBER, "Peak load (riders an hour)"),
        reverse_load_per_hour=(NUMBER, "Reverse load (riders an hour)"),
        peak_load_per_bus=(NUMBER, "Peak load (riders a bus)"),
        peak_overloaded=(MAYBE_FLAG, "Peak direction overloaded"),
        max_reverse_headway_min=(NUMBER, "Longest reverse headway allowed (min)"),
        limited_by=(TEXT, "Limited by"),
        objective=(TEXT, "Objective"),
        formula_buses_now=(MAYBE_COUNT, "Formula fleet today (buses)"),
        formula_buses_saved=(MAYBE_COUNT, "Formula saving (buses)"),
        proposed_peak_headway_min=(NUMBER, "Proposed peak headway (min)"),
        proposed_reverse_headway_min=(NUMBER, "Proposed reverse headway (min)"),
        proposed_reverse_run_min=(NUMBER, "Proposed reverse run (min)"),
        deadhead_pattern=(TEXT, "Deadhead pattern"),
        stretch_start=(TEXT, "Re-spaced from (h:mm:ss)"),
        stretch_end=(TEXT, "Re-spaced until (h:mm:ss)"),
        reverse_trips_removed=(MAYBE_COUNT, "Reverse trips removed"),
        added_wait_min=(NUMBER, "Added wait (min a reverse rider)"),
        added_wait_hours=(NUMBER, "Added waiting (rider-hours)"),
        wait_change_per_hour=(NUMBER, "Added waiting (rider-hours an hour)"),
        trim_headway_min=(NUMBER, "Trimming both ways: headway (min)"),
        trim_wait_change_per_hour=(NUMBER, "Trimming both ways: added waiting (rider-hours an hour)"),
        trim_peak_load_rise=(NUMBER, "Trimming both ways: peak buses fuller by (share)"),
        trim_fits=(MAYBE_FLAG, "Trimming both ways: peak load fits"),
        deadheading_lowers_cost=(MAYBE_FLAG, "Lowers total cost if buses have room (equation 21)"),
        ideal_peak_headway_min=(NUMBER, "Least-cost peak headway, continuous (min)"),
        ideal_reverse_headway_min=(NUMBER, "Least-cost reverse headway, continuous (min)"),
        notices=(TEXT, "Notices"),
    ),
    "blocks": {"route_id": _ROUTE["route_id"]} | _MOVEMENT,
    "period_blocks": {"route_id": _ROUTE["route_id"]} | _PERIOD | _MOVEMENT,
    "superior_solutions": _ROUTE
    | _PERIOD
    | _columns(
        peak_headway_min=(NUMBER, "Peak headway (min)"),
        reverse_headway_min=(NUMBER, "Reverse headway (min)"),
        buses=(COUNT, "Formula fleet (buses)"),
        allowed=(FLAG, "Within the headway limit"),
    ),
    "fleet_profile": _columns(
        time=(TEXT, "Half hour from (h:mm:ss)"),
        buses_now=(COUNT, "Today (buses)"),
        buses_proposed=(COUNT, "Proposed (buses)"),
    ),
    "counts_template": _ROUTE
    | _columns(direction_id=(COUNT, "Direction id"), towards=(TEXT, "Towards"))
    | _PERIOD
    | _columns(
        peak_load_per_hour=(NUMBER, "Peak load (riders an hour)"), boardings_per_hour=(NUMBER, "Boardings (an hour)")
    ),
    "unmatched_counts": _columns(line=(COUNT, "Line"), value=(TEXT, "Value"), reason=(TEXT, "Reason")),
}

CHANGES = _columns(
    route_name=(TEXT, "Route"),
    old_route_id=(TEXT, "Old route id"),
    new_route_id=(TEXT, "New route id"),
    change=(TEXT, "Change"),
    old_buses_saved=(COUNT, "Saved before (buses)"),
    new_buses_saved=(COUNT, "Saved now (buses)"),
    causes=(TEXT, "Causes"),
    explanation=(TEXT, "Explanation"),
)


def make_table(columns: Mapping[str, Column], rows: Iterable[Mapping[str, Any]]) -> pd.DataFrame:
    """A table with all these columns, in order and typed, however few the rows."""
    rows = list(rows)
    if unknown := set().union(*rows) - columns.keys():
        raise KeyError(f"there is no column {sorted(unknown)}")
    return from_tuples(columns, [tuple(map(row.get, columns)) for row in rows])


def from_tuples(columns: Mapping[str, Column], rows: Sequence[Sequence[Any]]) -> pd.DataFrame:
    cells = zip(*rows, strict=True) if rows else [()] * len(columns)
    typed = zip(columns.items(), cells, strict=True)
    return pd.DataFrame({name: pd.array(list(values), dtype=column.dtype) for (name, column), values in typed})


def records(table: pd.DataFrame) -> list[Record]:
    """The rows as plain Python values, with None for an empty cell."""
    names = table.columns.tolist()
    cells = [table[name].to_numpy(object, na_value=None).tolist() for name in names]
    return [dict(zip(names, row, strict=True)) for row in zip(*cells, strict=True)]
