"""Blocks run through observed days, against a hand calculation."""

from dataclasses import replace

import numpy as np
import pytest

from data.made_up import MadeUpFeed, clock
from optimize.claim.replay import late_starts_s, own_delays_s
from reports.pages.brief.answer import answer
from tests.support.helpers import line, route_14, seconds, settings_14
from tests.support.planted import SHARED


def records(path, feed, late_min):
    """Arrivals on one Tuesday. `late_min` gives the lateness of each trip by its place in the feed, or None."""
    arrivals = {call["trip_id"]: seconds(call["arrival_time"]) / 60 for call in feed.tables["stop_times"]}
    rows = (
        f"2026-01-06,{trip_id},{clock(arrive + late)}\n"
        for place, (trip_id, arrive) in enumerate(arrivals.items())
        if (late := late_min(place)) is not None
    )
    path.write_text("date,trip_id,actual_arrival\n" + "".join(rows))
    return path


@pytest.fixture
def one_block(screen, tmp_path):
    """Four trips of 30 minutes on one bus, with layovers of 4, 10 and 2. They arrive 12, 9, 1 and 0 minutes late."""
    feed = MadeUpFeed()
    stops = line(feed, "A")
    for number, depart in enumerate((420, 454, 494, 526)):
        feed.trips("A", number % 2, stops[:: 1 - 2 * (number % 2)], [depart], 30)
        feed.tables["trips"][-1]["block_id"] = "1"
    return screen(feed, SHARED, observed=records(tmp_path / "records.csv", feed, (12, 9, 1, 0).__getitem__))


def test_inherited_lateness_is_not_counted_twice(one_block):
    observed, agency = one_block.plans.estimates.inputs.observed, one_block.plans.network.stages[0]
    # The second trip left 8 minutes late, so it lost only 1 of its own.
    own_s = own_delays_s(observed, agency)
    assert (own_s / 60).tolist() == [[12, 1, 1, 0]]
    assert (late_starts_s(agency, own_s) / 60).tolist() == [[0, 8, 0, 0]]
    assert one_block.summary["observed"]["late_starts_agency"] == 1 / 4

    # With the third trip 8 minutes earlier, it inherits 9 - 2. It arrives 8 late, and its layover is now 10.
    shift = np.array([0, 0, 480, 0])
    tighter = replace(agency, depart=agency.depart - shift, arrive=agency.arrive - shift)
    assert (late_starts_s(tighter, own_s) / 60).tolist() == [[0, 8, 7, 0]]
    # On a bus of its own, the second trip starts on time.
    apart = replace(agency, following=np.array([-1, 2, 3, -1]), bus=np.array([1, 2, 2, 2]))
    assert (late_starts_s(apart, own_s) / 60).tolist() == [[0, 0, 0, 0]]


def test_a_pull_out_waits_only_if_the_garage_has_no_bus(one_block):
    """The garage is at the terminals, and each trip is a piece. They end 12, 1, 1 and 0 minutes late of their own."""
    agency, own_s = one_block.plans.network.stages[0], np.array([[720, 60, 60, 0]], np.float32)
    one_bus = replace(agency, following=np.full(4, -1), pull_out=agency.depart, pull_in=agency.arrive)
    assert (late_starts_s(one_bus, own_s) / 60).tolist() == [[0, 8, 0, 0]]
    # Another bus is in the garage by then, so the second trip need not wait for the bus of its own block.
    two_buses = replace(
        one_bus, following=agency.following, by_garage=agency.following >= 0, bus=np.array([1, 1, 1, 2])
    )
    assert (late_starts_s(two_buses, own_s) / 60).tolist() == [[0, 0, 0, 0]]


def test_a_recorded_departure_caps_what_was_inherited(one_block):
    observed, agency = one_block.plans.estimates.inputs.observed, one_block.plans.network.stages[0]
    on_a_spare_bus = replace(observed, late_departure_s=np.array([[np.nan, 0, np.nan, np.nan]], np.float32))
    assert (own_delays_s(on_a_spare_bus, agency) / 60).tolist() == [[12, 9, 1, 0]]


def test_a_start_after_a_trip_with_no_record_is_not_judged(one_block):
    own_s = np.array([[600, np.nan, 0, 0]], np.float32)
    assert np.isnan(late_starts_s(one_block.plans.network.stages[0], own_s)).tolist() == [[False, False, True, False]]


def test_a_plan_that_is_clearly_less_punctual_says_so_in_its_lead(screen, tmp_path):
    # Every trip is 12 minutes late. The agency's layovers absorb most of that, and the user's own of 0 do not.
    feed = route_14()
    feed.block(["14"], layover_min=8)
    late = records(tmp_path / "records.csv", feed, lambda place: 12)
    results = screen(feed, settings_14() | SHARED, observed=late)
    observed = results.summary["observed"]
    assert observed["late_starts_agency"] == 0 < observed["late_starts_plan"]
    assert answer(results)[0].text == "The plan is less punctual than today (am)."
    assert "most likely to run late" in (results.write(tmp_path / "out").parent / "steps" / "step-1.html").read_text()
