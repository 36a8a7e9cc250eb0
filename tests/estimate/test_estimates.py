"""Planted networks, from which the slopes and layovers must recover what was planted."""

from fractions import Fraction
from itertools import pairwise
from math import exp

import numpy as np
import pytest

from data.made_up import MadeUpFeed
from estimate.demand import estimate_demand
from estimate.period import reverse_limit
from estimate.settings import PeriodSettings
from ingest.counts.loads import Load
from ingest.model import Period
from ingest.service.corridors import Corridor, Leg
from ingest.service.proxy import DirectionGuess
from tests.support.helpers import line, period, route, route_14


def rush(minute):
    return exp(-(((minute - 480) / 80) ** 2)) + exp(-(((minute - 1020) / 90) ** 2))


def congested_city(slope, others_slope=0.0, noise=0.3):
    """Six routes that slow by a third in the peaks, when they also run most often."""
    feed, random = MadeUpFeed(), np.random.default_rng(7)
    for number, (peak, base) in enumerate([(5, 15), (6, 20), (10, 12), (8, 25), (12, 12), (7, 10)]):
        times = [300.0]
        while times[-1] < 1320:
            times.append(
                times[-1] + (peak if rush(times[-1]) > 0.25 else base + 5 * (times[-1] > 1170) * (number % 2 == 0))
            )
        gaps = {after: after - before for before, after in pairwise([300 - base, *times])}
        effect = others_slope if number else slope
        runs = {time: 40 * (1 + rush(time + 25) / 3) + effect * gaps[time] + random.normal(0, noise) for time in times}
        stops = line(feed, str(number), north=3 * number)
        for direction, way in enumerate((stops, stops[::-1])):
            feed.trips(str(number), direction, way, times, runs.get)
        if not number:
            plain = np.polyfit(list(gaps.values()), list(runs.values()), 1)[0]
    return feed, plain


@pytest.mark.parametrize("others_slope", [0, 0.4])
def test_a_planted_slope_is_recovered_where_the_plain_fit_has_the_wrong_sign(screen, others_slope):
    feed, plain = congested_city(0.4, others_slope)
    row = period(screen(feed), route_id="0")
    assert plain < -0.1
    assert row.reverse_slope_fitted == pytest.approx(0.4, abs=0.08)
    assert (row.slope_source, row.reverse_slope) == ("fit", pytest.approx(0.4, abs=0.08))
    assert row.reverse_slope_trips > 80


def test_a_noisy_fit_is_shrunk_toward_the_physical_value(screen):
    row = period(screen(congested_city(1.5, noise=4)[0]), route_id="0")
    physical = 0.6 * 40 / 5 * 6.3 / 60
    trust = (physical / 2) ** 2 / ((physical / 2) ** 2 + row.reverse_slope_error**2)
    assert trust < 0.95
    assert row.reverse_slope == pytest.approx(physical + trust * (row.reverse_slope_fitted - physical), abs=0.005)


def test_run_times_that_ignore_headway_are_no_evidence(screen):
    row = period(screen(congested_city(0, noise=0)[0]), route_id="0")
    assert row.reverse_slope_fitted == pytest.approx(0, abs=0.05)
    assert (row.slope_source, row.peak_slope, row.reverse_slope) == ("assumption", 0.84, 0.504)


def test_a_slope_stays_less_than_unit_elastic(screen):
    row = period(screen(route_14(), {"defaults": {"boardings_per_trip": 1000}}))
    assert 0.8 < row.peak_slope * 4 / row.peak_run_min < 1


HEAVY = {"routes": {"14": {"am": {"peak_direction_id": 0}}}}


def test_layovers_come_from_the_settings_then_the_blocks_then_the_rule(screen):
    def layovers(config=HEAVY):
        results = screen(feed, config)
        return [
            *period(results)[["peak_layover_min", "reverse_layover_min", "layover_source"]],
            route(results).buses_now,
        ]

    feed = route_14()
    assert layovers() == [5.6, 5.8, "assumption", 32]
    feed.block(["14"], 7)
    assert layovers() == [8, 10, "blocks", 33]
    assert layovers(HEAVY | {"defaults": {"layover_min": 12}}) == [12, 12, "settings", 35]


def test_the_capacity_standard_keeps_to_the_policy_headway_and_needs_counts():
    leg, keys = Leg(0, 0, 1, 0, 60, 0, 240, 3000, 0), PeriodSettings(load_standard="capacity")

    def limit(loads):
        corridor, guess, morning = Corridor((leg, leg)), DirectionGuess(0, True, ""), Period("am", 21600, 36000)
        demand = estimate_demand(corridor, morning, guess, keys, loads, None)
        return reverse_limit(leg, leg, demand, loads and loads[1], keys), demand.ratio

    light, ratio = limit((Load(110, None), Load(55, None)))
    assert light.at(ratio) == (20, "policy")
    in_doubt, ratio = limit((Load(660, None), Load(110, None, if_higher=330)))
    assert (in_doubt.at(ratio), in_doubt.highest_ratio(Fraction(10))) == ((10, "capacity"), 0.5)
    uncounted, ratio = limit(None)
    assert uncounted.at(ratio) == (pytest.approx(4 / 0.6), "load")
