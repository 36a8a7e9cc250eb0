"""`changes/`: the supplements to the published feed. Each test also passes the whole of `check_changes`."""

import datetime as dt

import pytest

from tests.support.days import in_supplements, service, with_garage_runs, with_repeated_stop
from tests.support.exports import OWN_BUSES, PEAK, SHARED_BUSES, Export, grouped, ids, morning_14, rows_of
from tests.support.helpers import DATA, line, route_14, seconds
from tests.support.merging import check_changes, tables_of

pytestmark = pytest.mark.usefixtures("few_draws")

TUESDAY = dt.date(2026, 1, 6)
NO_DAYS = dict.fromkeys(("monday", "tuesday", "wednesday", "thursday", "friday"), "0")


@pytest.fixture
def changed(screen, tmp_path):
    def export_of(feed, config=OWN_BUSES, **options):
        export = Export(screen(feed, config, date=TUESDAY, **options), tmp_path)
        return export, *check_changes(tmp_path / "feed.zip", export, tmp_path)

    return export_of


def fortnight():
    """Route 14 in blocks, from Monday 5 to Friday 16 January."""
    feed = morning_14()
    feed.block(["14"], 0)
    feed.tables["calendar"][0]["end_date"] = "20260116"
    return feed


def with_a_wednesday_trip(feed):
    feed.trips("14", 0, ["14-west", "14-east"], [780], 50, service(feed, "extra", **NO_DAYS | {"wednesday": "1"}))
    return feed


def listed(export):
    return grouped(rows_of(export.files["trip_changes.csv"]), "change")


@pytest.mark.parametrize("config", [SHARED_BUSES, OWN_BUSES], ids=["network", "own buses"])
def test_a_service_of_the_plans_dates_alone_is_edited_in_place(changed, config):
    feed = fortnight()
    export, after, dates = changed(feed, config)
    assert [date.day for date in dates] == [5, 6, 7, 8, 9, 12, 13, 14, 15, 16]
    assert sorted(name for name in export.files if name.startswith("changes/")) == [
        "changes/stop_times_supplement.txt",
        "changes/trips_supplement.txt",
    ]
    published = {trip["trip_id"]: trip["block_id"] for trip in feed.tables["trips"]}
    running = {trip_id: trip for trip_id, (trip, _) in after.on(TUESDAY).items() if "TODS_trip_type" not in trip}
    withdrawn, moved = (ids(listed(export)[change], "trip_id") for change in ("withdrawn", "moved"))
    assert sorted([*running, *withdrawn]) == sorted(published)
    assert {trip["block_id"] for trip in running.values()} < set(published.values())
    edited = [row["trip_id"] for row in export.change("trips") if row["trip_id"] in running]
    assert sorted(edited) == sorted(own for own, trip in running.items() if trip["block_id"] != published[own])
    assert set(ids(export.change("stop_times"), "trip_id")) & set(published) == {*withdrawn, *moved}
    for row in listed(export)["moved"]:
        assert row["trip_id_in_changes"] == row["trip_id"]
        first, *_, last = ids(after.calls_of(row["trip_id"]), "departure_time")
        assert (first, last) == (row["new_depart"], row["new_arrive"]) != (row["depart"], row["arrive"])
    assert f"withdraws {len(withdrawn)} trips and moves {len(moved)}." in export.notes


@pytest.mark.parametrize("dates_only", [False, True])
def test_other_timetables_and_trains_on_the_same_service_are_left_alone(changed, dates_only):
    feed = with_a_wednesday_trip(fortnight())
    feed.trips("R", 0, line(feed, "R", north=9), [420], 20)
    feed.tables["routes"][1]["route_type"] = "2"
    train = feed.tables["trips"][-1]
    train["block_id"] = "14/1"
    days = {"weekday": [5, 6, 7, 8, 9, 13, 14, 15, 16], "extra": [7, 14]}
    rows = [(own, day, "1") for own in days for day in days[own]] if dates_only else [("weekday", 12, "2")]
    feed.tables["calendar_dates"] = [
        {"service_id": own, "date": f"202601{day:02d}", "exception_type": kind} for own, day, kind in rows
    ]
    if dates_only:
        del feed.tables["calendar"]
    export, after, dates = changed(feed, SHARED_BUSES)
    assert [date.day for date in dates] == [5, 6, 8, 9, 13, 15, 16]
    assert "7 dates from 2026-01-05 to 2026-01-16, on Mondays, Tuesdays, Thursdays and Fridays" in export.notes
    assert [own for own, (trip, _) in after.on(TUESDAY).items() if trip["block_id"] == "14/1"] == [train["trip_id"]]
    assert "the plan's buses have other ids (1): 14/1" in export.notes
    assert bool(export.change("calendar")) != dates_only
    assert all(row["trip_id_in_changes"] == row["trip_id"] + "-plan" for row in listed(export)["moved"])
    assert set(after.on(TUESDAY)) & set(ids(feed.tables["trips"][:90], "trip_id"))  # what does not change is not copied


def second_week(feed, block_prefix="", shared_direction=None):
    """The same trips in the second week, under other ids. Those of one direction may run in both weeks instead."""
    own = [trip for trip in feed.tables["trips"] if trip["direction_id"] != shared_direction]
    first = service(feed, "first", end_date="20260109")
    second = service(feed, "second", start_date="20260112", end_date="20260116")
    calls = grouped(feed.tables["stop_times"], "trip_id")
    for trip in reversed(own):
        copy = {"trip_id": "w2-" + trip["trip_id"]}
        feed.tables["trips"].append(trip | copy | {"service_id": second, "block_id": block_prefix + trip["block_id"]})
        feed.tables["stop_times"] += [call | copy for call in calls[trip["trip_id"]]]
        trip["service_id"] = first
    return feed


@pytest.mark.parametrize(
    ("prefix", "shared", "config"), [("w2-", None, SHARED_BUSES), ("", "0", SHARED_BUSES), ("", "1", OWN_BUSES)]
)
def test_a_week_with_the_same_timetable_under_other_ids_is_covered(changed, prefix, shared, config):
    """Each week keeps its own ids for trips and blocks, and every trip is edited in place."""
    export, after, dates = changed(second_week(fortnight(), prefix, shared), config)
    first, second = (
        {own: trip["block_id"] for own, (trip, _) in after.on(date).items() if "TODS_trip_type" not in trip}
        for date in (TUESDAY, TUESDAY + dt.timedelta(7))
    )
    assert {own.removeprefix("w2-"): block for own, block in second.items()} == {
        own: prefix + block for own, block in first.items()
    }
    assert len(dates) == 10
    assert "not covered" not in export.notes


@pytest.mark.parametrize("why", ["they have the same timetable in other blocks", "their timetable differs"])
def test_a_week_that_differs_in_one_trip_is_named_and_left_alone(changed, why):
    feed = second_week(fortnight())
    if "blocks" in why:
        feed.tables["trips"][-1]["block_id"] = "another"
    else:
        feed.tables["stop_times"][-2]["stop_id"] = "14-street-1"
    export, _, dates = changed(feed)
    assert [date.day for date in dates] == [5, 6, 7, 8, 9]
    assert f"not covered, since {why} (5): 2026-01-12, 2026-01-13" in export.notes


@pytest.mark.parametrize(("weeks_listed", "days"), [(2, 10), (1, 5)])
def test_the_blocks_file_says_whether_another_weeks_blocks_are_the_same(changed, tmp_path, weeks_listed, days):
    feed, rows = second_week(fortnight(), "w2-"), []
    for trip in feed.tables["trips"]:
        rows.append(f"{trip['trip_id']},{trip['block_id']}\n")
        trip["block_id"] = ""
    (tmp_path / "blocks.csv").write_text("trip_id,block_id\n" + "".join(rows[: 90 * weeks_listed]))
    _, _, dates = changed(feed, blocks=tmp_path / "blocks.csv")
    assert len(dates) == days


def test_a_block_that_the_plan_leaves_alone_keeps_its_unscreened_trip(screen, tmp_path):
    """Route S is far from route 14, and its bus goes on to run as a train."""
    feed = fortnight()
    feed.trips("R", 0, line(feed, "R", north=9), [960], 20)
    feed.tables["routes"][1]["route_type"] = "2"
    feed.trips("S", 0, line(feed, "S", north=30), [300], 300)
    feed.trips("S", 1, ["S-east", "S-west"], [610], 300)
    for trip in feed.tables["trips"][-3:]:
        trip["block_id"] = "mixed"
    export = Export(screen(feed, SHARED_BUSES), tmp_path)
    assert "mixed" not in {row.get("block_id") for row in export.change("trips")}
    assert "adds no empty run to them (1): mixed" in export.notes


def test_a_template_of_frequencies_gives_way_to_single_trips(changed):
    feed = route_14([360])
    span = {"start_time": "06:00:00", "end_time": "09:00:00", "headway_secs": "240"}
    feed.tables["frequencies"] = [{"trip_id": trip_id} | span for trip_id in ("14-1", "14-2")]
    export, after, _ = changed(feed)
    assert sum(trip_id.startswith("14-1@") for trip_id in after.on(TUESDAY)) == len(PEAK)
    assert "single trips at exact times (2): 14-1 and 14-2" in export.notes


def test_through_trips_change_whole_and_no_transfer_is_left_dangling(changed):
    feed = morning_14()
    halves = {trip["trip_id"]: trip["trip_id"] + "b" for trip in feed.tables["trips"]}
    feed.tables["trips"] += [trip | {"trip_id": halves[trip["trip_id"]]} for trip in feed.tables["trips"]]
    calls = feed.tables["stop_times"]
    feed.tables["stop_times"] = [call for call in calls if call["stop_sequence"] <= "3"] + [
        call | {"trip_id": halves[call["trip_id"]]} for call in calls if call["stop_sequence"] >= "3"
    ]
    links = [*((first, second, "4") for first, second in halves.items()), ("14-1b", "14-90", "5")]
    feed.tables["transfers"] = [
        dict(zip(("from_trip_id", "to_trip_id", "transfer_type"), link, strict=True)) for link in links
    ]
    export, after, _ = changed(feed)
    withdrawn = ids(listed(export)["withdrawn"], "trip_id")
    never = grouped(after.tables["trips"], "service_id")["never"]
    assert sorted(ids(never, "trip_id")) == sorted([*withdrawn, *map(halves.get, withdrawn)])
    assert "by hand from the merged feed (1): 14-1b to 14-90" in export.notes


def test_the_old_blocks_empty_runs_are_withdrawn(changed):
    feed = fortnight()
    feed.trips("14", 0, [feed.stop("yard", -2, 0), "14-west"], [345], 10)
    feed.tables["trips"][-1]["block_id"] = "14/1"
    for call in feed.tables["stop_times"][-2:]:
        call |= {"pickup_type": "1", "drop_off_type": "1"}
    export, after, _ = changed(feed)
    assert "14-91" not in after.on(TUESDAY)
    assert after.on(TUESDAY)["14-1"][0]["block_id"] == "14/1"
    assert "which changes/ withdraws (1): 14-91" in export.notes


@pytest.mark.parametrize("route_id", ["empty", "14"])
def test_the_agencys_tods_runs_give_way_to_the_plans(changed, screen, tmp_path, route_id):
    """Left beside the new blocks, the old pull-outs and pull-ins would overlap their trips."""
    feed = with_garage_runs(fortnight(), route_id)
    feed.tables["trips"][-1]["service_id"] = service(feed, "fridays", **NO_DAYS | {"friday": "1"})
    export, after, dates = changed(feed, SHARED_BUSES)
    old_runs = {trip["trip_id"] for trip in feed.tables["trips"] if "TODS_trip_type" in trip}
    assert (len(old_runs), len(dates)) == (58, 10)
    assert not old_runs & {*ids(after.tables["trips"], "trip_id"), *ids(after.tables["stop_times"], "trip_id")}
    assert b"tods" not in export.members["trips.txt"].lower()

    apart = Export(screen(in_supplements(feed), SHARED_BUSES, date=TUESDAY), tmp_path)
    assert all(apart.change(table) == export.change(table) for table in ("trips", "stop_times", "stops"))
    assert "Merge those first" in apart.notes


def test_a_trains_tods_run_is_not_withdrawn(changed):
    feed = with_garage_runs(fortnight())
    stops = line(feed, "R", north=9)
    feed.tables["routes"][-1]["route_type"] = "2"
    for route_id, minute, kind in (("R", 420, ""), ("empty", 450, "deadhead")):
        feed.trips(route_id, 0, stops, [minute], 20)
        feed.tables["trips"][-1] |= {"block_id": "train", "TODS_trip_type": kind}
    export, after, _ = changed(feed)
    assert feed.tables["trips"][-1]["trip_id"] in after.on(TUESDAY)
    assert "which changes/ withdraws (58)" in export.notes


@pytest.mark.parametrize("end", ["before", "after"])
def test_a_layover_written_as_a_repeated_stop_is_shortened_to_fit(changed, end):
    """The buses turn in under 8 minutes and deadhead at once, so a wait of 8 would overlap their next work."""
    config = SHARED_BUSES | {"garages": {"North": {"position": "35.03,-40"}}}
    export, _, _ = changed(with_repeated_stop(fortnight(), **{end: 8}), config)
    assert export.added
    assert export.breaks() == []
    assert "shorter than planned" not in export.notes
    moved = {row["trip_id_in_gtfs_zip"]: row for row in listed(export)["moved"]}
    for trip in export["trips"]:
        times = ids(export.calls[trip["trip_id"]], "arrival_time")
        first, _, _, _, last = times[1:] if end == "before" else times[:-1]
        if row := moved.get(trip["trip_id"]):
            assert (first, last) == (row["new_depart"], row["new_arrive"])
        else:
            assert seconds(last) - seconds(first) == 60 * (58 if trip["direction_id"] == "1" else 56)


def test_trips_stay_on_their_published_service_day_in_another_time_zone(changed):
    published = [(minute + 16 * 60) % 1440 for minute in PEAK]
    feed = route_14(published)
    for stop in feed.tables["stops"]:
        stop["stop_timezone"] = "Asia/Shanghai"
    _, after, _ = changed(feed)
    peak = [calls[0] for trip, calls in after.on(TUESDAY).values() if trip.get("direction_id") == "0"]
    assert sorted(seconds(call["departure_time"]) // 60 for call in peak) == sorted(published)


def test_a_service_that_ends_before_it_starts_runs_on_the_week_that_was_screened(changed):
    feed = fortnight()
    feed.tables["calendar"][0]["end_date"] = "20251231"
    export, _, dates = changed(feed)
    assert [date.day for date in dates] == [5, 6, 7, 8, 9]
    assert "ends before it starts" in export.notes


def test_a_step_is_exported_with_the_blocks_of_its_page(demo, tmp_path):
    """The first step of several, merged into the feed, puts every trip in the block that its page is made from."""
    published = {trip["trip_id"]: trip["block_id"] for trip in tables_of(DATA / "demo_city.zip")["trips"]}
    export, blocks = Export(demo, tmp_path, step=1), demo.plans.network.stages[1]
    after, _ = check_changes(DATA / "demo_city.zip", export, tmp_path)
    merged = {own.removesuffix("-plan"): trip["block_id"] for own, (trip, _) in after.on(demo.service_date).items()}
    trip_ids = demo.plans.estimates.inputs.day.trips["trip_id"]
    planned = dict(zip(trip_ids[blocks.runs], blocks.block_id[blocks.runs], strict=True))
    assert {own: merged[own] for own in trip_ids if own in merged} == planned != published
    first = demo.network_steps.iloc[1]
    assert (len(listed(export)["withdrawn"]), len(listed(export)["moved"])) == (first.trips_removed, first.trips_moved)
    fleet = demo.summary["network"]["fleet_today"]
    assert f"It needs {fleet - first.buses_saved} buses in place of {fleet}" in export.notes


def test_the_demo(demo, tmp_path):
    export = Export(demo, tmp_path)
    check_changes(DATA / "demo_city.zip", export, tmp_path)
    assert len(listed(export)["withdrawn"]) == demo.summary["network"]["reverse_trips_removed"]
    assert ids(export.change("stops"), "stop_id") == ["garage-Eastside"]
