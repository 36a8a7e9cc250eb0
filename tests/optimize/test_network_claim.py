"""The claim on planted feeds: what is assumed cannot carry a bus, and what is given can."""

from dataclasses import replace

import pytest

from data.made_up import MadeUpFeed
from estimate.limits import ReverseLimit
from optimize.scheduling import schedule
from reports.pages.brief.answer import answer
from tests.support.helpers import line, notices, route_14, seconds, settings_14
from tests.support.planted import SHARED, one_minute, pair, settings, totals


def test_a_saving_that_hangs_on_an_assumed_layover_is_claimed_only_once_it_is_given(screen):
    assumed, given = screen(*one_minute()), screen(*one_minute(layover_min=3))
    assert totals(given, "buses_saved", "buses_saved_at_estimates", "buses_saved_mean", "confidence") == [1, 1, 1, 1]
    assert totals(assumed, "buses_saved", "buses_saved_at_estimates", "buses_saved_high") == [0, 1, 0]
    assert assumed.times_to_confirm.iloc[0][["kind", "route_id"]].tolist() == ["layover", "T"]
    assert len(assumed.network_plans) == len(given.times_to_confirm) == 0


@pytest.mark.parametrize("given", ["nothing", "blocks", "layovers"])
def test_the_first_page_warns_of_assumed_layovers_until_blocks_or_layovers_are_given(screen, given):
    feed, config = route_14(), settings_14() | SHARED
    if given != "layovers":
        config["defaults"] = {"policy_headway_min": 20}
    if given == "blocks":
        feed.block(["14"], layover_min=3)
    lines = {line.label: line.text for line in answer(screen(feed, config))}
    assert ("we lack your blocks" in lines["How sure"]) == (given == "nothing")
    assert ("your blocks" in lines["To firm it up"]) == (given == "nothing")


def test_no_change_is_made_that_is_not_worth_its_bus(screen):
    # The pair's bus costs riders 73 hours a day.
    assert totals(screen(pair(), settings() | {"costs": {"wait_weight": 0.3}}), "buses_saved", "routes_changed") == [
        0,
        0,
    ]
    dear_buses = {"costs": {"wait_weight": 0.3, "cost_per_bus": 6_000_000}}
    assert totals(screen(pair(), settings() | dear_buses), "buses_saved", "routes_changed") == [1, 2]


def test_our_links_get_the_lower_quartile_of_the_agencys_layovers(screen):
    # Five blocks turn in 1, 5, 8, 9 and 12 minutes. Two trips in no block are 4 or 5 minutes apart.
    def fleet(gap_min):
        feed = MadeUpFeed()
        stops = line(feed, "A")
        for number, turn in enumerate((1, 5, 8, 9, 12, gap_min)):
            feed.trips("A", 0, stops, [300 + 200 * number], 30)
            feed.trips("A", 1, stops[::-1], [330 + 200 * number + turn], 30)
            for trip in feed.tables["trips"][-2:] if number < 5 else ():
                trip["block_id"] = str(number)
        return totals(screen(feed, SHARED))[0]

    assert [fleet(5), fleet(4)] == [1, 2]


def test_a_moved_trip_keeps_only_the_agencys_links_whose_gap_has_not_shrunk(screen):
    feed = route_14()
    feed.block(["14"], layover_min=0)
    config = settings_14() | SHARED
    config["defaults"]["layover_min"] = 5
    results = screen(feed, config)
    rows = results.network_blocks.query("kind == 'service'")
    today, proposed = (rows[rows.scenario == name] for name in ("today", "proposed"))
    published = today.set_index("trip_id")
    block = {trip["trip_id"]: trip["block_id"] for trip in feed.tables["trips"]}
    proposed = proposed.assign(was=proposed.copy_of_trip_id.fillna(proposed.trip_id))
    kept_by_moved = 0
    for one, other in zip(proposed.itertuples(), proposed[1:].itertuples(), strict=False):
        if one.bus == other.bus and (gap := seconds(other.depart) - seconds(one.arrive)) < 300:
            assert block[one.was] == block[other.was]
            assert gap >= seconds(published.depart[other.was]) - seconds(published.arrive[one.was])
            kept_by_moved += one.was != one.trip_id or other.was != other.trip_id
    assert kept_by_moved and totals(results)[1]


def test_the_checker_does_not_trust_the_searchs_headway_limit(screen, monkeypatch):
    honest = ReverseLimit.at
    monkeypatch.setattr(ReverseLimit, "at", lambda limit, ratio: honest(limit, ratio / 2))
    results = screen(pair(), settings(ratio=1) | {"costs": {"wait_weight": 0}})
    assert totals(results, "buses_saved", "withheld") == [0, True]
    assert "past the limit" in results.notices[0]["examples"][-1]


@pytest.mark.parametrize("ratio", [1, 0.5])
def test_the_checker_does_not_trust_todays_fleet(screen, monkeypatch, ratio):
    honest = schedule.least_fleet

    def one_too_many(*arguments, **keys):
        fleet = honest(*arguments, **keys)
        return replace(fleet, buses=fleet.buses + 1)

    monkeypatch.setattr(schedule, "least_fleet", one_too_many)
    results = screen(pair(), settings(ratio=ratio))
    assert (totals(results, "buses_saved", "withheld"), notices(results)) == ([0, True], {"plan_withheld": 1})
    assert "only shown to need 18 buses, not 19" in results.notices[0]["examples"][0]


def test_of_three_routes_that_each_gain_half_a_bus_two_are_changed(screen):
    """All three together free the same one bus, at a price that it does not repay."""
    results = screen(pair(names="ABC"), settings("ABC"))
    assert totals(results) == [27, 1] and len(results.network_plans) == 2
