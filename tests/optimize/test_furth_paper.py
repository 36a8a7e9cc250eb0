"""The figures of Furth (1985), and the places where its text misleads."""

from fractions import Fraction

import pytest

import deadhead as furth
from deadhead import Limits, Riders, RunTimes

EXAMPLE = RunTimes(30, 25, 11, at_headway=4, peak_slope=1, reverse_slope="4/9")
ROUTE_14 = RunTimes(56, 58, 30, at_headway=4, peak_slope=2, reverse_slope=1)


def headways(design):
    return design.peak_headway, design.reverse_headway, design.buses


def test_worked_example():
    design = furth.fleet(EXAMPLE, 4, 13)
    assert (design.all_deadhead_buses, design.deadhead_premium, design.phase_loss, design.extra_buses) == (
        11,
        15,
        0.75,
        2,
    )
    assert design.buses == 13
    assert furth.conventional_fleet(EXAMPLE, 4) == 14
    assert float(furth.busy_buses(EXAMPLE, 4, 13)) == pytest.approx(11.63, abs=0.005)


def test_whole_ratio_candidates_and_algorithm_1():
    limits = Limits(4, 13)
    assert [headways(design) for design in furth.whole_ratio_candidates(EXAMPLE, limits)] == [
        (4, 12, 13),
        (3.25, 13, 15),
    ]
    assert headways(furth.whole_ratio_rule(EXAMPLE, limits)) == (4, 12, 13)
    assert furth.algorithm_1(EXAMPLE, limits).ratio == 3


@pytest.mark.parametrize("integer_ratio", [True, False])
def test_least_wait_with_13_buses(integer_ratio):
    assert headways(furth.min_wait(EXAMPLE, Limits(4, 13, 0.5, integer_ratio), 13, Riders(100, 50))) == (4, 8, 13)


def test_equation_8():
    assert furth.least_whole_ratio(EXAMPLE, 4, 13) == 2
    assert furth.least_whole_ratio(EXAMPLE, 3.5, 13) == 6


def test_too_small_a_fleet_says_how_many_are_needed():
    with pytest.raises(furth.FleetTooSmallError, match="at least 13") as refusal:
        furth.min_wait(EXAMPLE, Limits(4, 13), 12, Riders(100, 50))
    assert refusal.value.needed == 13


def test_route_14():
    assert [furth.fleet(ROUTE_14, 4, reverse).buses for reverse in (4, 6, 8)] == [29, 27, 26]


@pytest.mark.parametrize(
    ("peak", "expected"),
    [
        (3, {37: 3, 36: 4, 35: 5, 33: 6, 32: 9, 31: 12}),
        (4, {29: 4, 28: 5, 27: 6, 26: 8, 25: 12}),
        (5, {24: 5, 23: 7, 22: 9, 21: 13}),
    ],
)
def test_figure_3(peak, expected):
    assert {
        design.buses: design.reverse_headway for design in furth.superior_solutions(ROUTE_14, Limits(5, 20), peak)
    } == expected


def test_floats_do_not_add_a_bus():
    assert furth.fleet(RunTimes(13.6, 29.6, 14), 2.4, 2.4).buses == 18


def test_the_papers_candidates_can_miss():
    times, limits = RunTimes(68, 36, 29, at_headway=8, peak_slope=0.5, reverse_slope=0.5), Limits(8, 18)
    assert furth.whole_ratio_rule(times, limits).buses == furth.algorithm_1(times, limits).buses == 14
    assert headways(furth.min_fleet(times, limits)) == (8, 8, 13)


def test_the_fleet_is_not_monotone_in_the_reverse_headway():
    assert [furth.fleet(EXAMPLE, 4, reverse).buses for reverse in (4, 4.5, 5, 8)] == [14, 15, 14, 13]


def test_a_shared_frequency_has_its_own_square_root_rule():
    found = furth.continuous_optimum(RunTimes(56, 58, 30), Riders(900, 600), wait_weight=0.1)
    assert found.peak == found.reverse == pytest.approx(6.28, abs=0.005)
    assert not furth.deadheading_lowers_cost(RunTimes(56, 58, 30), Riders(900, 600))
    # 28 / 114 is above 200 / 1100; and (13) is the paper's 5.60.
    assert furth.deadheading_lowers_cost(RunTimes(56, 58, 30), Riders(900, 200))
    assert furth.continuous_optimum(RunTimes(56, 58, 30), Riders(900, 200), 0.1).peak == pytest.approx(5.60, abs=0.005)


def test_trimming_both_directions():
    # (48 + 2h + 54 + h) / h = 26 at h = 102 / 23.
    assert furth.trimmed_headway(ROUTE_14, 26) == Fraction(102, 23)
    assert furth.trimmed_headway(ROUTE_14, 3) is None


@pytest.mark.parametrize(
    ("reverse", "words"),
    [
        (4, "no bus returns empty"),
        (8, "every second bus returns empty"),
        (6, "every third bus returns empty"),
        (12, "2 buses in every 3 return empty"),
        (6.1, "about every third bus returns empty"),
    ],
)
def test_pattern_in_words(reverse, words):
    assert furth.deadhead_pattern(furth.fleet(ROUTE_14, 4, reverse)) == words
