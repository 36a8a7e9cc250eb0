"""The export of feeds in their less usual forms."""

import json

import pytest

import deadhead
from data.made_up import clock, write_feed
from tests.support.exports import OWN_BUSES, PEAK, Export, errors, grouped, ids, morning_14, rows_of
from tests.support.helpers import line, seconds

pytestmark = pytest.mark.usefixtures("few_draws")


@pytest.fixture
def exported(screen, tmp_path):
    def export_of(feed, config=OWN_BUSES, **options):
        export = Export(screen(feed, config, **options), tmp_path)
        assert errors(export.zip) <= errors(tmp_path / "feed.zip")
        return export

    return export_of


def table(text):
    return rows_of("\n".join(text.split()).encode())


def later(call, minutes, **changes):
    time = clock(seconds(call["arrival_time"]) / 60 + minutes)
    return call | {"arrival_time": time, "departure_time": time} | changes


def test_frequencies_become_single_trips_with_every_time(exported):
    feed = morning_14()
    templates = [feed.tables["trips"][number]["trip_id"] for number in (10, 50)]
    for name in ("trips", "stop_times"):
        feed.tables[name] = [row for row in feed.tables[name] if row["trip_id"] in templates]
    for call in feed.tables["stop_times"]:
        if call["stop_sequence"] in "23":
            call |= {"arrival_time": "", "departure_time": ""}
    span = {"start_time": "06:00:00", "end_time": "09:00:00", "headway_secs": "240"}
    feed.tables["frequencies"] = [{"trip_id": trip_id} | span for trip_id in templates]
    export = exported(feed)
    assert "frequencies.txt" not in export.members
    peak = grouped(export["trips"], "direction_id")["0"]
    assert sorted(ids(peak, "trip_id")) == [f"14-11@{clock(minute)}" for minute in PEAK]
    calls = export.calls["14-11@06:04:00"]
    assert ids(calls, "departure_time") == ["06:04:00", "06:18:00", "06:32:00", "06:46:00", "07:00:00"]
    assert ids(calls, "timepoint") == ["1", "0", "0", "1", "1"]
    assert all(ids(export["stop_times"], "arrival_time"))
    assert (len(export.blocks()), export.breaks()) == (26, [])


def test_through_trips_keep_both_halves_and_only_links_that_the_bus_makes(exported):
    feed = morning_14()
    halves = {trip["trip_id"]: trip["trip_id"] + "b" for trip in feed.tables["trips"]}
    feed.tables["trips"] += [trip | {"trip_id": halves[trip["trip_id"]]} for trip in feed.tables["trips"]]
    calls = feed.tables["stop_times"]
    feed.tables["stop_times"] = [call for call in calls if call["stop_sequence"] <= "3"] + [
        later(call, -0.5 * (call["stop_sequence"] == "3"), trip_id=halves[call["trip_id"]])
        for call in calls
        if call["stop_sequence"] >= "3"
    ]
    links = [*((first, second, "4") for first, second in halves.items()), ("14-1b", "14-90", "5")]
    feed.tables["transfers"] = [
        dict(zip(("from_trip_id", "to_trip_id", "transfer_type"), link, strict=True)) for link in links
    ]
    export = exported(feed)
    block = {trip["trip_id"]: trip["block_id"] for trip in export["trips"]}
    made = [(link["from_trip_id"], link["to_trip_id"]) for link in export["transfers"]]
    assert sorted(trip_id for link in made for trip_id in link) == sorted(block)
    assert all(block[first] == block[second] for first, second in made)
    assert export.added
    assert not export.breaks()
    assert deadhead.screen(export.zip, config=OWN_BUSES).agency_buses == 26


def test_closed_ends_and_waits_give_way_only_where_the_block_needs_the_time(exported):
    feed = morning_14()
    feed.stop("garage", -3, 0)
    for first, *_, last in grouped(feed.tables["stop_times"], "trip_id").values():
        last["departure_time"] = later(last, 3)["departure_time"]
        if first["stop_id"] == "14-west":
            closed = {"stop_id": "garage", "stop_sequence": "0", "pickup_type": "1", "drop_off_type": "1"}
            feed.tables["stop_times"].append(later(first, -10, **closed))
    export = exported(feed)
    assert ids(export.calls["14-1"], "stop_id")[:2] == ["garage", "14-west"]  # the first of its block
    assert export.calls["14-45"][0]["stop_id"] == "14-west"
    assert export.calls["14-45"][-1]["departure_time"] == "09:55:00"  # the last of its block
    assert all(before[1] <= after[0] for before, after in export.breaks())
    assert "lose stops closed to riders" in export.notes
    assert "cut back" in export.notes


def test_mended_times_are_written_and_named(exported):
    feed = morning_14()
    middle = grouped(feed.tables["stop_times"], "trip_id")["14-5"][2]
    right = dict(middle)
    middle |= later(middle, 12 * 60)
    export = exported(feed)
    assert export.calls["14-5"][2] == right
    assert "written so (1): 14-5" in export.notes


def test_grouped_routes_keep_their_own_ids(exported):
    feed = morning_14()
    feed.route("back")
    for trip in grouped(feed.tables["trips"], "direction_id")["1"]:
        trip["route_id"] = "back"
    config = OWN_BUSES | {"feed": {"groups": {"both": ["14", "back"]}}, "routes": {"both": OWN_BUSES["routes"]["14"]}}
    export = exported(feed, config)
    assert ids(export["routes"], "route_id") == ["14", "back"]
    assert set(ids(export.added, "route_id")) == {"back"}
    assert set(ids(export["trips_supplement"], "route_id")) <= {"14", "back"}


def with_a_railway():
    """Route 14 beside another agency's trains, and a Sunday bus, with every table that can refer to them."""
    feed = morning_14()
    feed.trips("R", 0, line(feed, "R", north=9), [480], 20)
    feed.trips("14", 0, ["14-west", feed.stop("beach", 0, -4)], [600], 20, service="sunday")
    tables = feed.tables
    tables["agency"].append(tables["agency"][0] | {"agency_id": "rail", "agency_name": "Rail"})
    tables["routes"][0]["network_id"] = "bus"
    tables["routes"][1] |= {"route_type": "2", "agency_id": "rail", "network_id": "train"}
    tables["calendar_dates"] = table("service_id,date,exception_type sunday,20260111,1")
    for name, kind in (("station", "1"), ("door", "2"), ("platform", "0"), ("halt", "1")):
        feed.stop(name, 0, 0)
        tables["stops"][-1]["location_type"] = kind
    for stop in tables["stops"]:
        stop["zone_id"] = "far" if stop["stop_id"].startswith("R") else "town"
        stop["parent_station"] = {"14-west": "station", "door": "station", "platform": "station", "R-west": "halt"}.get(
            stop["stop_id"], ""
        )
        stop["level_id"] = {"platform": "down", "R-west": "up"}.get(stop["stop_id"], "")
    texts = {
        "levels": "level_id,level_index down,-1 up,1",
        "pathways": """pathway_id,from_stop_id,to_stop_id,pathway_mode,is_bidirectional
            a,door,platform,1,1 b,platform,14-west,1,1""",
        "transfers": """from_stop_id,to_stop_id,from_trip_id,to_route_id,transfer_type 14-west,14-east,,,0
            14-west,R-west,,,0 14-east,14-east,14-1,,1 14-east,14-east,14-92,,1 14-east,14-east,,R,1""",
        "attributions": """attribution_id,organization_name,is_operator,agency_id,route_id,trip_id
            all,A,1,,, rail,B,1,rail,, route,C,1,,R, trip,D,1,,,14-1 train,E,1,,,R-91""",
        "fare_attributes": "fare_id,price,currency_type,payment_method,transfers,agency_id "
        + " ".join(f"{fare},1.00,USD,0,0,made-up" for fare in ("flat", "bus", "train", "both"))
        + " rail,1.00,USD,0,0,rail",
        "fare_rules": "fare_id,route_id,contains_id bus,14, bus,R, train,R, both,,town both,,far rail,14,",
        "areas": "area_id all",
        "stop_areas": "area_id,stop_id all,14-west all,R-west",
        "timeframes": "timeframe_group_id,service_id work,weekday rest,sunday",
        "fare_products": "fare_product_id,amount,currency ticket,1.00,USD",
        "fare_leg_rules": """leg_group_id,network_id,from_timeframe_group_id,fare_product_id
            bus,bus,work,ticket sunday,bus,rest,ticket train,train,,ticket""",
        "fare_transfer_rules": """from_leg_group_id,to_leg_group_id,transfer_count,fare_transfer_type
            bus,bus,1,0 bus,train,,0""",
        "feed_info": "feed_publisher_name,feed_publisher_url,feed_lang Us,https://example.org/feed,en",
        "translations": """table_name,field_name,language,translation,record_id,record_sub_id,field_value
            stops,stop_name,fr,Ouest,14-west,, stops,stop_name,fr,Plage,beach,, routes,route_long_name,fr,Train,R,,
            stops,stop_name,fr,Porte,,,door feed_info,feed_publisher_name,fr,Nous,,, agency,agency_name,fr,Fer,rail,,
            stop_times,stop_headsign,fr,Ici,14-1,2, stop_times,stop_headsign,fr,Gare,R-91,2,""",
        "depots": "depot_id,route_id 1,R",
    }
    tables |= {name: table(text) for name, text in texts.items()}
    return feed


def test_whatever_refers_to_what_is_left_out_is_cut(exported):
    export = exported(with_a_railway())
    assert errors(export.zip) == set()
    expected = {
        ("agency", "agency_id"): ["made-up"],
        ("routes", "route_id"): ["14"],
        ("calendar", "service_id"): ["weekday"],
        ("calendar_dates", "date"): [],
        ("levels", "level_id"): ["down"],
        ("pathways", "pathway_id"): ["a", "b"],
        ("transfers", "from_trip_id"): ["", "14-1"],
        ("attributions", "attribution_id"): ["all", "trip"],
        ("fare_attributes", "fare_id"): ["flat", "bus"],
        ("fare_rules", "fare_id"): ["bus"],
        ("stop_areas", "stop_id"): ["14-west"],
        ("timeframes", "timeframe_group_id"): ["work"],
        ("fare_leg_rules", "leg_group_id"): ["bus"],
        ("fare_transfer_rules", "to_leg_group_id"): ["bus"],
        ("translations", "translation"): ["Ouest", "Porte", "Ici"],
        ("feed_info", "feed_lang"): ["en"],
    }
    assert {(name, key): ids(export[name], key) for name, key in expected} == expected
    assert [stop for stop in ids(export["stops"], "stop_id") if stop[:2] != "14"] == ["station", "door", "platform"]
    assert "gtfs.zip leaves out (1): R\n" in export.notes
    assert "left out (1): depots.txt" in export.notes


def test_a_deviation_into_a_flex_zone_moves_with_its_trip(tmp_path):
    feed = morning_14()
    for call in feed.tables["stop_times"]:
        if call["stop_sequence"] == "3":
            window = {"start_pickup_drop_off_window": later(call, -5)["arrival_time"]}
            window["end_pickup_drop_off_window"] = later(call, 5)["arrival_time"]
            call |= dict.fromkeys(("stop_id", "arrival_time", "departure_time"), "") | window
            call |= {"location_id": "zone", "pickup_type": "2", "drop_off_type": "2", "pickup_booking_rule_id": "call"}
    feed.tables["booking_rules"] = table(
        """booking_rule_id,booking_type,prior_notice_last_day,prior_notice_last_time,prior_notice_service_id
        call,2,1,17:00:00,weekday unused,0,,,"""
    )
    area = {"type": "Polygon", "coordinates": [[[-40, 35], [-39.9, 35], [-39.9, 35.1], [-40, 35]]]}
    zones = [{"type": "Feature", "id": name, "properties": {}, "geometry": area} for name in ("zone", "unused")]
    places = json.dumps({"type": "FeatureCollection", "features": zones}).encode()
    path = write_feed(tmp_path / "feed.zip", feed.files() | {"locations.geojson": places})
    export = Export(deadhead.screen(path, config=OWN_BUSES), tmp_path)
    assert errors(export.zip) <= errors(path)
    assert json.loads(export.members["locations.geojson"])["features"] == zones[:1]
    _, before, zone, after, _ = export.calls[export.added[0]["trip_id"]]
    opens, shuts = (zone[f"{end}_pickup_drop_off_window"] for end in ("start", "end"))
    assert "" == zone["arrival_time"] < before["departure_time"] < opens < shuts < after["arrival_time"]
    (rule,) = export["booking_rules"]
    assert grouped(export["calendar"], "service_id")[rule["prior_notice_service_id"]][0]["end_date"] == "20991231"


def test_a_feed_as_a_spreadsheet_saved_it_gives_the_same_proposal(tmp_path):
    feed = morning_14()
    feed.tables["stops"][0]["stop_name"] = "Gare Côte-d'Été"
    clean = feed.files()
    saved = {}
    for name, content in clean.items():
        header, rows = content.decode().split("\n", 1)
        text = f"Timetable\n{header.upper()}\n{rows.replace(',0', ', 0')}\n,,\n"
        saved[f"gtfs/{name}"] = text.replace(",", ";").replace("\n", "\r\n").encode("cp1252")
    config = OWN_BUSES | {"feed": {"encoding": "cp1252"}}
    exports = [
        Export(deadhead.screen(write_feed(tmp_path / "feed.zip", files), config=config), tmp_path)
        for files in (clean, saved)
    ]
    assert exports[0].members == exports[1].members


def test_a_malformed_table_that_the_screening_never_read_is_left_out_and_named(tmp_path):
    feed = morning_14()
    for trip in feed.tables["trips"]:
        trip["shape_id"] = "s"
    path = write_feed(tmp_path / "feed.zip", feed.files() | {"shapes.txt": b"shape_id,shape_pt_lat\ns,1\ns,1,2\n"})
    export = Export(deadhead.screen(path, config=OWN_BUSES), tmp_path)
    assert errors(export.zip) == set()
    assert "shapes.txt is left out, because it cannot be read: shapes.txt, line 3" in export.notes
    route = json.loads(export.files["plan.geojson"])["features"][0]
    assert (route["properties"]["line"], len(route["geometry"]["coordinates"][0])) == ("stops", 5)
