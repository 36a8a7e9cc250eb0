"""What changed on one route between two runs, and which of those changes explain its result."""

from collections import Counter

from deadhead.comparison.runs import Route
from ingest.files.values import seconds
from reports.tables.schema import Record
from reports.words import figure, percent, plural

Causes = dict[str, list[str]]
"""Each cause, with the facts that show it."""

# Each cause's columns of `route_periods`, with their names and the least change worth telling.
_INPUTS: dict[str, dict[str, tuple[str, float]]] = {
    "headway": {"peak_headway_min": ("peak headway", 0.05), "reverse_headway_min": ("reverse headway", 0.05)},
    "run time": {
        "peak_run_min": ("peak run", 0.25),
        "reverse_run_min": ("reverse run", 0.25),
        "deadhead_min": ("deadhead", 0.25),
        "peak_layover_min": ("layover after the peak trip", 0.5),
        "reverse_layover_min": ("layover after the reverse trip", 0.5),
        "deadhead_source": ("source of the deadhead", 0),
        "layover_source": ("source of the layovers", 0),
    },
    "demand": {
        "reverse_ratio": ("reverse load", 0.005),
        "reverse_load_per_hour": ("reverse riders an hour", 1),
        "peak_direction_id": ("heavy direction", 0),
    },
}
_LEAST_SHARE_OF_EFFECT = 0.25
"""A change is named as a cause only if its effect on the gain is at least this share of the largest effect."""
_LEAST_EFFECT_BUSES = 0.02


def own_causes(was: Route, now: Route, periods: list[str], rise: int) -> tuple[Causes, bool]:
    """The route's own changes in these periods, and whether they explain a rise (1), a fall (-1) or either (0).

    If some changes, each made alone, move the route's gain that way, only those are given.
    """
    found: Causes = {}
    effects: dict[str, float] = {}
    for period in (name for name in periods if name in was.periods and name in now.periods):
        old, new, when = was.periods[period], now.periods[period], f"{period} " if len(periods) > 1 else ""
        skipped = old["status"] == "skipped", new["status"] == "skipped"
        if skipped[0] != skipped[1]:
            can = "can now" if skipped[0] else "can no longer"
            found.setdefault("network", []).append(f"the route {can} be screened in the {period} period")
            effects["network"] = 1
        if any(skipped):
            continue
        if old["peak_from"] == new["peak_to"] != old["peak_to"]:
            # The two directions have changed places in the row, so its other figures cannot be compared.
            found.setdefault("demand", []).append(f"{when}heavy direction now towards {new['peak_to']}")
            effects["demand"] = 1
            continue
        for cause, columns in _INPUTS.items():
            if facts := [when + fact for column in columns if (fact := _fact(cause, column, old, new))]:
                found.setdefault(cause, []).extend(facts)
                effect = _gain(old | {column: new[column] for column in columns}) - _gain(old)
                effects[cause] = max(effects.get(cause, 0), effect * rise if rise else abs(effect))
    least = max(_LEAST_EFFECT_BUSES, _LEAST_SHARE_OF_EFFECT * max(effects.values(), default=0))
    if decisive := {cause: facts for cause, facts in found.items() if effects[cause] >= least}:
        return decisive, True
    if "headway" not in found and (fact := _other_trips(was, now)):
        found["timetable"] = [fact]
    return found, False


def _fact(cause: str, column: str, old: Record, new: Record) -> str | None:
    name, least = _INPUTS[cause][column]
    was, now = old[column], new[column]
    if column == "peak_direction_id":
        # A feed may swap its direction ids, so the id shows only whether the direction is known.
        return None if (was is None) == (now is None) else f"{name} now {'unknown' if now is None else 'known'}"
    if was is None or now is None or was == now:
        return None
    if isinstance(was, str):
        return f"{name} {was} → {now}"
    show = percent if column == "reverse_ratio" else figure
    return f"{name} {show(was)} → {show(now)}{' min' * column.endswith('_min')}" if abs(now - was) >= least else None


def _gain(row: Record) -> float:
    """The buses that thinning gains: the time that an empty return saves, times the trips a minute that may go.

    It is worked out for a mixture of two runs' inputs. It only ranks causes, and is never reported.
    """
    if row["peak_direction_id"] is None:
        return 0
    by_load = row["peak_headway_min"] / max(row["reverse_ratio"], 0.1)
    longest = by_load if row["limited_by"] == "load" else min(by_load, row["max_reverse_headway_min"])
    saved_min = row["reverse_run_min"] + row["reverse_layover_min"] - row["deadhead_min"] - row["deadhead_layover_min"]
    return max(saved_min, 0) * max(1 / max(row["reverse_headway_min"], row["peak_headway_min"], 0.1) - 1 / longest, 0)


def _other_trips(was: Route, now: Route) -> str | None:
    if was.row["trips"] != now.row["trips"]:
        return f"{was.row['trips']:,} → {plural(now.row['trips'], 'trip')} a day"
    old, new = (Counter((depart, arrive) for _, depart, arrive in route.trips) for route in (was, now))
    return f"{plural((new - old).total(), 'trip')} at other times" if old and new and old != new else None


def adopted(was: Route, now: Route, period: str) -> bool:
    """Whether the route now runs much as the earlier plan proposed: thinner in reverse, and as before in the peak.

    Either it has four in five of the proposed departures and has dropped as many of the others, or it has lost the
    proposed number of reverse trips, to within a third. One trip lost is too few to tell by number.
    """
    plan, old, new = was.plan.get(period), was.periods.get(period), now.periods.get(period)
    if not plan or not old or not new:
        return False
    removed = plan["reverse_trips_removed"]
    if old["peak_trips"] and new["peak_trips"]:
        if old["peak_trips"] - new["peak_trips"] > removed / 3:
            return False
        if removed > 1 and abs(old["reverse_trips"] - new["reverse_trips"] - removed) <= removed / 3:
            return True
    before, proposed = (_departures(plan[column]) for column in ("departures_now", "departures_proposed"))
    wanted = proposed | _departures(plan["stretch_start"]) | _departures(plan["stretch_end"])
    unwanted = before - proposed
    running = {depart for direction, depart, _ in now.trips if direction == plan["direction_id"]}
    return bool(unwanted) and 5 * len(wanted - running) <= len(wanted) and 5 * len(unwanted & running) <= len(unwanted)


def _departures(times: str | None) -> set[int]:
    return set(map(seconds, (times or "").split()))
