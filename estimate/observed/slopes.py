"""Fit run time on the actual headway ahead, comparing each scheduled trip with itself on other days.

    run[d, i] = trip[i] + traffic[d, hour of i] + slope × headway[d, i]
                + hurry × late[d, i] + jam × (late[d, i - 1] + late[d, i + 1]) + error

`trip` holds all that is the same every day, such as the usual congestion, and `traffic` all that a day's hour has in
common. A trip's own late departure lengthens its headway, but also makes its driver hurry, and an error in recording it
shortens the run by as much. Hence `hurry`, after which the slope rests only on when the bus ahead left. But a passing
jam both delays that bus and slows this one, which would hide some of the slope. The bus behind meets the same jam and
takes none of this trip's riders, so `jam` takes out what the two neighbours have in common.
"""

import numpy as np

from estimate.slopes import Fit
from ingest.files.values import Flags, Floats, Ints
from ingest.inputs import Inputs
from ingest.model import Period
from ingest.service.corridors import Leg

LONGEST_HEADWAY_S = 900
"""Where buses are scheduled further apart, riders come for the timetable and not at random."""
BUNCHED_S = 60
"""Buses that leave closer than this pass each other, and share their riders."""
LEAST_DAYS = 3
LEAST_FREEDOM = 30
"""The degrees of freedom that a fit must have left."""
LEAST_HOURS = 8
"""The standard error treats each hour of each day as one piece of evidence, and needs this many."""
WILD_DEVIATIONS = 5
MOST_POINTS = 300
"""The most trips that a fit keeps for its chart."""
_MAD_TO_DEVIATION = 1.4826


def observed_fit(inputs: Inputs, number: int, leg: Leg, period: Period) -> Fit | None:
    """The fit for one direction of a route in a period, or None if the records allow none."""
    observed, route = inputs.observed, inputs.day.routes[number]
    if observed is None or len(observed.dates) < LEAST_DAYS:
        return None
    main = leg.same_journey(route)
    rows = inputs.day.trips["route"].searchsorted(number) + main
    wanted = (route.pattern[main] == leg.pattern) & period.holds(route.depart[main])
    late_s = (times[:, rows].astype(float) for times in (observed.late_departure_s, observed.late_arrival_s))
    return fit_records(route.depart[main], route.arrive[main], wanted, *late_s)


def fit_records(depart: Ints, arrive: Ints, wanted: Flags, late_depart_s: Floats, late_arrive_s: Floats) -> Fit | None:
    """Fit the `wanted` ones of a stream of trips, which are in scheduled order. Lateness is by day and trip."""
    left = depart + late_depart_s
    headway_s, run_s = _headways_s(left), arrive + late_arrive_s - left
    padded_s = np.pad(late_depart_s, ((0, 0), (1, 1)), constant_values=np.nan)
    neighbours_s = padded_s[:, :-2] + padded_s[:, 2:]
    frequent = np.diff(depart, prepend=-np.inf) <= LONGEST_HEADWAY_S
    day, trip = np.nonzero(wanted & frequent & (headway_s >= BUNCHED_S) & (run_s > 0) & ~np.isnan(neighbours_s))
    if len(np.unique(day)) < LEAST_DAYS:
        return None
    hour = (depart - depart[trip].min()) // 3600
    hour_of_day = day * (hour.max() + 1) + hour[trip]
    minutes = np.array([run_s, headway_s, late_depart_s, neighbours_s])[:, day, trip] / 60
    if (first := _regress(minutes, trip, hour_of_day, hour[trip])) is None:
        return None
    # A breakdown or a wrong record would outweigh many trips, so the fit is made again without them.
    residual = np.abs(first[1])
    tame = residual <= WILD_DEVIATIONS * _MAD_TO_DEVIATION * np.median(residual) + 1e-6
    second = _regress(minutes[:, tame], trip[tame], hour_of_day[tame], hour[trip][tame])
    return second[0] if second else None


def _headways_s(left: Floats) -> Floats:
    """By day and trip, the time since the bus ahead left. It is NaN unless that bus was the one scheduled ahead.

    A trip without a record may or may not have run, so the headway behind it is unknown.
    """
    order = np.argsort(left, axis=1, kind="stable")
    in_turn = np.zeros(left.shape, bool)
    np.put_along_axis(in_turn, order[:, 1:], np.diff(order, axis=1) == 1, axis=1)
    return np.where(in_turn, np.diff(left, axis=1, prepend=np.nan), np.nan)


def _regress(minutes: Floats, trip: Ints, hour_of_day: Ints, hour: Ints) -> tuple[Fit, Floats] | None:
    """The fit and its residuals. The rows of `minutes` are run time, headway, and the two kinds of lateness."""
    trip, hour_of_day = (np.unique(group, return_inverse=True)[1] for group in (trip, hour_of_day))
    records, hours = len(trip), int(hour_of_day.max()) + 1
    freedom = records - hours - (int(trip.max()) + 1 - len(np.unique(hour))) - 3
    if freedom < LEAST_FREEDOM or hours < LEAST_HOURS:
        return None
    centred = np.column_stack([_without_means(column, trip, hour_of_day) for column in minutes])
    wanted, controls = centred[:, :2], centred[:, 2:]
    # Frisch-Waugh: the slope of what the other terms leave unexplained is the slope of the joint fit.
    run, headway = (wanted - controls @ np.linalg.lstsq(controls, wanted)[0]).T
    if (variation := float(headway @ headway)) < 1e-3:
        return None
    slope = float(headway @ run) / variation
    residual = run - slope * headway

    # Neighbouring trips share their traffic, so errors are clustered by hour. With few clusters that can come out
    # too small by chance, so the plain error is a floor.
    scores = np.bincount(hour_of_day, headway * residual)
    clustered = float(scores @ scores) / variation**2 * hours / (hours - 1) * (records - hours) / freedom
    plain = float(residual @ residual) / freedom / variation
    shown = np.unique(np.linspace(0, records - 1, MOST_POINTS).astype(int))
    points = minutes[1].mean() + headway[shown], minutes[0].mean() + run[shown]
    return Fit(slope, max(clustered, plain) ** 0.5, *points, observed_trips=records), residual


def _without_means(column: Floats, *groupings: Ints) -> Floats:
    """Take out each group's mean, in turn until all are zero (the method of alternating projections)."""
    for _ in range(200):
        before = column
        for group in groupings:
            column = column - (np.bincount(group, column) / np.bincount(group))[group]
        if np.abs(column - before).max() < 1e-7:
            break
    return column
