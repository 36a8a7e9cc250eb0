"""The checker passes a pool's real blocks, and rejects each way of spoiling them."""

from dataclasses import replace

import pytest

import deadhead
from optimize.checker import check_pool
from optimize.scheduling import schedule
from tests.test_network import pair, settings


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    """The arguments with which the pair's proposal was checked."""
    calls, config = [], settings(max_deadhead_min=40)
    config["defaults"]["layover_min"] = 2
    for keys in config["routes"].values():
        keys["deadhead_min"] = 25
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(schedule, "check_pool", lambda *arguments: calls.append(arguments) or [])
        deadhead.screen(pair().write(tmp_path_factory.mktemp("plan") / "feed.zip"), config=config)
    return calls[-1]


def spoil(rows, test, route_id=None, **shifts):
    """Shift fields of the first row that passes the test, move it to another route, or else drop it."""
    place = next(place for place, row in enumerate(rows) if test(row))
    row = rows[place]._replace(**{name: getattr(rows[place], name) + shift for name, shift in shifts.items()})
    return [
        *rows[:place],
        *[row._replace(route_id=route_id or row.route_id)] * bool(shifts or route_id),
        *rows[place + 1 :],
    ]


def peak(row):
    return row.direction_id == 0 and row.depart < 7 * 3600


def empty(row):
    return row.kind == "deadhead"


SPOILED = {
    "not as published": lambda rows: spoil(rows, peak),
    "not in its pool": lambda rows: spoil(rows, peak, route_id="Z"),
    "before it is ready": lambda rows: spoil(rows, peak, bus=1),
    "but leaves from": lambda rows: spoil(rows, empty),
    "too short a layover after leaving": lambda rows: spoil(rows, peak, ready=-1),
    "too short a layover after the deadhead": lambda rows: spoil(rows, empty, ready=-1),
    "deadheads too fast": lambda rows: spoil(rows, empty, arrive=-1),
    "starts or ends its day with a deadhead": lambda rows: spoil(rows, empty, bus=99),
    "buses, not": lambda rows: spoil(rows, peak, bus=99),
}


def test_the_real_plan_passes(plan):
    assert plan[3]
    assert check_pool(*plan) == []


@pytest.mark.parametrize("fault", SPOILED)
def test_a_spoiled_plan_is_rejected(plan, fault):
    rows, *rest = plan
    assert any(fault in found for found in check_pool(SPOILED[fault](rows), *rest))


def test_tighter_terms_are_enforced(plan):
    rows, terms, buses, allowed = plan
    tighter = [replace(one, loads=replace(one.loads, reverse_ratio=1)) for one in allowed]
    assert any("past the limit" in fault for fault in check_pool(rows, terms, buses, tighter))


def test_a_long_move_to_another_route_needs_an_hour_to_spare(plan):
    rows, terms, _, _ = plan
    place = next(place for place, row in enumerate(rows) if empty(row) and not rows[place - 1].copy_of)
    first, move, second = rows[place - 1 : place + 2]
    other = "AB".replace(second.route_id, "")
    first = first._replace(route_id=other, to_stop_id=f"{other}-east")
    block = [first, move._replace(from_stop_id=f"{other}-east"), second]

    def faults(**changes):
        return [fault for fault in check_pool(block, replace(terms, **changes), 1, []) if "hour to spare" in fault]

    assert not faults()
    assert faults(longest_between_routes_s=1499)
    assert not faults(longest_between_routes_s=1499, agency_links={first.trip_id: second.trip_id})
    assert faults(routes={key: replace(route, wired=True) for key, route in terms.routes.items()}, given=~terms.given)
