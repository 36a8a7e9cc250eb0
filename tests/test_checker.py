"""The checker passes a real plan, and rejects each way of spoiling it."""

from dataclasses import replace

import pytest

import deadhead
from optimize.checker import check_pool
from optimize.scheduling import schedule
from tests.helpers import notices, period, route_14, settings_14


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    """The arguments with which route 14's proposal was checked."""
    calls = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(schedule, "check_pool", lambda *arguments: calls.append(arguments) or [])
        feed = route_14().write(tmp_path_factory.mktemp("plan") / "feed.zip")
        deadhead.screen(feed, config=settings_14(layover_min=2) | {"network": {"enabled": False}})
    return next(call for call in reversed(calls) if call[3])


def first(rows, test):
    return next(row for row in rows if test(row))


def changed(rows, test, **shifts):
    target = first(rows, test)
    fields = {
        name: shift(target) if callable(shift) else getattr(target, name) + shift for name, shift in shifts.items()
    }
    return [row._replace(**fields) if row is target else row for row in rows]


def without(rows, test):
    return [row for row in rows if row is not first(rows, test)]


def peak(row):
    return row.direction_id == 0 and row.depart > 8 * 3600


def new(row):
    return (row.trip_id or "").startswith("new-") and row.depart > 8 * 3600


def empty(row):
    return row.kind == "deadhead"


SPOILED = {
    "not as published": lambda rows: changed(rows, peak, pattern=1),
    "peak direction loses service": lambda rows: without(rows, peak),
    "runs 2 times": lambda rows: [*rows, first(rows, peak)._replace(bus=1)],
    "before it is ready": lambda rows: changed(rows, peak, bus=lambda row: row.bus % 5 + 1),
    "but leaves from": lambda rows: without(rows, empty),
    "too short a layover": lambda rows: changed(rows, peak, ready=-1),
    "deadheads too fast": lambda rows: changed(rows, empty, arrive=-60),
    "past the limit": lambda rows: without(rows, new),
    "not evenly spaced": lambda rows: changed(rows, new, depart=-30),
    "faster than today's": lambda rows: changed(rows, new, arrive=-600),
    "runs between other stops": lambda rows: changed(rows, new, to_stop_id=lambda row: row.from_stop_id),
    "first or last trip does not stay": lambda rows: without(
        rows, lambda row: row.direction_id == 1 and row.depart == 6 * 3600
    ),
    "buses, not": lambda rows: changed(rows, peak, bus=99),
}


def test_the_real_plan_passes(plan):
    assert plan[3]
    assert check_pool(*plan) == []


@pytest.mark.parametrize("fault", SPOILED)
def test_a_spoiled_plan_is_rejected(plan, fault):
    rows, *rest = plan
    assert any(fault in found for found in check_pool(SPOILED[fault](rows), *rest))


def test_a_tighter_limit_is_enforced(plan):
    rows, terms, buses, allowed = plan
    assert any(
        "past the limit" in fault
        for fault in check_pool(
            rows, terms, buses, [replace(one, loads=replace(one.loads, policy_headway_s=300)) for one in allowed]
        )
    )


def test_a_plan_that_fails_is_withheld(screen, monkeypatch):
    sound = schedule.schedule_rows
    monkeypatch.setattr(schedule, "schedule_rows", lambda *arguments: sound(*arguments)[1:])
    results = screen(route_14(), settings_14())
    assert notices(results) == {"plan_withheld": 1}
    assert (results.fleet_buses_saved, period(results).buses_saved, len(results.blocks)) == (0, 0, 0)
