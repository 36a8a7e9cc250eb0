"""Several files for one flag, and templates that are filled in and given back."""

import openpyxl
import pandas as pd
import pytest

from data.made_up import MadeUpFeed
from deadhead.batch.entries import list_entries
from deadhead.batch.job import Job, Terms
from deadhead.batch.parcel import Parcel
from deadhead.settings_file import load_settings
from ingest.errors import InputError
from ingest.files.attachments import read_attachments
from reports.tables.formats import csv_bytes
from tests.support.helpers import cli, four_trips, notices, route_14, settings_14

pytestmark = pytest.mark.usefixtures("few_draws")

PLAIN = "route_id,direction_id,period,peak_load_per_hour\n"
EXPORT = "route,direction_id,date,start_time,max_load\n"
TIMES = "from_stop_id,to_stop_id,minutes\n"
RECORDS = "date,trip_id,actual_arrival\n"


@pytest.fixture
def files(tmp_path):
    def written(*texts, suffix="csv"):
        paths = [tmp_path / f"{name}.{suffix}" for name in "abc"[: len(texts)]]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text)
        return paths

    return written


def loads(results):
    return {key[1]: load.at_peak_point for key, load in results.plans.estimates.inputs.counts.loads.items()}


def examples(results, code):
    return next(list(notice["examples"]) for notice in results.notices if notice["code"] == code)


def test_each_counts_file_keeps_its_own_decimal_mark_and_lines(screen, files):
    second = PLAIN.replace(",", ";") + "14;1;am;300,5\n99;1;am;1\n"
    results = screen(four_trips(), ridership=files(PLAIN + '14,0,am,"1,200"\n', second))
    assert loads(results) == {0: 1200, 1: 300.5}
    assert results.unmatched_counts[["file", "line"]].to_numpy().tolist() == [["b.csv", 3]]


def test_plain_counts_that_conflict_are_refused_with_both_rows(screen, files):
    with pytest.raises(InputError, match=r"b\.csv, line 3: .*a\.csv, line 2 has 600, and this has 500"):
        screen(four_trips(), ridership=files(PLAIN + "14,0,am,600\n", PLAIN + "14,1,am,1\n14,0,am,500\n"))


def test_exports_of_two_dates_are_averaged_and_their_overlap_counts_once(screen, files):
    """The 06:00 carries 10 on Monday and 30 on Tuesday. Their mean of 20, on two trips an hour, is 40."""
    monday, tuesday = "14,0,2026-01-05,06:00,10\n", "14,0,2026-01-06,06:00,30\n"
    results = screen(four_trips(), ridership=files(EXPORT + monday, EXPORT + monday + tuesday))
    assert (loads(results), "counts_conflict" in notices(results)) == ({0: 40}, False)
    results = screen(four_trips(), ridership=files(EXPORT + monday, EXPORT + monday.replace(",10", ",12")))
    assert examples(results, "counts_conflict") == ["a.csv, line 2 has 10, but b.csv, line 2 has 12"]


def test_a_plain_row_overrules_an_export_and_says_so(screen, files):
    export = EXPORT + "14,0,2026-01-05,06:00,10\n14,0,2026-01-05,06:30,10\n"
    results = screen(four_trips(), ridership=files(PLAIN + "14,0,am,50\n14,1,am,5\n", export))
    assert loads(results) == {0: 50, 1: 5}
    assert examples(results, "counts_conflict") == ["a.csv, line 2 has 50, but b.csv gives 20"]


def test_deadhead_times_from_two_files(screen, files):
    """The way west is timed at 30 and 34 minutes, whose median is 32. The way east is in one file only."""
    given = files(TIMES + "14-east,14-west,30\n", "From,To,Minutes\n14-west,14-east,31\n14-east,14-west,34\n")
    results = screen(four_trips(), deadheads=given)
    assert set(results.plans.estimates.inputs.deadheads.moves["seconds"]) == {32 * 60, 31 * 60}
    assert examples(results, "deadheads_conflict") == ["a.csv, line 2 has 30, but b.csv, line 3 has 34"]


@pytest.mark.parametrize(
    ("one", "other", "blocks"),
    [
        ("14-1,a\n14-2,b\n", "14-3,a\n14-4,b\n", ["14-1 14-3", "14-2 14-4"]),  # each bus is in both files
        ("14-1,1\n14-3,1\n", "14-2,1\n14-4,1\n", ["14-1 14-3", "14-2 14-4"]),  # one bus cannot run all four
        ("14-1,a\n14-3,a\n", "14-2,b\n14-3,b\n", ["14-1", "14-2"]),  # 14-3 is disputed
    ],
)
def test_blocks_from_two_files(screen, files, one, other, blocks):
    results = screen(four_trips(), blocks=files("trip_id,block_id\n" + one, "Trip,Block\n" + other))
    trips = results.plans.estimates.inputs.day.trips.query("block >= 0")
    assert sorted(" ".join(sorted(own)) for _, own in trips.groupby("block")["trip_id"]) == blocks
    if "14-3,b" in other:
        assert examples(results, "blocks_conflict") == ["a.csv, line 3 has a, but b.csv, line 3 has b"]


def test_records_from_two_files(screen, files):
    """14-1 is due at 06:56. Monday is in both files, at 06:57 and 06:58, and the later counts."""
    given = files(RECORDS + "2026-01-05,14-1,06:57\n", RECORDS + "2026-01-06,14-1,06:59\n2026-01-05,14-1,06:58\n")
    results = screen(four_trips(), observed=given)
    assert results.plans.estimates.inputs.observed.late_arrival_s[:, 0].tolist() == [120, 180]
    assert examples(results, "observed_conflict") == ["a.csv, line 2 and b.csv, line 3"]


def test_a_second_sheet_with_the_same_columns_is_named(screen, tmp_path):
    book = openpyxl.Workbook()
    for name in ("am", "pm"):
        sheet = book.create_sheet(name)
        sheet.append(PLAIN.strip().split(","))
        sheet.append([14, 0, name, 600])
    book.save(tmp_path / "counts.xlsx")
    found = {notice["code"]: notice for notice in screen(four_trips(), ridership=tmp_path / "counts.xlsx").notices}
    assert list(found["sheets_not_read"]["examples"]) == ['counts.xlsx: "pm" is like "am"']


def test_settings_files_are_merged_unless_they_disagree(files):
    settings = load_settings(files("[defaults]\nlayover_min = 4", "[defaults]\nbus_capacity = 80", suffix="toml"))
    assert (settings.defaults.layover_min, settings.defaults.bus_capacity) == (4, 80)
    with pytest.raises(InputError, match=r"defaults\.layover_min is 4 in .*a\.toml, but 5 in .*b\.toml"):
        load_settings(files("[defaults]\nlayover_min = 4", "[defaults]\nlayover_min = 5", suffix="toml"))


def test_a_second_road_map_is_refused(files):
    with pytest.raises(InputError, match="Only one road map"):
        read_attachments(roads=files("", "", suffix="osm.pbf"))


@pytest.mark.parametrize("kind", ["blocks", "observed"])
def test_a_manifest_lists_several_files_and_a_parcel_carries_them(tmp_path, files, kind):
    feed, paths = four_trips().write(tmp_path / "feed.zip"), files("one", "two")
    (tmp_path / "all.toml").write_text(f'[[agency]]\nfeed = "feed.zip"\n{kind} = ["a.csv", "b.csv"]\n')
    (entry,) = list_entries([str(tmp_path / "all.toml")], None, tmp_path / "store")
    both, one, none = (Terms({}, read_attachments(**{kind: given})) for given in (getattr(entry, kind), paths[0], None))
    assert len({terms.content_hash() for terms in (both, one, none)}) == 3
    with Parcel.of(Job.of(feed, None, both)).opened() as job:
        assert job.terms.content_hash() == both.content_hash()


def test_the_same_command_twice_reads_the_same_templates(tmp_path):
    feed, out = route_14().write(tmp_path / "feed.zip"), tmp_path / "out"
    (tmp_path / "quick.toml").write_text("[network]\nenabled = false")
    command = ["screen", feed, "--out", out, "--config", tmp_path / "quick.toml"]
    given = {"counts_template.csv": PLAIN + "14,0,am,600\n", "counts_template.new.csv": PLAIN + "14,1,am,300\n"}
    for name, text in given.items():
        cli(*command)
        (out / name).write_text(text)
        command += ["--ridership", out / name]
    for _ in range(2):
        assert cli(*command).exit_code == 0
        assert {name: (out / name).read_text() for name in given} == given
        assert pd.read_csv(out / "route_periods.csv")["reverse_ratio"][0] == 0.5


@pytest.mark.parametrize(("kind", "content"), [("ridership", PLAIN), ("config", "[network]\nenabled = false\n")])
def test_an_input_under_the_name_of_a_result_stops_the_writing(screen, tmp_path, kind, content):
    screen(four_trips()).write(tmp_path / "out")
    (tmp_path / "out/routes.csv").write_text(content)
    with pytest.raises(InputError, match=r"another input: routes\.csv"):
        screen(four_trips(), **{kind: tmp_path / "out/routes.csv"}).write(tmp_path / "out")
    assert (tmp_path / "out/routes.csv").read_text() == content


@pytest.mark.parametrize("flags", [[], ["--leave", "14"], ["--route", "14"]])
def test_the_command_leaves_a_settings_file_that_has_the_name_of_a_result(tmp_path, flags):
    """The flags make new settings from the file's, which must still know where they came from."""
    feed, settings = route_14().write(tmp_path / "feed.zip"), tmp_path / "routes.csv"
    settings.write_text("[network]\nenabled = false\n")
    result = cli("screen", feed, "--config", settings, "--out", tmp_path, *flags)
    assert result.exit_code == 2 and "another input: routes.csv" in result.output
    assert settings.read_text() == "[network]\nenabled = false\n"


@pytest.mark.parametrize("route_id", ["007", "-é", "1E5"])
def test_the_workbook_templates_keep_ids_and_are_read_back(screen, tmp_path, route_id):
    feed, config = route_14(route_id=route_id), settings_14(None, None, [route_id])
    del config["routes"][route_id]["deadhead_min"]
    feed.route("X")  # an express, which shows a quick way back
    feed.trips("X", 0, [f"{route_id}-east", f"{route_id}-west"], [300], 20)
    screen(feed, config).write(tmp_path / "out")
    counts, times = (tmp_path / f"out/{name}_template.xlsx" for name in ("counts", "deadheads"))
    for path, column, values in ((counts, "peak_load_per_hour", [600, 300]), (times, "minutes", [30])):
        book = openpyxl.load_workbook(path)
        for line, value in enumerate(values, 2):
            book.active.cell(line, [cell.value for cell in book.active[1]].index(column) + 1, value)
        book.save(path)
    results = screen(feed, config, ridership=counts, deadheads=times)
    assert loads(results) == {0: 600, 1: 300}
    assert results.plans.estimates.inputs.deadheads.moves["seconds"].tolist() == [1800]


def test_text_that_a_spreadsheet_would_compute_is_guarded():
    table = pd.DataFrame({"id": ["-12", "+1.5", "-A1", "+A", "-1-2", "=1", "@x", "a-b"]}, dtype="string")
    assert csv_bytes(table).decode().split()[1:] == ["-12", "+1.5", "'-A1", "'+A", "'-1-2", "'=1", "'@x", "a-b"]


@pytest.mark.parametrize("written", ["600.000", '"600.000"', "600,000", "1.200.000"])
def test_a_cost_with_a_thousands_mark_is_questioned(files, written):
    with pytest.raises(InputError, match="thousands"):
        load_settings(files(f"[costs]\ncost_per_bus = {written}", suffix="toml"))


@pytest.mark.parametrize(("origin", "position"), [((35, -40), "-40,35"), ((35, 139), "139,35")])
def test_a_swapped_position_gets_the_hint(screen, origin, position):
    with pytest.raises(InputError, match="Write latitude first"):
        screen(route_14(feed=MadeUpFeed(origin=origin)), {"garages": {"North": {"position": position}}})
