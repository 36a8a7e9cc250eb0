"""What summary.json says of the vehicle records."""

from typing import Any

import numpy as np

from optimize.plans import Plans


def observed_totals(plans: Plans, file: str | None) -> dict[str, Any] | None:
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
    }
