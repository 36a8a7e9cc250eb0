"""The ranked list of candidates, and the routes' pages."""

import html
import json
import re

import openpyxl
import pytest

from data.made_up import every
from reports.pages.route_charts import what_if
from reports.render import render
from tests.support import planted
from tests.support.helpers import cli, route_14, settings_14


def text(page):
    body = page.decode().split("</style>")[1]
    return " ".join(html.unescape(re.sub(r"<[^>]+>", "", body)).split())


def commands(page):
    """What each `deadhead route` command on a page prints."""
    found = re.findall(r"deadhead (route fleet(?: --[a-z-]+(?: [0-9./]+)?)+)", text(page))
    return [json.loads(cli(*words.split(), "--json").output) for words in found]


@pytest.mark.parametrize("shared", [True, False])
def test_two_routes_gain_half_a_bus_each(screen, shared):
    """Each gains (45 − 35) × (1/10 − 1/20). Only with their buses shared do the halves make a bus."""
    results = screen(planted.pair(), planted.settings(enabled=shared))
    listed = results.candidates
    assert listed.formula_buses.tolist() == listed.expected_buses.tolist() == [0.5, 0.5]
    assert listed.in_plan.tolist() == [shared] * 2 and not listed.frees_a_bus_alone.any()
    assert (results.network_buses_saved, results.fleet_buses_saved) == (1 if shared else None, 0)
    assert listed.step.fillna(0).tolist() == [shared] * 2


def test_the_routes_in_the_plan_have_its_figures_and_are_never_said_to_save_nothing(demo, tmp_path):
    planned = demo.candidates[demo.candidates.in_plan].set_index(["route_id", "period"]).sort_index()
    changes = demo.network_plans.groupby(["route_id", "period"])
    assert planned.proposed_reverse_headway_min.equals(changes.proposed_reverse_headway_min.max())
    assert planned.added_wait_hours.tolist() == pytest.approx(changes.added_wait_hours.sum().tolist(), abs=0.011)
    for row in planned.itertuples():
        assert row.route_name in demo.network_steps.routes[row.step].split(", ")
    demo.write(tmp_path)
    assert {tmp_path / page for page in demo.candidates.page.dropna()} == set(tmp_path.glob("routes/*"))
    assert not any("no saving" in text(page.read_bytes()).lower() for page in tmp_path.rglob("*.html"))
    assert openpyxl.load_workbook(tmp_path / "savings.xlsx")["Candidates"].max_row == len(demo.candidates) + 1


def test_the_quicker_way_back_ranks_higher_and_ten_routes_outside_the_plan_have_pages(screen):
    """The routes differ only in their deadheads, so each costs the same waiting. None gains a whole bus."""
    names = "ABCDEFGHIJKL"
    config = planted.settings(names, ratio=0.6, enabled=False)
    for number, name in enumerate(names):
        config["routes"][name]["deadhead_min"] = 44 - number
    listed = screen(planted.pair(5, names), config).candidates
    assert "".join(listed.route_id) == names[::-1] and listed["rank"].tolist() == list(range(1, 13))
    assert listed.formula_buses.tolist() == pytest.approx(
        [gain * (1 / 10 - 1 / 16) for gain in range(12, 0, -1)], abs=0.006
    )
    assert listed.page.notna().tolist() == [True] * 10 + [False] * 2


def test_a_short_peak_is_expected_to_gain_less_than_the_formula(screen):
    """The reverse trips run every 10 minutes for only 40, which is two thirds of the shortest peak."""
    feed, stops = (
        route_14(every(10, "06:00", "10:00"), []),
        ["14-east", *(f"14-street-{n}" for n in (3, 2, 1)), "14-west"],
    )
    feed.trips(
        "14", 1, stops, [*every(20, "06:00", "07:00"), *every(10, "07:00", "07:40"), *every(20, "07:40", "10:00")], 58
    )
    (row,) = screen(feed, settings_14(deadhead_min=48, reverse_slope=0)).candidates.itertuples()
    assert row.expected_buses == pytest.approx((58 - 48) * (1 / 10 - 1 / 20) * 2 / 3, abs=0.005)


def test_an_unknown_direction_is_held_back_and_no_room_is_not_listed(screen):
    feed = route_14(feed=route_14(every(20, "06:00", "10:00"), route_id="seldom", north=5))
    config = settings_14(None, None, ["14", "seldom"])
    listed = screen(feed, config).candidates
    assert listed[["route_id", "direction_source", "held_back"]].to_numpy().tolist() == [
        ["14", "unknown", "needs_counts"]
    ]


def test_ids_and_the_order_of_rows_leave_the_list_as_it_is(screen):
    """The routes tie on every figure, so only their names can set their order."""
    lists = []
    for ids in ("AB", "ZY"):
        feed = planted.pair(names=ids)
        for route, name in zip(feed.tables["routes"], "12", strict=True):
            route["route_short_name"] = name
        if ids == "ZY":
            for rows in feed.tables.values():
                rows.reverse()
        lists.append(screen(feed, planted.settings(ids, enabled=False)).candidates.drop(columns=["route_id", "page"]))
    assert lists[0].equals(lists[1]) and len(lists[0]) == 2


def test_route_14s_page_has_the_papers_figures(screen):
    """The staircase is Figure 3's, and the gain is (58 − 4 − 30) × (1/4 − 1/8)."""
    results = screen(route_14(), settings_14())
    page = render(results)[results.candidates.page[0]]
    for words in (
        "The reverse trip takes 58 minutes and an empty bus 30",
        "50% of the peak load allows a reverse headway of 8 minutes, against 4 today",
        "gains 3.00 buses",
        "29 at 4, 28 at 5, 27 at 6, 26 at 8, 25 at 12",
        "Peak slope22settings Reverse slope11settings",
    ):
        assert words in text(page)
    (answer,) = commands(page)
    assert (answer["conventional_buses"], answer["buses"], answer["buses_gained"]) == (29, 26, 3)


def test_each_pages_command_gives_its_figures(demo):
    files = render(demo)
    for page, rows in demo.candidates[demo.candidates.held_back.fillna("") != "on_wires"].groupby("page"):
        rows = rows.sort_values(["in_plan", "rank"], ascending=[False, True])
        for row, answer in zip(rows.itertuples(), commands(files[page]), strict=True):
            stairs = demo.superior_solutions.query("route_id == @row.route_id and period == @row.period")
            assert round(answer["buses_gained"], 2) == row.formula_buses
            assert [(one["buses"], one["reverse_headway_min"]) for one in answer["trade_offs"]] == list(
                zip(stairs.buses, stairs.reverse_headway_min, strict=True)
            )


@pytest.mark.parametrize(("ratio", "deadhead_min"), [(0.3, 30), (0.45, 23), (0.62, 37), (0.75, 44)])
def test_the_what_if_chart_can_be_read_off(screen, ratio, deadhead_min):
    """The load allows the whole minutes in 4 ÷ ratio, and the reverse trip takes 54 minutes and its headway."""
    chart = what_if(screen(route_14(), settings_14()).plans.candidates[0])
    line = [text.split()[0] for *_, text in chart.labels].index(str(deadhead_min))
    numbers = list(map(int, re.findall(r"\d+", chart.paths[line][1])))
    height = next(y for x, y in zip(numbers[::2], numbers[1::2], strict=True) if x > 10 * chart.x.percent(100 * ratio))
    by_hand = (54 - deadhead_min) * (1 / 4 - 1 / int(4 / ratio))
    assert (1 - height / 1000) * chart.y.high == pytest.approx(by_hand, abs=0.01)
