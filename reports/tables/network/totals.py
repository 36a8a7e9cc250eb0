"""The network's part of the summary."""

from itertools import pairwise
from typing import Any

import numpy as np

from estimate.estimates import Estimates
from estimate.settings import Costs
from optimize.claim.edits import Edits
from optimize.claim.results import NetworkSaving
from optimize.scheduling.schedule import Schedule
from reports.tables.network.plan import routes_to_count


def network_totals(network: NetworkSaving, estimates: Estimates) -> dict[str, Any]:
    margins = (keys.deadhead_margin for route in estimates.routes for keys in route.settings)
    changes = network.changes
    longer_s = (change.respacing.headway_s - change.period.reverse.headway_s for change in changes)
    return {
        **_buses(network),
        "deadhead_margin": float(min(margins, default=0)),
        "pools": network.pools,
        "routes_changed": len({id(change.route) for change in changes}),
        "routes_to_count": routes_to_count(network),
        "reverse_trips_removed": sum(change.respacing.trips_removed for change in changes),
        "added_wait_hours": round(sum((change.added_wait_hours for change in changes), 0.0), 2),
        "longest_added_wait_min": round(max(longer_s, default=0) / 120, 2),
        **_blocks(network),
        **_hours_and_money(network, estimates.costs),
        "withheld": network.withheld,
    }


def _buses(network: NetworkSaving) -> dict[str, Any]:
    findings, saved = network.findings, network.saved()
    in_draws = np.array(findings.in_draws.get("central", [0]))
    firm = min(network.saved("settings"), saved)
    counted = min(network.saved("counts"), firm)
    return {
        "fleet_today": network.fleet_today,
        "fleet_proposed": network.fleet_today - saved,
        "buses_now": network.buses_now,
        "buses_by_reblocking": network.fleet_today - network.buses_now,
        "buses_saved": saved,
        "buses_saved_cautious": network.caution.buses,
        "cautious_because": [
            name for name, lacking in zip(("blocks", "garages"), network.caution[1:], strict=True) if lacking
        ],
        "buses_saved_at_estimates": findings.at_estimates,
        "buses_saved_mean": round(float(in_draws.mean()), 2),
        "confidence": round(float((in_draws >= saved).mean()), 3) if saved else 1.0,
        "draws": {case: findings.in_draws.get(case, []) for case in ("low", "central", "high")},
        "buses_by_retiming": network.saved("retiming"),
        "buses_saved_low": network.saved("low"),
        "buses_saved_high": network.saved("high"),
        "buses_if_counted": network.saved("if_counted"),
        "most_possible": findings.upper_bound,
        "buses_with_shorter_layovers": findings.with_half_layovers,
        "buses_more_off_wire": network.more_off_wire,
        "formula_buses_saved": round(findings.formula_saved, 1),
        "buses_saved_by_source": {"counts": counted, "settings": firm - counted, "proxy": saved - firm},
    }


def _blocks(network: NetworkSaving) -> dict[str, Any]:
    def route_changes(schedule: Schedule) -> int:
        """How often a bus goes on to another route without a visit to the garage."""
        rows, lasts = schedule.rows, {piece.last_trip_id for piece in schedule.pieces}
        return sum(one.route_id != other.route_id and one.trip_id not in lasts for one, other in pairwise(rows))

    edits = Edits(network.stages[0], network.stages[-1]) if network.saved() else None
    return {
        "from_agency_blocks": network.from_agency_blocks,
        "fleet_with_blocks_whole": network.fleet_today,
        "links_now": int((network.stages[0].following >= 0).sum()) if network.stages else 0,
        "links_changed": len(edits.unlinked) if edits else 0,
        "blocks_changed": len(edits.blocks_changed) if edits else 0,
        "route_changes_now": route_changes(network.today),
        "route_changes_proposed": route_changes(network.proposed),
    }


def _hours_and_money(network: NetworkSaving, costs: Costs) -> dict[str, Any]:
    today, proposed, saved, days = network.today, network.proposed, network.saved(), costs.weekdays_per_year
    service_hours = (today.seconds("service") - proposed.seconds("service")) / 3600
    empty_now, empty_proposed = today.seconds("deadhead") / 3600, proposed.seconds("deadhead") / 3600
    running_hours = round(service_hours + empty_now - empty_proposed, 3)
    platform_hours = (today.platform_s - proposed.platform_s) / 3600
    operating, net = costs.net_saving_a_year(0, platform_hours), costs.net_saving_a_year(saved, platform_hours)
    # The other cases have no blocks of their own, so each of their buses is taken to be worth what one of these is.
    low, high = sorted(net * network.saved(case) / max(saved, 1) for case in ("low", "high"))
    waiting_hours = sum(change.added_wait_hours for change in network.changes)
    return {
        "bus_hours_saved": running_hours,
        "service_hours_removed": round(service_hours, 3),
        "empty_hours_now": round(empty_now, 3),
        "empty_hours_proposed": round(empty_proposed, 3),
        "bus_hours_saved_a_year": round(running_hours * days),
        "platform_hours_now": round(today.platform_s / 3600, 3),
        "platform_hours_proposed": round(proposed.platform_s / 3600, 3),
        "garage_runs_assumed": network.garage_runs_assumed,
        "operating_saving_a_year": round(operating),
        "capital_saving": round(saved * costs.cost_per_bus),
        "capital_saving_a_year": round(saved * costs.cost_per_bus_year),
        "net_saving_a_year": round(net),
        "net_saving_a_year_cautious": round(net * network.caution.buses / saved if saved else 0),
        "net_saving_a_year_low": round(low),
        "net_saving_a_year_high": round(high),
        "added_wait_hours_a_year": round(waiting_hours * days),
        "waiting_cost_a_year": round(costs.waiting_cost_a_year(waiting_hours)),
    }
