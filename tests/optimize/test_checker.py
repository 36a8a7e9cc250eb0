"""The checker passes a real plan, and rejects each way of spoiling it."""

from dataclasses import replace

import pytest

from optimize.scheduling import schedule
from tests.support.checking import last_plan
from tests.support.helpers import notices, period, route_14, settings_14


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    config = settings_14(layover_min=2) | {"network": {"enabled": False}}
    return last_plan(route_14(), tmp_path_factory.mktemp("plan"), config)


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


def first_of_the_day(row):
    return row.direction_id == 0 and row.depart == 6 * 3600


def new(row):
    return (row.trip_id or "").startswith("new-") and row.depart > 8 * 3600


def empty(row):
    return row.kind == "deadhead"


SPOILED = {
    "serves other stops": lambda rows: changed(rows, peak, pattern=1),
    "peak direction loses service": lambda rows: without(rows, peak),
    "runs 2 times": lambda rows: [*rows, first(rows, peak)._replace(bus=1)],
    "before it is ready": lambda rows: changed(rows, peak, bus=lambda row: row.bus % 5 + 1),
    "but leaves from": lambda rows: without(rows, empty),
    "too short a layover": lambda rows: changed(rows, first_of_the_day, ready=-1),
    "deadheads too fast": lambda rows: changed(rows, empty, arrive=-60),
    "past the limit": lambda rows: without(rows, new),
    "not whole minutes": lambda rows: changed(rows, new, arrive=30),
    "faster than today's": lambda rows: changed(rows, new, arrive=-600),
    "other stops than are published": lambda rows: changed(rows, new, to_stop_id=lambda row: row.from_stop_id),
    "first or last trip does not stay": lambda rows: without(
        rows, lambda row: row.direction_id == 1 and row.depart == 6 * 3600
    ),
    "buses, not": lambda rows: changed(rows, peak, bus=99),
}


def test_the_real_plan_passes(plan):
    assert plan.faults() == ""


@pytest.mark.parametrize("fault", SPOILED)
def test_a_spoiled_plan_is_rejected(plan, fault):
    assert fault in plan.faults(rows=SPOILED[fault](plan.rows))


@pytest.mark.parametrize(
    "tighter",
    [
        {"policy_headway_s": 420},
        {"reverse_ratio": 0.6},
        {"counted_reverse_load": 55 * 8},
        {"other_peak_per_hour": 2},
        {"peak_load_for_capacity": 55 * 16},
    ],
)
def test_the_limit_is_worked_out_from_loads_and_policy(plan, tighter):
    # The plan has 7.5 reverse trips an hour against 15, and each of these calls for more.
    allowed = [replace(one, loads=replace(one.loads, **tighter)) for one in plan.allowed]
    assert "past the limit" in plan.faults(allowed=allowed)


def with_published(plan, test, **fields):
    """The faults if the published reverse trips that pass the test had been different."""
    (route_id, route), *_ = plan.terms.routes.items()
    published = {
        trip_id: trip._replace(**fields) if trip.direction_id == 1 and test(trip_id, trip) else trip
        for trip_id, trip in route.published.items()
    }
    return plan.faults(terms=replace(plan.terms, routes={route_id: replace(route, published=published)}))


def test_trips_that_are_pinned_or_unlike_may_not_change(plan):
    def at_eight(_, trip):
        return trip.depart == 8 * 3600

    assert "not as published" in with_published(plan, at_eight, pinned=True)
    assert "not alike" in with_published(plan, at_eight, kind=99)


def test_a_trip_of_another_kind_ends_a_gap_only_if_every_rider_can_use_it(plan):
    # One more trip, which runs as published, leaves between the two halves of a gap, and lacks one thing or none.
    gap = first(plan.rows, new)
    (route_id, route), *_ = plan.terms.routes.items()
    like = route.published[gap.copy_of]
    rows = [row._replace(trip_id="extra", copy_of=None) if row is gap else row for row in plan.rows]

    def faults(offers):
        extra = like._replace(depart=gap.depart, arrive=gap.arrive, offers=offers, kind=99)
        routes = {route_id: replace(route, published=route.published | {"extra": extra})}
        return plan.faults(rows=rows, terms=replace(plan.terms, routes=routes))

    assert "past the limit" not in faults(like.offers)
    for need in (place for place, offered in enumerate(like.offers) if offered):
        assert "past the limit" in faults(like.offers[:need] + bytes(1) + like.offers[need + 1 :])


def test_a_plan_that_fails_is_withheld(screen, monkeypatch):
    sound = schedule.schedule_rows
    monkeypatch.setattr(schedule, "schedule_rows", lambda *given, **keys: (sound(*given, **keys)[0][1:], []))
    results = screen(route_14(), settings_14())
    assert notices(results) == {"plan_withheld": 1}
    assert (results.fleet_buses_saved, period(results).buses_saved, len(results.blocks)) == (0, 0, 0)
