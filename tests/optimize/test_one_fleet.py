"""The fleet is the most buses out at once, from pull-out until they are ready again."""

import pytest

from data.made_up import MadeUpFeed, every
from optimize.claim import caution
from tests.support.by_hand import fleets_of_pieces
from tests.support.helpers import line, notices, route_14, seconds, settings_14
from tests.support.planted import SHARED, pair, settings, totals

pytestmark = pytest.mark.usefixtures("few_draws")


def two_trips_far_apart(gap_min):
    """A trip of route A, and later one of route B from the far end of A, where no bus may go by road."""
    feed = MadeUpFeed()
    stops = line(feed, "A")
    feed.route("B")
    feed.trips("A", 0, stops, [420], 40)
    feed.trips("B", 0, stops, [460 + gap_min], 40)
    return feed


@pytest.mark.parametrize(("turn_min", "least_gap_min"), [(5, 30 + 5 + 30), (0, 30 + 30), (12, 30 + 12 + 30)])
def test_a_long_move_takes_the_pull_in_the_turn_and_the_pull_out(screen, turn_min, least_gap_min):
    config = {"network": {"garage_run_min": 30, "garage_turn_min": turn_min}}
    in_time, too_late = (screen(two_trips_far_apart(gap), config) for gap in (least_gap_min, least_gap_min - 1))
    assert fleets_of_pieces(in_time) + fleets_of_pieces(too_late) == [1, 2]
    assert set(in_time.network_pieces.ready.map(seconds) - in_time.network_pieces.pull_in.map(seconds)) == {
        60 * turn_min
    }


@pytest.mark.parametrize("garage", [{}, {"garages": {"Near": {"position": "35.0,-39.92"}}}], ids=["assumed", "known"])
def test_a_way_by_the_garage_never_beats_a_time_that_the_user_gave(screen, tmp_path, garage):
    """The garage is under half an hour from either end, but the move is given as 90 minutes, with layovers of 2."""
    (tmp_path / "times.csv").write_text("from_stop_id,to_stop_id,minutes\nA-east,A-west,90\n")
    config = SHARED | garage | {"defaults": {"layover_min": 2, "layover_share": 0}}
    runs = [screen(two_trips_far_apart(gap), config, deadheads=tmp_path / "times.csv") for gap in (94, 93)]
    assert [totals(results, "fleet_today")[0] for results in runs] == [1, 2]


def test_the_pieces_give_the_two_fleets_of_a_plan_without_blocks(screen):
    results = screen(pair(), settings())
    assert fleets_of_pieces(results) == totals(results, "fleet_today", "fleet_proposed") == [18, 17]


@pytest.mark.parametrize("trips_in_a_piece", [2, 3])
def test_blocks_that_are_cut_on_the_road_claim_no_more_than_the_whole_ones(screen, trips_in_a_piece):
    """The user asks for longer layovers than the agency keeps, so a bus for each new block_id would inflate today."""
    config = settings_14() | SHARED | {"defaults": {"layover_share": 0, "layover_min": 8}}
    feed = route_14()
    feed.block(["14"], layover_min=0)
    whole, made = screen(feed, config), {}
    departs = {call["trip_id"]: call["departure_time"] for call in feed.tables["stop_times"]}
    for trip in sorted(feed.tables["trips"], key=lambda trip: departs[trip["trip_id"]]):
        made[trip["block_id"]] = made.get(trip["block_id"], -1) + 1
        trip["block_id"] += f"/{made[trip['block_id']] // trips_in_a_piece}"
    cut = screen(feed, config)
    assert totals(cut, "fleet_today", "buses_saved") == totals(whole, "fleet_today", "buses_saved") == [29, 0]
    assert "blocks_joined" in notices(cut) and "blocks_joined" not in notices(whole)


def test_a_block_for_each_trip_is_not_used_and_a_notice_says_why(screen):
    feed = pair()
    for trip in feed.tables["trips"]:
        trip["block_id"] = trip["trip_id"]
    results = screen(feed, settings())
    (notice,) = results.notices
    assert (notice["code"], "too few links" in notice["examples"][0]) == ("blocks_not_used", True)
    assert totals(results, "from_agency_blocks", "fleet_today") == [False, 18]


@pytest.mark.parametrize("given", ["nothing", "blocks", "layovers"])
def test_the_figure_is_cautious_until_blocks_or_layovers_are_given(screen, given):
    feed, config = route_14(), settings_14() | SHARED
    if given != "layovers":
        config["defaults"] = {}
    if given == "blocks":
        feed.block(["14"], layover_min=3)
    keys = "buses_saved", "buses_saved_cautious", "net_saving_a_year", "net_saving_a_year_cautious", "cautious_because"
    claim, cautious, net, cautious_net, because = totals(screen(feed, config), *keys)
    assert claim >= 2 and cautious_net == pytest.approx(net * cautious / claim, abs=1)
    expected = (int(claim * caution.KEPT_WITH_BLOCKS), ["blocks"]) if given == "nothing" else (claim, [])
    assert (cautious, because) == expected


def test_no_bus_is_claimed_from_a_fleet_that_is_high_only_because_blocks_cross_between_garages(screen):
    """The agency's buses work both routes, but the settings give each route a garage. That cuts their blocks up."""
    feed = MadeUpFeed()
    stops = line(feed, "A")
    feed.route("B")
    for name, start in (("A", "06:00"), ("B", "06:05")):
        feed.trips(name, 0, stops, every(10, start, "10:00"), 45)
        feed.trips(name, 1, stops[::-1], every(10, start, "10:00"), 45)
    feed.block(["A", "B"], layover_min=0)
    results = screen(
        feed,
        settings_14(0.5, None, "AB", deadhead_min=20)
        | SHARED
        | {"garages": {name: {"routes": [name], "position": "35.3,-40.0"} for name in "AB"}},
    )
    today, saved = totals(results, "fleet_today", "buses_saved")
    assert today - results.agency_buses >= totals(results, "most_possible")[0] > saved == 0
