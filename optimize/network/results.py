"""What the network search hands on."""

from collections.abc import Iterator
from dataclasses import dataclass

from optimize.checker.network import Routed
from optimize.route.problem import PeriodProblem
from optimize.route.saving import RouteSaving
from optimize.timetable.respace import Respacing


@dataclass(frozen=True, eq=False)
class Change:
    """The re-spacing of one route's reverse service in one period."""

    route: RouteSaving
    period: PeriodProblem
    respacing: Respacing
    added_wait_hours: float
    """Never negative: no credit is taken for evening out the gaps."""


@dataclass(frozen=True)
class Step:
    """A point of the trade-off."""

    reverse_trips_removed: int
    added_wait_hours: float


@dataclass(frozen=True, eq=False)
class PoolSaving:
    buses_now: int
    saved: dict[str, int]
    """By case; and with only the options that are `retiming`, that rest on `counts`, or on those and `settings`."""
    most_possible: int
    with_shorter_layovers: int
    """What the same changes free if the assumed layovers are halved. Never more than is claimed."""
    formula_saved: float
    changes: list[Change]
    trade_off: list[Step]
    """For each number of buses freed, from none."""
    if_counted: list[Change]
    """The plan for that case."""

    def withheld(self) -> "PoolSaving":
        return PoolSaving(
            self.buses_now, dict.fromkeys(self.saved, 0), self.most_possible, 0, 0.0, [], [Step(0, 0.0)], []
        )


@dataclass(frozen=True)
class NetworkSaving:
    pools: list[PoolSaving]
    today: list[Routed]
    proposed: list[Routed]
    """Buses are numbered across the pools."""
    estimated: list[Routed]
    """The proposal's deadheads whose time is an estimate."""
    copy_of: dict[str, str]
    """For each re-spaced trip's id, that of a published trip with the same stops."""
    more_off_wire: int
    """The further buses that battery or diesel vehicles on the trolleybus routes would free. Never claimed."""
    withheld: bool

    @property
    def buses_now(self) -> int:
        """Pools share no bus, so their fleets add up even if their peaks differ."""
        return sum(pool.buses_now for pool in self.pools)

    def saved(self, part: str = "central") -> int:
        return sum(pool.saved[part] for pool in self.pools)

    @property
    def changes(self) -> list[Change]:
        return [change for pool in self.pools for change in pool.changes]

    def trade_off(self) -> Iterator[Step]:
        """For each number of buses freed, from none. The pool whose next buses cost least waiting each goes first."""
        taken = [0] * len(self.pools)
        yield Step(0, 0.0)
        while runs := [
            ((ahead.added_wait_hours - pool.trade_off[done].added_wait_hours) / buses, number, buses)
            for number, (pool, done) in enumerate(zip(self.pools, taken, strict=True))
            for buses, ahead in enumerate(pool.trade_off[done + 1 :], 1)
        ]:
            _, number, buses = min(runs)
            for _ in range(buses):
                taken[number] += 1
                steps = [pool.trade_off[done] for pool, done in zip(self.pools, taken, strict=True)]
                yield Step(
                    sum(step.reverse_trips_removed for step in steps), sum(step.added_wait_hours for step in steps)
                )
