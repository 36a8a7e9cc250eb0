"""Leave out the service that the lasting bus fleet does not run: booked trips, and temporary routes."""

import datetime as dt

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from ingest.feed.calls import BOOKING_RULE, ON_DEMAND, PHONE_TO_BOARD, Calls
from ingest.feed.dates.calendar import Calendar
from ingest.feed.dates.choice import Dated
from ingest.files.values import Flags, Ints
from ingest.model import NO_PICKUP
from ingest.notices import Notices

HABIT = 0.95
"""If this share of a feed's bus trips are marked as booked or as replacing trains, the mark is ignored."""
MOSTLY_BOOKED = 0.8
"""A trip runs on demand if riders must book at this share of its stops. A taxi may wait unbooked at a station."""

WEEKS_EITHER_SIDE = 26
MOST_WEEKS = 8
MOST_SHARE = 1 / 3
"""A temporary route runs in at most MOST_WEEKS, and in at most this share of its operator's weeks."""
IN_FORCE = 0.2
"""An operator's feed covers the weeks with this share of the screened day's trips. One stray service is not enough."""
FEW_TRIPS = 6
"""A route with no more trips a day, which stops soon after the feed starts, is taken for a school's."""
CHANGE_SHARE = 0.1
"""A timetable changes when services with this share of the operator's trips start or end."""


def without_booked(trips: pd.DataFrame, calls: Calls, notices: Notices) -> tuple[Flags, Calls]:
    """Which trips run on demand, and the calls at fixed stops of the others. A fixed trip may deviate into zones."""
    on_demand = np.zeros(len(trips), bool)
    zone = calls.terms & ON_DEMAND > 0
    if zone.any():
        in_zones, calls = calls.trips_with(zone), calls.take(~zone)
        on_demand = in_zones & (np.diff(calls.starts) < 2)
    booked = _booked(trips, calls)
    if booked.any():
        on_demand, calls = on_demand | booked, calls.take(~booked[calls.trip])
    route_ids = trips["route_id"][on_demand].unique()
    notices.add("demand_responsive", len(route_ids), route_ids, route_ids)
    return on_demand, calls


def _booked(trips: pd.DataFrame, calls: Calls) -> Flags:
    """The trips that riders cannot count on without a booking."""
    booked = trips["special_needs"].to_numpy(bool)
    certain, boarded = np.zeros(len(trips), bool), np.ones(len(trips), bool)
    marks = calls.terms & (PHONE_TO_BOARD | BOOKING_RULE)
    if marks.any():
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


def without_temporary(dated: Dated, date: dt.date | None, notices: Notices) -> pd.DataFrame:
    """The bus trips of the date, less those of rail replacements and of routes that run for a few weeks."""
    trips = dated.on(date)
    if date is None or trips.empty:
        return trips
    replaces = trips["replaces_rail"] & (trips["replaces_rail"].mean() < HABIT)
    temporary = (replaces | trips["line"].isin(_brief_lines(dated.trips, dated.calendar, date))) & ~trips["keep"]
    route_ids = trips["route_id"][temporary].unique()
    notices.add("temporary_service", len(route_ids), route_ids, route_ids)
    return trips[~temporary]


def _brief_lines(trips: pd.DataFrame, calendar: Calendar, date: dt.date) -> Ints:
    """The lines that run for a few weeks only. Weeks are counted, not days, so a weekly route is as lasting as any."""
    now = WEEKS_EITHER_SIDE
    monday = date.toordinal() - date.weekday()
    daily = calendar.grid(monday + np.arange(-7 * now, 7 * now + 7)).reshape(len(calendar.services), -1, 7)
    runs = daily[:, :, date.weekday()]
    line, service = trips["line"].to_numpy(), trips["service"].to_numpy()
    uses = csr_array((np.ones(len(line)), (line, service)), shape=(line.max() + 1, len(runs)))
    weekly = uses @ runs
    # A route whose weekday timetable runs out while its weekend one goes on is waiting for the next to be published.
    few_weeks = (weekly[:, now] > 0) & (np.count_nonzero(uses @ daily.any(axis=2), axis=1) <= MOST_WEEKS)
    lines = trips[["line", "operator", "school"]].drop_duplicates("line")
    brief = []
    for _, own in lines[lines["operator"].isin(lines["operator"][few_weeks[lines["line"]]])].groupby("operator"):
        numbers = own["line"].to_numpy()
        total = weekly[numbers].sum(axis=0)
        covered = np.flatnonzero(total >= IN_FORCE * total[now])
        for number in numbers[few_weeks[numbers] & ~own["school"].to_numpy(bool)].tolist():
            weeks = np.flatnonzero(weekly[number])
            if len(weeks) > MOST_SHARE * len(covered) or weeks[-1] >= covered[-1]:
                continue  # a route that is still running when the feed ends may be a new one
            if weeks[0] <= covered[0]:  # it may have run for years before the feed starts
                today = weekly[number, now]
                # If the lasting routes change timetable as it ends, it is just part of the old timetable.
                others = uses[numbers[~few_weeks[numbers]]].sum(axis=0)
                enough = min(today / 2, CHANGE_SHARE * total[now])
                if today <= FEW_TRIPS or _changed(runs, others, weeks.item(-1)) >= enough:
                    continue
            brief.append(number)
    return np.array(brief, np.int64)


def _changed(runs: Flags, trips: Ints, week: int) -> int:
    """The trips of the services that run for the last time in this week, or for the first time in the next."""
    ends = runs[:, week] & ~runs[:, week + 1 :].any(axis=1)
    starts = runs[:, week + 1] & ~runs[:, : week + 1].any(axis=1)
    return int(trips[ends | starts].sum())
