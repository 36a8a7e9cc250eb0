"""Quick steps from one choice to a better one, judged by the bounds alone. A flow then says if they were right.

All weights are whole numbers, so that every machine takes the same steps.
"""

from collections.abc import Iterator

import numpy as np

from optimize.network.bounds import Bounds
from optimize.network.choices import Choice
from optimize.timetable.trips import Flags, Ints

_URGENCY = np.array([2**24 * 5**above // 9**above for above in range(28)] + [0])
"""What a cut weighs, by how far it is above the lowest. Those with room still count: a step that
gains under them too is likelier to gain under the cuts not yet found."""
_HEADROOM = 6
_LEADING_CUTS = 32
_SHORTLIST = 200
_ROUNDS = 24
_LEAST_RISK = 0.03
BOLD_HOURS, THRIFTY_HOURS = 60.0, 0.5
"""Added to each step's harm in ranking it. More favours sure gains, and less, cheap ones."""


def _urgency(by_cut: Ints, lowest: int) -> Ints:
    return _URGENCY[np.clip(by_cut - lowest + _HEADROOM, 0, len(_URGENCY) - 1)]


def _leading(urgency: Ints) -> Iterator[tuple[int, np.int16]]:
    """The most urgent cuts, each with a weight small enough for sums in 16 bits."""
    cuts = np.argsort(-urgency, kind="stable")[:_LEADING_CUTS]
    shares = (32 * urgency[cuts] // urgency.max()).astype(np.int16)
    return zip(cuts[shares > 0].tolist(), shares[shares > 0], strict=True)


def free_more(
    bounds: Bounds, choice: Choice, allowed: Flags, target: int, hours: float, rounds: int = _ROUNDS
) -> Choice:
    """A choice that promises `target` buses, or the nearest found. It changes one route's option at a time.

    Where no step helps, the cuts still short are given more weight, until one does.
    """
    choices, gains = bounds.choices, bounds.gains
    choice, by_cut = choice.copy(), bounds.by_cut(choice)
    best, promise, weight = choice.copy(), by_cut.min(), np.full(len(by_cut), 4)
    for _ in range(rounds):
        price = np.maximum(choices.harm - choices.harm[choice][choices.menu], 0) + hours
        options = _shortlist(bounds, choice, allowed, weight * _urgency(by_cut, by_cut.min()), price)
        change = gains[:, options].astype(np.int64) - gains[:, choice[choices.menu[options]]]
        steps = 0
        while len(options) and by_cut.min() < target:
            lowest = by_cut.min()
            near = np.flatnonzero(by_cut < lowest + 10)
            relief = weight[near] @ (
                _urgency(by_cut[near, None], lowest) - _urgency(by_cut[near, None] + change[near], lowest)
            )
            relief[(change[by_cut < target] <= 0).all(axis=0)] = 0
            pick = (relief / price[options]).argmax()
            if relief[pick] <= 0:
                break
            menu = choices.menu[options[pick]]
            choice[menu], by_cut, steps = options[pick], by_cut + change[:, pick], steps + 1
            others = choices.menu[options] != menu
            options, change = options[others], change[:, others]
            if by_cut.min() > promise:
                best, promise = choice.copy(), by_cut.min()
        if promise >= target:
            break
        if steps < 2:
            weight[by_cut == by_cut.min()] *= 2
    return best


def _shortlist(bounds: Bounds, choice: Choice, allowed: Flags, urgency: Ints, price: np.ndarray) -> Ints:
    """The options that gain most for their price under the most urgent cuts: the best overall, and each menu's."""
    choices = bounds.choices
    gain = np.zeros(len(choices), np.int16)
    for cut, share in _leading(urgency):
        gain += share * bounds.gains[cut]
    score = np.where(allowed, (gain - gain[choice][choices.menu]) / price, 0)
    gaining = np.flatnonzero(score > 0)
    best_of_menu = gaining[score[gaining] == np.maximum.reduceat(score, choices.unchanged)[choices.menu[gaining]]]
    best_of_menu = best_of_menu[np.unique(choices.menu[best_of_menu], return_index=True)[1]]
    return np.union1d(best_of_menu, gaining[np.argsort(-score[gaining], kind="stable")[:_SHORTLIST]])


def harm_less(bounds: Bounds, choice: Choice, allowed: Flags, target: int, steps: int) -> Choice | None:
    """The choice with up to so many changes dropped or made gentler, still promising `target` buses; or None."""
    choices, gains, by_cut = bounds.choices, bounds.gains, bounds.by_cut(choice)
    relief = choices.harm[choice][choices.menu] - choices.harm
    options = np.flatnonzero(allowed & (relief > 1e-9))
    # What an option gives up under cuts with room is a sign of what it will under those not yet found.
    risk, shares = np.zeros(len(options), np.int16), 0
    for cut, share in _leading(_urgency(by_cut, by_cut.min())):
        loss = gains[cut, choice][choices.menu[options]] - gains[cut, options]
        fits = loss <= min(by_cut[cut] - target, 127)
        options, risk, shares = options[fits], (risk + share * np.maximum(loss, 0))[fits], shares + int(share)
    options = options[np.argsort(-relief[options] / (risk / shares + _LEAST_RISK), kind="stable")]

    gentler, change = choice.copy(), gains[:, options] - gains[:, choice][:, choices.menu[options]]
    for _ in range(steps):
        fits = (change >= np.maximum(target - by_cut, -127).astype(np.int8)[:, None]).all(axis=0)
        if not fits.any():
            break
        pick = fits.argmax()
        gentler[choices.menu[options[pick]]], by_cut = options[pick], by_cut + change[:, pick]
        others = fits & (choices.menu[options] != choices.menu[options[pick]])
        options, change = options[others], change[:, others]
    return None if np.array_equal(gentler, choice) else gentler


def exchange(bounds: Bounds, choice: Choice, allowed: Flags, target: int, menu: int) -> Choice | None:
    """The choice with one route's change given up for gentler ones elsewhere, if any promise as much."""
    choices = bounds.choices
    without = choice.copy()
    without[menu] = choices.unchanged[menu]
    gentler = choices.harm - choices.harm[without][choices.menu] < choices.harm[choice[menu]]
    found = free_more(bounds, without, allowed & gentler, target, THRIFTY_HOURS, rounds=3)
    better = bounds.promise(found) >= target and choices.harm[found].sum() < choices.harm[choice].sum() - 1e-9
    return found if better else None
