"""The checker passes a pool's real blocks, and rejects each way of spoiling them."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.checking import last_plan
from tests.support.planted import pair, settings


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    config = settings(max_deadhead_min=40)
    config["defaults"]["layover_min"] = 2
    for keys in config["routes"].values():
        keys["deadhead_min"] = 25
    return last_plan(pair(), tmp_path_factory.mktemp("plan"), config)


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
    assert plan.faults() == ""


@pytest.mark.parametrize("fault", SPOILED)
def test_a_spoiled_plan_is_rejected(plan, fault):
    assert fault in plan.faults(rows=SPOILED[fault](plan.rows))


def test_the_garage_runs_are_read(plan):
    one, *rest = plan.pieces
    for fault, spoiled in {
        "pulls out too late": [one._replace(pull_out=one.pull_out + 1)],
        "pulls in too soon": [one._replace(pull_in=one.pull_in - 1)],
        "no time to turn": [one._replace(ready=one.pull_in + 299)],
        "does not run its trips": [one._replace(garage="North")],
        "between no pull-out and pull-in": [],
        "before it has turned at the garage": [one._replace(last_trip_id=one.first_trip_id), one],
    }.items():
        assert fault in plan.faults(pieces=spoiled + rest)


def test_riders_who_stay_aboard_keep_their_bus(plan):
    assert "riders who stay aboard" in plan.faults(terms=replace(plan.terms, through={plan.rows[0].trip_id}))


def test_near_terminals_need_a_deadhead_if_the_table_has_one(plan):
    inbound = next(row for row in plan.rows if (row.route_id, row.direction_id) == ("A", 0))
    back = next(row for row in plan.rows if (row.route_id, row.direction_id) == ("B", 1) and row.depart > inbound.ready)
    rows, slower = [inbound, back._replace(bus=inbound.bus)], np.maximum(plan.terms.deadhead_s, 60)
    assert "without the deadhead" not in plan.faults(rows=rows, pieces=[])
    assert "without the deadhead" in plan.faults(rows=rows, pieces=[], terms=replace(plan.terms, deadhead_s=slower))


def test_a_long_move_to_another_route_must_go_by_the_garage(plan):
    rows, terms = plan.rows, plan.terms
    place = next(place for place, row in enumerate(rows) if empty(row) and not rows[place - 1].copy_of)
    first, move, second = rows[place - 1 : place + 2]
    other = "AB".replace(second.route_id, "")
    first = first._replace(route_id=other, to_stop_id=f"{other}-east")
    block = [first, move._replace(from_stop_id=f"{other}-east"), second]

    def needs_it(**changes):
        return "must go by the garage" in plan.faults(rows=block, terms=replace(terms, **changes))

    assert not needs_it()
    assert needs_it(longest_between_routes_s=1499)
    assert not needs_it(longest_between_routes_s=1499, agency_links={first.trip_id: second.trip_id})
    assert needs_it(routes={key: replace(route, wired=True) for key, route in terms.routes.items()}, given=~terms.given)


def test_a_way_by_the_garage_may_not_beat_a_time_that_the_user_gave(plan):
    place = next(place for place, row in enumerate(plan.rows) if empty(row))
    first, _, second = plan.rows[place - 1 : place + 2]
    pieces = [plan.pieces[0]._replace(bus=first.bus, last_trip_id=first.trip_id)]
    slower = replace(plan.terms, deadhead_s=plan.terms.deadhead_s + 3600, given=plan.terms.given | True)
    assert "sooner than the time given" not in plan.faults(rows=[first, second], pieces=pieces)
    assert "sooner than the time given" in plan.faults(rows=[first, second], pieces=pieces, terms=slower)
