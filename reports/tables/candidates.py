"""The rows of `candidates`."""

from optimize.candidates import Candidate
from reports.pages.html import route_path
from reports.tables.columns.routes import CandidateRow

OTHER_PAGES = 10
"""The number of routes outside the plan that get a page, the best first."""


def candidate_rows(candidates: list[Candidate]) -> list[CandidateRow]:
    """The candidates must be in order of rank."""
    labels = [candidate.route.label for candidate in candidates]
    ranked = list(zip(labels, candidates, strict=True))
    planned = {label.route_id for label, candidate in ranked if candidate.in_plan}
    others = dict.fromkeys(label.route_id for label in labels if label.route_id not in planned)
    # The report names the routes that free a bus alone, or would off the wires, so they need pages too.
    alone = {label.route_id for label, one in ranked if (one.route.off_wire or one.route).saved() or one.route.saved()}
    with_page = {*planned, *list(others)[:OTHER_PAGES], *alone}
    return [
        {
            "rank": rank,
            "route_id": label.route_id,
            "route_name": label.name,
            "period": candidate.period.period.name,
            "reverse_headway_min": candidate.period.reverse.headway_s / 60,
            "proposed_reverse_headway_min": float(candidate.headway),
            "reverse_trips_removed": candidate.trips_removed,
            "formula_buses": round(candidate.formula_buses, 2),
            "expected_buses": round(candidate.expected_buses, 2),
            "added_wait_hours": round(candidate.added_wait_hours, 2),
            "direction_source": candidate.period.demand.direction_source,
            "frees_a_bus_alone": candidate.route.day_plan(candidate.period) is not None,
            "held_back": candidate.held_back,
            "in_plan": candidate.in_plan,
            "step": candidate.step,
            "page": route_path(label.route_id) if label.route_id in with_page else None,
        }
        for rank, (label, candidate) in enumerate(ranked, 1)
    ]
