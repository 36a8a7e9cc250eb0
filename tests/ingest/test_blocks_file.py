"""The file given with --blocks."""

import pandas as pd
import pytest

import deadhead
from ingest.errors import InputError
from tests.support import planted
from tests.support.days import service
from tests.support.helpers import cli, four_trips, notices

ROWS = "14-1,a\n14-3,a\n14-2,b\n14-4,b\n"


def rename(feed, names):
    for row in (*feed.tables["trips"], *feed.tables["stop_times"]):
        row["trip_id"] = names.get(row["trip_id"], row["trip_id"])
    return feed


def buses(results):
    trips = results.plans.estimates.inputs.day.trips
    return sorted(sorted(own) for _, own in trips[trips["block"] >= 0].groupby("block")["trip_id"])


@pytest.fixture
def blocked(screen, tmp_path):
    def screened(text, feed=None, encoding="utf-8"):
        (tmp_path / "blocks.csv").write_text(text, encoding)
        return screen(feed or four_trips(), blocks=tmp_path / "blocks.csv")

    return screened


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("trip_id,block_id\n" + ROWS + ROWS, "utf-8"),
        ("trip_id,block_id\n14-1,7\n14-3,7.0\n14-2,b\x00\n14-4,b\n", "utf-8"),
        ("Winter blocks\n\nTrip;Block No.\n" + ROWS.replace(",", ";").replace("3;a", "3; A"), "utf-16"),
    ],
)
def test_the_file_gives_the_agencys_fleet(blocked, text, encoding):
    results = blocked(text, encoding=encoding)
    assert buses(results) == [["14-1", "14-3"], ["14-2", "14-4"]]
    assert (results.agency_buses, results.summary["blocks"], len(results.unmatched_blocks)) == (2, "blocks.csv", 0)


def test_a_feeds_block_stands_only_if_the_file_has_none_of_it(blocked):
    feed = four_trips()
    feed.block(["14"], layover_min=0)
    results = blocked("trip_id,block_id\n14-1,x\n", feed)
    assert buses(results) == [["14-1"], ["14-2", "14-4"]]
    assert notices(results)["blocks_left_out"] == 3


def test_rows_that_match_nothing_are_listed(blocked):
    feed = four_trips()
    feed.trips("14", 0, ["14-west", "14-east"], [400], 56, service(feed, "old", end_date="20260104"))
    results = blocked("trip_id,block_id\n" + ROWS + "14-5,a\nTotal,\n14-4,c\n", feed)
    assert results.unmatched_blocks.drop(columns="file").to_numpy().tolist() == [
        [5, "14-4", "another row gives the trip a different block_id"],
        [6, "14-5", "the trip does not run on the day screened"],
        [7, "Total", "trip_id is not in the feed"],
        [8, "14-4", "another row gives the trip a different block_id"],
    ]
    assert buses(results) == [["14-1", "14-3"], ["14-2"]]


@pytest.mark.parametrize("suffix", ["xlsx", "parquet"])
def test_ids_that_became_numbers(screen, tmp_path, suffix):
    table = pd.DataFrame({"trip_id": [1.0, 3, 2, 4], "block": [7, 7, 8, 8], "Depot": "North"})
    file = tmp_path / f"blocks.{suffix}"
    table.to_parquet(file) if suffix == "parquet" else table.to_excel(file, index=False)
    results = screen(rename(four_trips(), {f"14-{n}": f"00{n}" for n in range(1, 5)}), blocks=file)
    assert buses(results) == [["001", "003"], ["002", "004"]]
    assert results.summary["garages"] == [{"name": "North", "source": "blocks", "position": None, "trips": 4}]


def test_departures_of_a_frequency_are_named_singly(blocked):
    feed = four_trips()
    band = {"start_time": "06:00:00", "end_time": "06:20:00", "headway_secs": "600"}
    feed.tables["frequencies"] = [{"trip_id": "14-1"} | band]
    results = blocked("trip_id,block_id,garage\n14-1,z,N\n14-1@6:00,a,N\n14-3,a,N\n", feed)
    assert buses(results) == [["14-1@06:00:00", "14-3"]]
    assert results.unmatched_blocks["line"].tolist() == [2]


def test_any_part_of_a_through_trip_names_it(blocked):
    feed = four_trips()
    feed.trips("14", 0, ["14-east", feed.stop("beyond", 16, 0)], [416], 4)
    link = {"from_trip_id": "14-1", "to_trip_id": "14-5", "transfer_type": "4"}
    feed.tables["transfers"] = [link]
    assert buses(blocked("trip_id,block_id\n14-5,a\n14-4,a\n", feed)) == [["14-1", "14-4"]]


def test_one_id_at_two_garages_is_two_blocks(blocked):
    results = blocked("trip_id,block_id,garage\n14-1,1,N\n14-3,1,N\n14-2,1,S\n14-4,1,S\n")
    assert buses(results) == [["14-1", "14-3"], ["14-2", "14-4"]]
    assert "blocks_split" in notices(results)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("trip_id,block_id\n901,a\n902,a\n", "another edition"),
        ("trip_id,block_id\n1.23457E+11,a\n", "rounded its ids"),
        ("trip_id,block_id\n14-1,1.2E+11\n", "line 2: block_id"),
        ("trip_id,block_id,garage\n14-1,a,S\ufffdd\n", "damaged character"),
        ("trip_id,bus\n14-1,a\n", "lacks the column block_id"),
        ("trip_id,block_id\n", "no rows"),
        ("trip_id,block_id\n14-1,\n", "no block_id"),
        ("trip_id,block_id,depot,division\n14-1,a,N,1\n", "depot and division"),
    ],
)
def test_a_useless_file_is_refused_with_its_cause(blocked, text, cause):
    with pytest.raises(InputError, match=cause):
        blocked(text)


def test_the_flag_and_the_comparison(tmp_path):
    feed, file = four_trips().write(tmp_path / "feed.zip"), tmp_path / "blocks.csv"
    file.write_text("trip_id,block_id\n" + ROWS)
    cli("screen", feed, "--blocks", file, "--out", tmp_path / "with")
    changes = deadhead.compare(deadhead.screen(feed), tmp_path / "with")
    assert changes.summary["files_changed"] == {"blocks": [None, "blocks.csv"]}


@pytest.mark.parametrize(
    ("types", "rows_left_blank", "saved"), [(("18m", "18M"), 0, 1), (("18m", "9m"), 0, 0), (("18m", "9m"), 30, 0)]
)
def test_vehicle_types_keep_buses_apart(screen, tmp_path, few_draws, types, rows_left_blank, saved):
    """Each route of the pair gains half a bus, so they free one only if they can share buses."""
    feed = planted.pair()
    for name in "AB":
        feed.block([name], layover_min=0)
    rows = pd.DataFrame(feed.tables["trips"])
    rows["Bus type"] = rows["route_id"].map(dict(zip("AB", types, strict=True))).mask(rows.index < rows_left_blank)
    rows.to_csv(tmp_path / "blocks.csv", index=False)
    results = screen(feed, planted.settings(), blocks=tmp_path / "blocks.csv")
    assert planted.totals(results) == [18, saved]
    assert notices(results).get("vehicle_type_inferred", 0) == rows_left_blank
