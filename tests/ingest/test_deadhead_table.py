"""The agency's own table of deadhead times, and the empty runs that a feed publishes."""

import datetime as dt
import io

import openpyxl
import pytest

from data.made_up import MadeUpFeed, every
from deadhead import InputError
from ingest.model import EmptyRun
from tests.support.deadheads import AM, PM, time_deadheads
from tests.support.helpers import period, route, route_14, settings_14

HEADER = "from_stop_id,to_stop_id,minutes,start_time,end_time,depart\n"
PEAKS = [*every(30, "06:00", "09:00"), *every(30, "15:00", "18:00")]
ESTIMATE = (56, "network")
"""Route 14's mean run of 57 minutes, less four stops of 20 seconds."""


def city(routes=1):
    """Copies of route 14, 20 km apart. Beside the first are a stand where no bus calls, and a garage."""
    feed = MadeUpFeed()
    for number in range(routes):
        route_14(PEAKS, feed=feed, route_id=str(14 + number), north=20 * number)
    feed.stop("007", 14.1, 0.1)
    feed.stop("garage", 7, 5)
    return feed


@pytest.fixture
def timed(tmp_path):
    return lambda rows, feed=None, **options: time_deadheads(tmp_path, feed or city(), HEADER + rows, **options)


def test_the_papers_time_in_a_table_gives_the_papers_saving(screen, tmp_path):
    (tmp_path / "times.csv").write_text(HEADER + "14-east,14-west,30")
    config = settings_14() | {"network": {"enabled": False}}
    del config["routes"]["14"]["deadhead_min"]
    results = screen(route_14(), config, deadheads=tmp_path / "times.csv")
    assert period(results)[["deadhead_min", "deadhead_source"]].tolist() == [30, "table"]
    assert route(results)[["buses_now", "buses_saved"]].tolist() == [29, 3]


def test_a_time_wins_one_way_in_both_kinds_of_plan(timed):
    found = timed("14-east,14-west,30.5")
    assert [found.way(period=zone).timed for zone in (AM, PM)] == [(30.5, "table")] * 2
    assert (found.between("14-east", "14-west"), found.between("14-west", "14-east")) == ((30.5, True), (55, False))
    assert (found.way("14-west", "14-east").timed, found.notices) == ((55, "network"), {})


@pytest.mark.parametrize("minutes", ["0:30", "00:30:00", "30 min"])
def test_a_table_in_a_schedulers_own_words(tmp_path, minutes):
    found = time_deadheads(tmp_path, city(), f"From stop,To,Run time,Start,End\n14-east,14-west,{minutes},600,0930")
    assert [found.way(period=zone).timed for zone in (AM, PM)] == [(30, "table"), ESTIMATE]


def test_a_time_wins_over_the_reverse_trip_but_not_over_the_routes_setting(timed):
    found = timed("14-east,14-west,70", config={"routes": {"14": {"pm": {"deadhead_min": 25}}}})
    assert [found.way(period=zone).timed for zone in (AM, PM)] == [(70, "table"), (25, "settings")]


@pytest.mark.parametrize(
    ("rows", "am", "pm"),
    [
        (["20", "31", "90"], 31, 31),
        (["20,,,07:00", "30,,,08:00", "9,,,09:30", "44,,,4:10 PM"], 25, 44),
        (["20", "35,06:00,09:00"], 35, 20),
        (["15,22:00,06:30", "35,06:30,15:30", "40,15:30,22:00"], 35, 40),
        (["25,19:00,10:00", "33,12:00,"], 25, 33),
        (["25,,12:00", "33,04:00,04:00"], 29, 33),
    ],
)
def test_each_period_takes_the_median_of_its_own_times(timed, rows, am, pm):
    found = timed("".join(f"14-east,14-west,{row}\n" for row in rows))
    assert [found.way(period=zone).minutes for zone in (AM, PM)] == [am, pm]


@pytest.mark.parametrize("stop", ["'007", "7.0"])
def test_a_stand_serves_its_terminal_however_a_spreadsheet_saved_its_id(timed, stop):
    assert timed(f"{stop},14-west,30").way().timed == (30, "table")


def test_a_terminals_own_stops_come_before_its_neighbours(timed):
    feed = route_14([time + 12 for time in PEAKS], feed=city(), route_id="15", north=0.3)
    assert timed("15-east,15-west,40", feed).way().minutes == 40
    found = timed("15-east,15-west,40\n14-east,14-west,30", feed)
    assert (found.way().minutes, found.way("15-east", "15-west", route_id="15").minutes) == (30, 40)


def test_a_workbook_with_a_title_and_cells_typed_as_times(tmp_path):
    book, data = openpyxl.Workbook(), io.BytesIO()
    header = ["From stop ID", "To stop ID", "Minutes", "Start time", "End time"]
    for row in (["Deadheads"], [], header, [7, "14-west", 30.0, dt.time(6), dt.time(10)]):
        book.active.append(row)
    book.save(data)
    found = time_deadheads(tmp_path, city(), data.getvalue())
    assert [found.way(period=zone).timed for zone in (AM, PM)] == [(30, "table"), ESTIMATE]


def test_rows_that_match_nothing_are_listed_and_change_nothing(timed):
    reasons = {
        "nowhere,14-west,30": "from_stop_id is not a stop",
        "14-east,,30": "to_stop_id is not a stop",
        "garage,14-west,30": "within 400 m of from_stop_id",
        "007,14-east,2": "one terminal",
        "14-east,14-west,0": "over 130 km/h",
        "14-east,14-west,1800": "seconds",
        "14-east,14-west,20,,,12:00": "outside the periods",
    }
    found = timed("\n".join(reasons))
    assert [row["line"] for row in found.times.unmatched] == list(range(2, 9))
    assert found.times.unmatched[0]["value"] == "nowhere to 14-west"
    assert all(words in row["reason"] for words, row in zip(reasons.values(), found.times.unmatched, strict=True))
    assert (found.way().timed, found.times.correction, found.notices) == (ESTIMATE, None, {"deadheads_unmatched": 7})


def test_blank_rows_are_ignored_and_a_blank_template_draws_a_notice(timed):
    assert timed("14-east,14-west,\nnowhere,14-west,").notices == {"deadheads_empty": 1}
    found = timed("14-east,14-west,30\nnowhere,14-west,")
    assert (found.way().minutes, found.notices) == (30, {})


@pytest.mark.parametrize("word", ["n/a", "#N/A", "NA", "-", "—", "null", "None", "nan"])
def test_a_word_in_place_of_minutes_is_listed(timed, word):
    found = timed(f"14-east,14-west,30\n14-west,14-east,{word},{word}\nnowhere,14-west,")
    reason = f'its minutes are "{word}", which is not a number'
    assert found.times.unmatched == [{"line": 3, "value": "14-west to 14-east", "reason": reason, "file": "times.csv"}]
    assert (found.way().minutes, found.notices) == (30, {"deadheads_unmatched": 1})


def test_a_table_of_nothing_but_such_words_is_empty_and_lists_them(timed):
    found = timed("14-east,14-west,n/a")
    assert (found.way().timed, found.notices) == (ESTIMATE, {"deadheads_empty": 1, "deadheads_unmatched": 1})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("from_stop_id,minutes\n14-east,30", "lacks the column to_stop_id"),
        (HEADER + "14-east,14-west,-5", "line 2: minutes"),
        (HEADER + "14-east,14-west,30,dawn,09:00", 'line 2: start_time is "dawn"'),
    ],
)
def test_a_table_that_cannot_be_read_names_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        time_deadheads(tmp_path, city(), text)


@pytest.mark.parametrize(
    ("pairs", "minutes", "other"), [(5, 42, 42), (4, 42, 56), (5, 70, 70), (1, 70, 59), (5, 14, 28)]
)
def test_the_tables_ratio_corrects_the_moves_that_it_lacks(timed, pairs, minutes, other):
    # One pair gives a fifth of the ratio: 56 × 1.25 ** 0.2. No table more than halves an estimate.
    found = timed("".join(f"{15 + number}-east,{15 + number}-west,{minutes}\n" for number in range(pairs)), city(6))
    assert (found.times.correction.pairs, found.times.correction.measured) == (pairs, minutes / 56)
    assert found.between("14-east", "14-west") == (other, False)
    assert found.way().timed == ((other, "network") if other <= 58 else (58, "reverse_trip"))


def test_estimates_shorten_only_as_far_as_two_thirds_of_the_pairs_bear_out(timed):
    rows = (f"{15 + number}-east,{15 + number}-west,{time}" for number, time in enumerate([28, 28, 28, 35, 49, 49, 56]))
    found = timed("\n".join(rows), city(8))
    assert (found.times.correction.measured, found.way().minutes) == (35 / 56, 49)


def published(*runs):
    """Each run is the stop left, the hour, and the minutes to the west end."""
    return lambda index: [
        EmptyRun(index[stop], index["14-west"], 3600 * hour, 3600 * hour + 60 * minutes) for stop, hour, minutes in runs
    ]


@pytest.mark.parametrize(
    ("runs", "expected"),
    [
        ([("14-east", 7, 30), ("14-east", 8, 34), ("14-east", 9, 90)], (34, "published")),
        ([("14-east", 7, 1), ("14-east", 8, 40)], (40, "published")),
        ([("14-east", 7, 90)], (58, "reverse_trip")),
        ([("14-east", 5, 25)], ESTIMATE),
        ([("14-east", 10, 57)], (57, "published")),
        ([("14-street-2", 7, 10)], ESTIMATE),
    ],
    ids=["median", "one with no real time", "padded", "before the traffic", "slower after the peak", "from a garage"],
)
def test_published_empty_runs_are_evidence(tmp_path, runs, expected):
    found = time_deadheads(tmp_path, city(), empty_runs=published(*runs))
    assert (found.way().timed, found.way(period=PM).timed, found.notices) == (expected, ESTIMATE, {})


def test_a_published_time_is_not_the_users_and_yields_to_theirs(tmp_path, timed):
    runs = published(("14-east", 7, 30))
    assert time_deadheads(tmp_path, city(), empty_runs=runs).between("14-east", "14-west") == (30, False)
    assert timed("14-east,14-west,40", empty_runs=runs).way().timed == (40, "table")


@pytest.mark.parametrize("minutes", [1, 15])
def test_a_published_time_that_is_a_placeholder_is_not_used(tmp_path, minutes):
    found = time_deadheads(tmp_path, city(), empty_runs=published(("14-east", 7, minutes)))
    assert (found.way().timed, found.notices) == (ESTIMATE, {"published_deadhead_too_quick": 1})
