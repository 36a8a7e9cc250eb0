"""Each of Furth's results against a slow and obvious method."""

from fractions import Fraction
from itertools import pairwise
from math import ceil, floor

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

import deadhead as furth
from deadhead import Limits, Riders, RunTimes
from tests.support.helpers import path_cover


def tenths(low, high):
    return st.integers(10 * low, 10 * high).map(lambda number: Fraction(number, 10))


def halves(low, high):
    return st.integers(2 * low, 2 * high).map(lambda number: Fraction(number, 2))


run_times = st.builds(RunTimes, tenths(10, 50), tenths(10, 50), tenths(3, 50), st.just(4), tenths(0, 2), tenths(0, 2))
limits = st.builds(
    lambda peak, more, step, whole: Limits(peak, peak + more, step, whole),
    tenths(2, 10),
    tenths(0, 12),
    st.sampled_from([0.5, 1]),
    st.booleans(),
)
riders = st.builds(Riders, st.integers(50, 2000), st.integers(0, 1000))


def every_design(times, limits):
    grid = [limits.step * number for number in range(1, 60)]
    for peak in {limits.max_peak_headway, *(headway for headway in grid if headway <= limits.max_peak_headway)}:
        for reverse in {peak * ratio for ratio in range(1, 60)} | (set() if limits.integer_ratio else set(grid)):
            if peak <= reverse <= limits.max_reverse_headway:
                yield furth.fleet(times, peak, reverse)


@settings(max_examples=60)
@given(run_times, halves(3, 8), halves(0, 8))
def test_the_formula_is_a_minimum_path_cover(times, peak, more):
    reverse = peak + more
    t_a, t_b = times.peak.at(peak), times.reverse.at(reverse)
    assume(times.deadhead <= t_b)
    length = 2 * (t_a + t_b) + 2 * (reverse / peak).numerator * peak
    trips = [(0, number * peak, number * peak + t_a) for number in range(ceil(length / peak))]
    trips += [(1, t_a + number * reverse, t_a + number * reverse + t_b) for number in range(ceil(length / reverse))]
    trips = [(way, int(100 * depart), int(100 * ready)) for way, depart, ready in trips]
    deadhead = int(100 * times.deadhead)

    def can_follow(before, after):
        return before[:1] + after[:1] != (1, 1) and before[2] + (deadhead if before[0] == after[0] else 0) <= after[1]

    assert furth.fleet(times, peak, reverse).buses == path_cover(trips, can_follow)


@given(run_times, halves(2, 8), halves(0, 10))
def test_the_repeating_schedule_runs_on_exactly_the_fleet(times, peak, more):
    design = furth.fleet(times, peak, peak + more)
    schedule = furth.repeating_schedule(times, design)
    assert {trip.bus for trip in schedule} == set(range(1, design.buses + 1))
    for before, after in pairwise(sorted(schedule, key=lambda trip: (trip.bus, trip.depart))):
        assert before.bus != after.bus or before.ready <= after.depart
    assert all(trip.return_depart >= trip.depart + times.peak.at(peak) for trip in schedule)
    in_service = [trip.return_depart for trip in schedule if not trip.returns_empty]
    assert {after - before for before, after in pairwise(in_service)} <= {peak + more}
    assert Fraction(len(schedule) - len(in_service), len(schedule)) == design.deadhead_share
    # No bus is spare: once the first round trips are over, there is a departure at which all of them are out.
    longest = max(trip.ready - trip.depart for trip in schedule)
    steady = furth.repeating_schedule(times, design, ceil(longest / peak) + design.ratio.numerator)
    assert max(sum(other.depart <= trip.depart < other.ready for other in steady) for trip in steady) == design.buses


@given(run_times, limits)
def test_min_fleet_is_brute_force(times, limits):
    best = furth.min_fleet(times, limits)
    assert (best.buses, best.reverse_headway) == min(
        (design.buses, design.reverse_headway) for design in every_design(times, limits)
    )


@given(run_times, halves(2, 8), halves(0, 12))
def test_algorithm_1_is_brute_force_over_its_range(times, peak, more):
    most = (peak + more) / peak
    found = furth.algorithm_1(times, Limits(peak, peak + more))
    ratios = {Fraction(x, y) for y in range(1, 41) for x in range(floor(most) * y, floor(most * y) + 1)}
    assert floor(most) <= found.ratio <= most
    assert found.buses == min(furth.fleet(times, peak, peak * ratio).buses for ratio in ratios)


@given(run_times, halves(2, 8), halves(0, 12))
def test_the_whole_ratio_rule_is_brute_force_where_deadheading_gains_time(times, peak, more):
    assume(times.reverse.fixed >= times.deadhead + peak)
    longest = peak + more
    peaks = {peak * Fraction(number, 20) for number in range(4, 21)} | {longest / ratio for ratio in range(1, 20)}
    fleets = [
        furth.fleet(times, h, h * ratio).buses for h in peaks if h <= peak for ratio in range(1, floor(longest / h) + 1)
    ]
    assert furth.whole_ratio_rule(times, Limits(peak, longest)).buses == min(fleets)


@given(run_times, limits, riders, st.integers(0, 6))
def test_min_wait_is_brute_force(times, limits, riders, spare):
    designs = list(every_design(times, limits))
    buses = min(design.buses for design in designs) + spare

    def waiting(design):
        return riders.peak * design.peak_headway + riders.reverse * design.reverse_headway

    best = furth.min_wait(times, limits, buses, riders)
    assert best.buses <= buses
    assert waiting(best) == min(waiting(design) for design in designs if design.buses <= buses)


@given(run_times, limits, riders, tenths(0, 1))
def test_min_cost_is_brute_force(times, limits, riders, weight):
    costs = {
        design: design.buses
        + weight * (riders.peak * design.peak_headway + riders.reverse * design.reverse_headway) / 120
        for design in every_design(times, limits)
    }
    found = furth.min_cost(times, limits, riders, weight)
    assert found.cost == costs[found.best] == min(costs.values())
    assert found.conventional_cost == min(cost for design, cost in costs.items() if design.ratio == 1)


@given(
    *[st.integers(10, 70)] * 3, st.integers(100, 2000), st.integers(20, 2000), st.integers(1, 30), st.integers(30, 200)
)
def test_the_continuous_solution_is_a_numerical_optimum(t_a, t_b, t_d, r_a, r_b, percent, capacity):
    def cost(q):
        return (t_a * q[0] + t_b * q[1] + t_d * (q[0] - q[1])) / 60 + percent / 200 * (r_a / q[0] + r_b / q[1])

    bounds = [(0.6 * r_a / capacity, None), (0.7 * r_b / capacity, None)]
    no_more_back = {"type": "ineq", "fun": lambda q: q[0] - q[1]}
    numerical = minimize(cost, [60, 50], bounds=bounds, constraints=[no_more_back], method="SLSQP", tol=1e-12)
    times, people = RunTimes(t_a, t_b, t_d), Riders(r_a, r_b)
    found = furth.continuous_optimum(
        times, people, percent / 100, capacity=capacity, peak_load_share=0.6, reverse_load_share=0.7
    )
    assert [found.peak, found.reverse] == pytest.approx(numerical.x, rel=2e-3)
    assert found.cost == pytest.approx(numerical.fun, rel=1e-6)
    assume((t_b - t_d) * (r_a + r_b) != r_b * (t_a + t_b))
    roomy = furth.continuous_optimum(times, people, percent / 100)
    assert furth.deadheading_lowers_cost(times, people) == (roomy.reverse < roomy.peak)
