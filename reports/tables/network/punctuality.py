"""What the vehicle records say of the blocks: the rows of `network_punctuality`, and their part of the summary."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ingest.model import Period
from ingest.observed.model import LATE_S, Lateness, clearly_later
from optimize.claim.replay import late_starts_s, own_delays_s
from optimize.plans import Plans
from reports.tables.columns.network import PunctualityRow

ALL_DAY = Period("all day", 0, 2**22)


def own_delays(plans: Plans) -> Lateness | None:
    """None unless there are both vehicle records and blocks to run through them."""
    observed, network = plans.estimates.inputs.observed, plans.network
    if not (observed and network and network.stages):
        return None
    return own_delays_s(observed, network.stages[0] if network.from_agency_blocks else None)


def punctuality_rows(plans: Plans, own_s: Lateness | None) -> Iterator[PunctualityRow]:
    if own_s is None or not plans.network:
        return
    stages, reblocked = plans.network.stages, plans.network.schedules.reblocked
    assert reblocked
    replays = [(blocks, late_starts_s(blocks, own_s)) for blocks in (stages[0], reblocked, stages[-1])]
    for period in (*plans.estimates.inputs.periods, ALL_DAY):
        starts_s = [late_s[:, period.holds(blocks.depart)] for blocks, late_s in replays]
        judged = [int(np.isfinite(each).sum()) for each in starts_s]
        agency, today, plan = (
            round(int((each > LATE_S).sum()) / count, 4) if count else None
            for each, count in zip(starts_s, judged, strict=True)
        )
        yield {
            "period": period.name,
            "starts_observed": judged[1],
            "late_share_agency": agency if plans.network.from_agency_blocks else None,
            "late_share_today": today,
            "late_share_plan": plan,
        }


def _clearly_later(row: PunctualityRow) -> bool:
    usual = row["late_share_today"] if row["late_share_agency"] is None else row["late_share_agency"]
    added = (row["late_share_plan"] or 0) - (usual or 0)
    return clearly_later(added * row["starts_observed"], row["starts_observed"])


def observed_totals(plans: Plans, file: str | None, rows: list[PunctualityRow]) -> dict[str, Any] | None:
    observed = plans.estimates.inputs.observed
    if observed is None:
        return None
    arrived = ~np.isnan(observed.late_arrival_s)
    return {
        "file": file,
        "days": len(observed.dates),
        "first_date": observed.dates[0].isoformat(),
        "last_date": observed.dates[-1].isoformat(),
        "records": observed.records,
        "trips_matched": observed.trips_matched,
        "arrivals": int(arrived.sum()),
        "departures": int((~np.isnan(observed.late_departure_s)).sum()),
        "share_of_trips_recorded": round(float(arrived.any(axis=0).mean()), 3),
        "late_starts_agency": rows[-1]["late_share_agency"] if rows else None,
        "late_starts_today": rows[-1]["late_share_today"] if rows else None,
        "late_starts_plan": rows[-1]["late_share_plan"] if rows else None,
        "less_punctual_in": [
            row["period"] for row in rows if _clearly_later(row) and plans.network and plans.network.saved()
        ],
    }
