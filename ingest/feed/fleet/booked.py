"""Find the trips that run only if someone books them. A taxi or a van usually does the work."""

import numpy as np
import pandas as pd

from ingest.feed.calls import BOOKING_RULE, ON_DEMAND, PHONE_TO_BOARD, Calls
from ingest.files.values import Flags
from ingest.model import NO_PICKUP
from ingest.notices import Notices

HABIT = 0.95
"""A mark on this share of a feed's bus trips is its publisher's habit, and sets no trip apart."""
MOSTLY_BOOKED = 0.8
"""Of the stops where riders board. A taxi may wait unbooked at a station, and a bus may have a few booked stops."""


def without_booked(trips: pd.DataFrame, calls: Calls, notices: Notices) -> tuple[Flags, Calls]:
    """Which trips run on demand, and the calls at fixed stops of the others. A fixed trip may deviate into zones."""
    on_demand = np.zeros(len(trips), bool)
    if (zone := calls.terms & ON_DEMAND > 0).any():
        in_zones, calls = calls.trips_with(zone), calls.take(~zone)
        on_demand = in_zones & (np.diff(calls.starts) < 2)
    if (booked := _booked(trips, calls)).any():
        on_demand, calls = on_demand | booked, calls.take(~booked[calls.trip])
    route_ids = trips["route_id"][on_demand].unique()
    notices.add("demand_responsive", len(route_ids), route_ids, route_ids)
    return on_demand, calls


def _booked(trips: pd.DataFrame, calls: Calls) -> Flags:
    """The trips that riders cannot count on without a booking."""
    booked = trips["special_needs"].to_numpy(bool)
    certain, boarded = np.zeros(len(trips), bool), np.ones(len(trips), bool)
    if (marks := calls.terms & (PHONE_TO_BOARD | BOOKING_RULE)).any():
        boards = (calls.terms & NO_PICKUP == 0) & (np.diff(calls.trip, append=-1) == 0)
        stops, marked, marked_twice = (
            np.bincount(calls.trip[boards & rows], minlength=len(trips))
            for rows in (True, marks > 0, marks == PHONE_TO_BOARD | BOOKING_RULE)
        )
        boarded, least = stops > 0, np.maximum(MOSTLY_BOOKED * stops, 1)
        booked, certain = booked | (marked >= least), marked_twice >= least
    if not booked.any():
        return booked
    if booked.sum() >= HABIT * boarded.sum():
        booked = certain
    # A bus that also runs ordinary trips is one of the fleet.
    bus = trips.groupby(["operator", "block_id"]).ngroup().to_numpy()
    in_fleet = np.isin(bus, bus[~booked & (trips["block_id"] != "").to_numpy()])
    return booked & ~in_fleet & ~trips["keep"].to_numpy(bool)
