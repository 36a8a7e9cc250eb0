"""Passenger counts in each form."""

import csv
import io

import openpyxl
import pytest

from data.made_up import write_feed
from deadhead import InputError
from tests.support.helpers import MORNING, notices, period, route_14, settings_14

HEADER = "route_id,direction_id,period,peak_load_per_hour\n"
PLAIN = HEADER + "14,0,am,781\n14,1,am,390.5\n"
UNSET = settings_14(None, None)


@pytest.fixture
def count(screen, tmp_path):
    def counted(content, config=UNSET, feed=None):
        path = tmp_path / "counts"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return screen(feed or route_14(), config | {"network": {"enabled": False}}, ridership=path)

    return counted


def workbook():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Read me first"])
    sheet = book.create_sheet()
    for row in (
        ["Autumn counts"],
        [],
        [None, *HEADER.strip().split(",")],
        [None, 14, 0, "AM", 781],
        [None, 14.0, 1.0, "AM", 390.5],
    ):
        sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode("utf-8-sig"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        ("Comptages, été\n\n" + PLAIN.upper().replace("_", " ").replace("\n", "\n,,,\n")).encode("cp1252"),
        PLAIN.replace("390.5", '"390,5"').replace("781", " 781 ") + "14,0,pm,\n",
        PLAIN.replace("14,0,am,781", "１４,0,ａｍ,７８１"),
        workbook(),
    ],
    ids=["plain", "semicolons", "UTF-16", "title", "decimal comma", "full width", "xlsx"],
)
def test_files_as_spreadsheets_save_them(count, content):
    results = count(content)
    row = period(results)
    assert (row.peak_direction_id, row.reverse_ratio, row.demand_source, row.reverse_load_per_hour) == (
        0,
        0.5,
        "counts",
        390.5,
    )
    assert results.summary["fleet_buses_saved_by_source"] == {"counts": 3, "settings": 0, "proxy": 0}
    assert results.summary["fleet_buses_saved_low"] == results.summary["fleet_buses_saved_high"] == 3
    assert row.trim_fits is not None and not row.trim_fits  # 781 × 4.43 / 60 is 58 a bus


@pytest.mark.parametrize(
    "content",
    [
        HEADER + '14,0,am,"1,200"\n14,1,am,600\n',
        (HEADER + "14,0,am,1.200\n14,1,am,600").replace(",", ";") + ",0\n",
        HEADER + "14,0,am,1 200\n14,1,am,600\n",
    ],
)
def test_thousands(count, content):
    assert period(count(content)).peak_load_per_hour == 1200


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (HEADER.replace(",", ";") + "14;0;am;1.200\n14;1;am;600\n", "line 2.*thousands or decimals"),
        (HEADER + "14,0,am,800\n14,1,am,1.200\n", "line 3.*thousands or decimals"),
        (HEADER + "14,0,am,many\n", 'line 2.*"many"'),
        (HEADER + "14,0,am,-5\n", "from zero up"),
        (HEADER + "14,0,am,390,5\n", "line 2: more values"),
        (HEADER + "14,north,am,5\n", "must be 0 or 1"),
        (PLAIN + "14,0,am,5\n", "line 4.*another load"),
        ("route_id,direction_id,period,load\n", "lacks the column peak_load_per_hour"),
        (b"PK\3\4broken", "neither a readable workbook"),
        ("", "lacks the column"),
    ],
)
def test_refusals(count, content, cause):
    with pytest.raises(InputError, match=cause):
        count(content)


def test_rows_that_match_nothing_are_listed(count):
    results = count(HEADER + "99,0,am,5\n14,0,night,5\n14,0,am,700\nTotal,,,710\n")
    assert results.unmatched_counts[["line", "value"]].to_numpy().tolist() == [[2, "99"], [3, "night"], [5, "Total"]]
    assert notices(results) == {"counts_unmatched": 3, "counts_incomplete": 1}
    assert period(results).demand_source == "proxy"


def test_a_template_that_was_never_filled_in_is_noted(count):
    assert notices(count(HEADER + "14,0,am,\n")) == {"counts_empty": 1}


def test_reverse_buses_never_pass_their_capacity(count):
    results = count(HEADER + "14,0,am,1100\n14,1,am,500\n")
    row = period(results)
    assert (row.max_reverse_headway_min, row.limited_by, row.proposed_reverse_headway_min) == (6.6, "capacity", 6)
    assert (row.peak_overloaded, row.peak_load_per_bus, notices(results)) == (True, 73.3, {"peak_overloaded": 1})


def test_real_riders_set_the_costs(count):
    light, heavy = (period(count(HEADER + f"14,0,am,770\n14,1,am,{load}\n")) for load in (140, 385))
    assert (light.deadheading_lowers_cost, heavy.deadheading_lowers_cost) == (True, False)
    # The peak is load-bound at 14 buses an hour; (14) gives sqrt(0.05 × 200 × 60 / 28) = 4.63 in reverse.
    assert (light.ideal_peak_headway_min, light.ideal_reverse_headway_min) == (4.3, 13)


def test_settings_win_over_counts(count):
    assert period(count(PLAIN, settings_14(0.66)))[["demand_source", "buses_saved"]].tolist() == ["settings", 2]


def test_the_template_can_be_filled_in_where_it_lies(screen, tmp_path):
    screen(route_14(), UNSET).write(tmp_path / "out")
    template = tmp_path / "out/counts_template.csv"
    rows = list(csv.DictReader(template.read_text().splitlines()))
    with template.open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(row | {"peak_load_per_hour": 700 if row["towards"] == "14-east" else 350} for row in rows)
    filled = template.read_bytes()
    for _ in range(2):
        results = screen(route_14(), UNSET, ridership=template)
        results.write(tmp_path / "out")
        assert (results.fleet_buses_saved, template.read_bytes()) == (3, filled)


@pytest.mark.parametrize(
    ("columns", "cells"),
    [
        ("boardings,alightings", lambda load: [f"{load - 4},0", "4,0", f"0,{load}"]),
        ("load_count,current_load", lambda load: ["1,99", f"{load},99", "0,99"]),
        ("current_load", lambda load: ["1", f"{2 * load}", "0"]),
    ],
)
def test_gtfs_ride(screen, tmp_path, columns, cells):
    lines = [
        f"trip_id,stop_id,stop_sequence,record_use,service_date,{columns}",
        "elsewhere,x,1,0,20260106," + cells(9)[0],
    ]
    for date, scale in (("20260106", 0.5), ("20260107", 1.5), ("20260110", 4)):  # the last is a Saturday
        for trip, load in ((5, 40), (6, 40), (70, 20)):
            lines += [f"14-{trip},s{n},{n},0,{date},{cell}" for n, cell in enumerate(cells(int(load * scale)))]
    path = write_feed(tmp_path / "ride.zip", {"board_alight.txt": "\n".join(lines).encode()})
    results = screen(route_14(), settings_14(None, None, bus_capacity=50), ridership=path)
    assert period(results)[["peak_load_per_hour", "reverse_load_per_hour"]].tolist() == pytest.approx([600, 300])
    assert notices(results) == {"counts_unmatched": 1}


def test_an_agencys_own_export(count):
    columns = {"route": "Line", "direction": "Way", "period": "Part", "load": "Mean load", "trips": "Trips"}
    mapping = columns | {"directions": {"In": 0, "Out": 1}, "periods": {"am": {"value": "Early", "hours": 3}}}
    rows = "14,IN,early,30,45\n14,IN,early,50,42\n14,OUT,early,21,45\n14,OUT,early,30,10\n14,OUT,noon,99,99\n"
    results = count("Line,Way,Part,Mean load,Trips\n" + rows, UNSET | {"ridership": mapping})
    assert period(results)[["peak_load_per_hour", "reverse_load_per_hour"]].tolist() == [700, 315]
    assert not results.notices


def test_a_reverse_count_alone_still_limits_the_headway(count):
    assert period(count(HEADER + "14,1,am,750\n", settings_14()))[
        ["max_reverse_headway_min", "buses_saved"]
    ].tolist() == [4.4, 0]


def test_counts_that_contradict_the_settings_are_noted(count):
    assert notices(count(HEADER + "14,0,am,300\n14,1,am,400\n", settings_14())) == {"counts_contradict_settings": 1}


def test_gtfs_ride_point_checks_on_a_short_peak(count):
    """Service fills half the period, the fullest stop is counted on half the trips, and no trip is counted whole."""
    lines = ["trip_id,stop_id,stop_sequence,boardings,alightings,current_load"]
    for number in range(1, 61):
        stop, percent = ("14-street-2", 120 if number <= 30 else 100) if number % 2 else ("14-street-1", 40)
        lines.append(f"14-{number},{stop},2,9,1,{percent}")
    row = period(count("\n".join(lines), feed=route_14(MORNING[:30])))
    assert row[["peak_load_per_hour", "reverse_load_per_hour"]].tolist() == pytest.approx([15 * 66, 15 * 55])
    assert (row.peak_overloaded, row.max_reverse_headway_min) == (True, 4)


def test_gtfs_ride_on_service_that_lasts_under_an_hour(count):
    lines = [f"14-{number},14-street-2,{50 if number <= 60 else 40}" for number in range(1, 71)]
    row = period(count("\n".join(["trip_id,stop_id,load_count", *lines]), feed=route_14(MORNING, MORNING[:10])))
    assert (row.reverse_load_per_hour, row.reverse_ratio) == (15 * 40, 0.8)


def test_the_capacity_standard_lets_reverse_buses_fill(count):
    """Equation 11: 412.5 riders an hour fill 55 places every 8 minutes. Today's peak load allows only 4.8."""
    content, config = HEADER + "14,0,am,495\n14,1,am,412.5\n", settings_14(None, None, load_standard="capacity")
    row = period(count(content, config))
    assert (row.max_reverse_headway_min, row.limited_by, row.buses_saved) == (8, "capacity", 3)
    assert row.break_even_ratio == 1
    assert period(count(content))[["max_reverse_headway_min", "buses_saved"]].tolist() == [4.8, 0]


def test_a_count_that_may_have_missed_the_fullest_point_only_raises_the_proxy(count):
    lines = ["trip_id,stop_id,boardings,alightings,load_count", "14-5,14-street-2,,,40", "14-70,14-east,36,0,"]
    config = settings_14(None, None)
    config["routes"]["14"]["am"] = {"peak_direction_id": 0}
    row = period(count("\n".join(lines), config))
    assert (row.demand_source, row.reverse_ratio, row.buses_saved) == ("proxy", 0.9, 0)
