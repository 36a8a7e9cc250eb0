"""What one pool saves, under each case of demand."""

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from estimate.demand import weakest_source
from ingest.model import Period
from optimize.furth.fleet import busy_buses
from optimize.network import programs, search
from optimize.network.choices import Choices
from optimize.network.fleet import least_fleet
from optimize.network.flows import Flows, Tried
from optimize.network.moves import PoolMoves
from optimize.network.problem import Offer, PoolProblem
from optimize.network.results import Change, PoolSaving, Step
from optimize.network.search import Effort
from optimize.timetable.trips import Flags

WINDOW_BEFORE_S, WINDOW_AFTER_S = 900, 2700
"""A period's changes are tried on the trips under way from this long before it until this long after."""
FEW_OPTIONS = 600
"""A pool with no more has quick programs, so gets enough of them to finish."""

EFFORT = {
    "retiming": Effort(32, 1),
    "low": Effort(20, 1),
    "counts": Effort(40, 1),
    "settings": Effort(24, 1),
    "central": Effort(100, 8),
    "least_harm": Effort(56, 1),
    "trade_off": Effort(40, 0),
    "high": Effort(24, 1),
    "if_counted": Effort(24, 0),
}
"""For each part of the search, in order. Each starts from the best that those before it found among its options."""
WHAT_IF_EFFORT = Effort(60, 1)


def pool_saving(
    pool: PoolProblem, periods: Sequence[Period], share: float, progress: Callable[[float], None]
) -> PoolSaving:
    """`share` scales the effort. `progress` is told the share of it that is spent."""
    moves, offers, flows = pool.moves, pool.offers, _flows(pool, periods)
    choices = flows.choices
    allowed = _allowed(choices, offers)
    if not offers:
        return PoolSaving(flows.buses_now[0], dict.fromkeys(allowed, 0), 0, 0, 0.0, [], [Step(0, 0.0)], [])
    effort = {part: _scaled(full, share, len(choices)) for part, full in EFFORT.items()}
    total = sum(part.flows for part in effort.values())

    def tick() -> None:
        progress(min(flows.solved / total, 1))

    found: dict[str, Tried] = {}
    searched: dict[bytes, tuple[Tried, int]] = {}
    for part, options in allowed.items():
        # A part with the headline's own options is the headline.
        same = part != "central" and np.array_equal(options, allowed["central"])
        name, key = "central" if same else part, options.tobytes()
        if key not in searched:
            own = np.array([offer.own_plans.get(name, -1) + 1 for offer in offers]) + choices.unchanged
            flows.attempt(np.where(options[own], own, choices.unchanged))
            searched[key] = search.most_buses(flows, options, effort[name], tick)
        found[part] = searched[key][0]

    central = allowed["central"]
    best = search.gentlest(flows, central, effort["least_harm"], tick)
    search.explore_trade_off(flows, central, best, effort["trade_off"], tick)
    best = flows.confirmed_best(central)
    changes, most_possible = _changes(choices, offers, best), searched[central.tobytes()][1]
    if most_possible > best.saved:
        most_possible = programs.most_possible(flows.bounds, central, best.choice, most_possible)
    return PoolSaving(
        buses_now=flows.buses_now[0],
        saved={
            part: max(tried.saved, best.saved * bool(allowed[part][best.choice].all())) for part, tried in found.items()
        },
        most_possible=max(most_possible, best.saved),
        with_shorter_layovers=_with_shorter_layovers(choices, moves, best),
        formula_saved=_formula_saving(pool, periods, changes) if changes else 0.0,
        changes=changes,
        trade_off=_trade_off(choices, flows.tried(central), best),
        if_counted=_changes(choices, offers, found["if_counted"]),
    )


def most_freed(pool: PoolProblem, periods: Sequence[Period], share: float) -> int:
    """The central case's buses alone, for a what-if that needs no plan."""
    if not pool.offers:
        return 0
    flows = _flows(pool, periods)
    allowed, effort = _allowed(flows.choices, pool.offers), _scaled(WHAT_IF_EFFORT, share, len(flows.choices))
    return search.most_buses(flows, allowed["central"], effort, lambda: None)[0].saved


def _flows(pool: PoolProblem, periods: Sequence[Period]) -> Flows:
    moves, offers = pool.moves, pool.offers
    choices = Choices(pool.trips, [offer.menu for offer in offers], moves.estimated)
    speeds = list(dict.fromkeys([moves.estimated, moves.slower])) if offers else [moves.estimated]
    flows = Flows(choices, speeds, _windows(periods))
    if offers:
        flows.survey()
    return flows


def _windows(periods: Sequence[Period]) -> list[tuple[int, int]]:
    return [(period.start - WINDOW_BEFORE_S, period.end + WINDOW_AFTER_S) for period in periods]


def _scaled(effort: Effort, share: float, options: int) -> Effort:
    if options <= FEW_OPTIONS:
        return Effort(4 * effort.flows, 30)
    return Effort(round(share * effort.flows), round(share * effort.programs))


def _allowed(choices: Choices, offers: Sequence[Offer]) -> dict[str, Flags]:
    """The options open to each part of the search, in the order in which they are searched."""
    low, central, high, if_counted = (
        choices.joined([offer.allowed(case) for offer in offers], True)
        for case in ("low", "central", "high", "if_counted")
    )
    source = np.array([weakest_source([offer.period.demand]) for offer in offers], object)[choices.menu]
    stays = choices.harm == 0
    return {
        "retiming": central & (choices.trips_removed == 0),
        "low": low,
        "counts": central & (stays | (source == "counts")),
        "settings": central & (stays | (source != "proxy")),
        "central": central,
        "high": high,
        "if_counted": if_counted,
    }


def _changes(choices: Choices, offers: Sequence[Offer], tried: Tried) -> list[Change]:
    return [
        Change(offers[menu].route, offers[menu].period, respacing, float(choices.wait_hours[tried.choice[menu]]))
        for menu, respacing in choices.respacings(tried.choice).items()
    ]


def _trade_off(choices: Choices, tried: list[Tried], best: Tried) -> list[Step]:
    """The gentlest choice for each number of buses, among those that take no more than the next in trips or waiting."""

    def step(one: Tried) -> Step:
        return Step(int(choices.trips_removed[one.choice].sum()), float(choices.wait_hours[one.choice].sum()))

    points, steps = [(one.saved, step(one)) for one in sorted(tried, key=lambda one: one.harm)], [step(best)]
    for buses in range(best.saved - 1, -1, -1):
        trips, hours = steps[-1].reverse_trips_removed, steps[-1].added_wait_hours
        gentler = (
            point
            for saved, point in points
            if saved >= buses and point.reverse_trips_removed <= trips and point.added_wait_hours <= hours
        )
        steps.append(next(gentler))
    return steps[::-1]


def _with_shorter_layovers(choices: Choices, moves: PoolMoves, best: Tried) -> int:
    if not best.saved or moves.brisker is moves.estimated:
        return best.saved
    now, proposed = (
        least_fleet(trips, choices.trips, moves.brisker).buses
        for trips in (choices.trips, choices.timetable(best.choice))
    )
    return min(max(now - proposed, 0), best.saved)


def _formula_saving(pool: PoolProblem, periods: Sequence[Period], changes: Sequence[Change]) -> float:
    """Furth's fractions of a bus, (t_B − t_D) ÷ h_B before less after, added up in each period. Peaks are not added."""
    spans = ((period.start, period.end) for period in periods)
    period_buses = [least_fleet(pool.trips, pool.trips, pool.moves.estimated, span).buses for span in spans]
    after = [float(buses) for buses in period_buses]
    for change in (change for change in changes if change.respacing.trips_removed):
        designs = change.period.designs
        headways = designs.reverse_headway, Fraction(change.respacing.headway_s, 60)
        today, proposed = (busy_buses(designs.times, designs.peak_headway, headway) for headway in headways)
        after[change.period.zone] -= max(float(today - proposed), 0)
    return max(period_buses) - max(after)
