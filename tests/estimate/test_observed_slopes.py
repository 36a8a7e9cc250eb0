"""Slopes fitted to simulated days. No real file with departures has been tried."""

import numpy as np
import pandas as pd
import pytest

from data.made_up import clock, every
from estimate.observed.slopes import fit_records
from tests.support.helpers import period, route_14, settings_14

DEPART = np.arange(6 * 3600, 9 * 3600 + 1800, 360)
RUN_S = 3360


def simulate(slope, seed, days=15, stops=1):
    """The lateness of departures and arrivals, by day and trip.

    Traffic has a peak, bad days and a drift, and delays both departures and runs. Late drivers hurry, buses overtake,
    and some trips are cancelled, unrecorded, mistimed or broken down. With many `stops`, buses bunch along the way.
    """
    random, shape = np.random.default_rng(seed), (days, len(DEPART))
    peak = np.exp(-(((DEPART - 8 * 3600) / 4000) ** 2))
    bad_day = 1 + 2.5 * (random.random((days, 1)) < 0.15)
    traffic = 150 * peak * bad_day * random.lognormal(0, 0.3, (days, 1)) + random.normal(0, 12, shape).cumsum(axis=1)
    late = 0.5 * traffic + random.exponential(90, shape)
    at = np.where(random.random(shape) < 0.02, np.nan, DEPART + late)
    for _ in range(stops):
        order = np.argsort(at, axis=1)
        headway = np.empty(shape)
        np.put_along_axis(headway, order, np.diff(np.take_along_axis(at, order, 1), axis=1, prepend=np.nan), 1)
        at += slope / stops * np.where(np.isnan(headway), 0, headway - 360)
    breakdown = 1500 * (random.random(shape) < 0.01)
    arrival = at - DEPART + traffic - 0.2 * late + random.normal(0, 60, shape) + breakdown
    lost = np.isnan(at) | (random.random(shape) < 0.1)
    return np.where(lost, np.nan, late + random.normal(0, 10, shape)), np.where(lost, np.nan, arrival)


def fits(slope, seeds, **options):
    wanted = np.ones(len(DEPART), bool)
    found = [fit_records(DEPART, DEPART + RUN_S, wanted, *simulate(slope, seed, **options)) for seed in range(seeds)]
    return np.array([(fit.slope, fit.error) for fit in found if fit]).T


@pytest.mark.parametrize("days", [4, 15])
@pytest.mark.parametrize("planted", [0, 0.4])
def test_a_planted_slope_is_within_two_standard_errors_about_19_times_in_20(planted, days):
    slopes, errors = fits(planted, 300, days=days)
    assert 0.89 <= np.mean(np.abs(slopes - planted) <= 2 * errors) <= 0.99
    assert slopes.mean() == pytest.approx(planted, abs=0.04)


def test_bunching_along_the_route_overstates_the_slope_which_frees_fewer_buses():
    slopes, _ = fits(0.4, 20, stops=20)
    assert 0.4 < slopes.mean() < 0.4 * np.exp(0.4)


def test_two_days_allow_no_fit():
    assert fit_records(DEPART, DEPART + RUN_S, DEPART > 0, *simulate(0.4, 1, days=2)) is None


def test_the_fit_is_used_named_and_plotted(screen, tmp_path):
    feed, lines = route_14(every(6, "06:00", "09:30")), ["date,trip_id,actual_departure,actual_arrival"]
    late_depart_s, late_arrive_s = simulate(0.6, 1, days=30)
    for day, date in enumerate(pd.bdate_range("2026-01-05", periods=30).date):
        for trip in np.flatnonzero(~np.isnan(late_depart_s[day])):
            times_s = DEPART[trip] + np.array([late_depart_s[day, trip], 58 * 60 + late_arrive_s[day, trip]])
            lines.append(f"{date},14-{len(DEPART) + trip + 1},{clock(times_s[0] / 60)},{clock(times_s[1] / 60)}")
    (tmp_path / "records.csv").write_text("\n".join(lines))
    config = settings_14()
    del config["routes"]["14"]["reverse_slope"]
    results = screen(feed, config, observed=tmp_path / "records.csv")
    row = period(results)
    assert (row.slope_source, row.reverse_slope) == ("observed", pytest.approx(0.6, abs=0.07))
    assert (row.reverse_slope_fitted_to, row.peak_slope_fitted_to) == ("observed", "timetable")
    results.write(tmp_path / "out")
    assert any("Actual headway" in page.read_text() for page in (tmp_path / "out").rglob("*.html"))
