"""Cut a choice into parts, each of which should free a further bus. Only the search's own draws are used."""

from itertools import pairwise
from math import ceil
from typing import NamedTuple

import numpy as np

from optimize.network.options.choices import Choice
from optimize.network.parameters import SearchParameters
from optimize.network.search.master import Floats
from optimize.network.search.rounds import Search


class Part(NamedTuple):
    """Some of a plan's changes, to be made after the earlier parts of their group."""

    group: int
    """Groups share no bus and no route, so the parts of one do not need those of another."""
    menus: tuple[int, ...]


def cut_into_parts(search: Search, choice: Choice, parameters: SearchParameters) -> list[Part]:
    """The parts in order, with those that free most for their price first.

    The cuts overstate what a first few changes free until their flows have been solved. So the parts are cut, tried
    and cut again.
    """
    groups = np.unique(search.group_of_menu[choice != search.choices.unchanged]).tolist()
    parts: list[Part] = []
    for _ in range(parameters.step_rounds):
        valued = [part for group in groups for part in _parts_of_group(search, choice, group, parameters)]
        earlier, parts = parts, _few_enough([part for _, part in sorted(valued, key=lambda pair: pair[0])], parameters)
        if parts == earlier:
            break
        made = [[menu for part in parts[: count + 1] for menu in part.menus] for count in range(len(parts))]
        search.attempt([search.choices.only(choice, menus) for menus in made])
    return parts


def _parts_of_group(
    search: Search, choice: Choice, group: int, parameters: SearchParameters
) -> list[tuple[float, Part]]:
    """Each with the dearest price for a bus of the group's parts so far, which keeps them in order when sorted."""
    order, saved = _best_first(search, choice, group, parameters.step_temperature)
    firm = np.minimum(np.quantile(saved, 1 - parameters.step_confidence, axis=1, method="lower"), saved[:, 0])
    rises = np.flatnonzero(np.diff(np.maximum.accumulate(firm)) > 0) + 1
    parts, dearest = [], 0.0
    for start, end in pairwise(sorted({0, *rises.tolist(), len(order)})):
        gain = max(saved[end].mean() - saved[start].mean(), 1e-6)
        dearest = max(dearest, round(search.price[choice[order[start:end]]].sum() / gain, 6))
        parts.append((dearest, Part(group, tuple(order[start:end]))))
    return parts


def _best_first(search: Search, choice: Choice, group: int, temperature: float) -> tuple[list[int], Floats]:
    """The group's menus that the choice changes, each next being the one that gains most for its price.

    With them comes the most that the cuts let each first few free in each draw, from none of them to all.
    """
    menus, models = search.changed_menus(choice, group), search.models(search.choices.unchanged, group)
    draws = len(search.scenarios.draws)
    gains = [model.gains(choice[menus]) for model in models]
    left, order, saved = np.arange(len(menus)), [], np.zeros((len(menus) + 1, draws))
    while len(left):
        gain = np.zeros(len(left))
        for model, by_menu in zip(models, gains, strict=True):
            gain += model.soft_minimum(model.freed + by_menu[left], temperature)[0]
            gain -= model.soft_minimum(model.freed, temperature)[0]
        best = left[(gain / search.price[choice[menus[left]]]).round(6).argmax()]
        left = left[left != best]
        order.append(int(menus[best]))
        for model, by_menu in zip(models, gains, strict=True):
            model.freed = model.freed + by_menu[best]
            saved[len(order)] += model.least(model.freed)
    return order, saved


def _few_enough(parts: list[Part], parameters: SearchParameters) -> list[Part]:
    """The first few parts stay as they are. Each group's later ones are joined into a few of about equal length."""
    first, later = parts[: parameters.single_steps], parts[parameters.single_steps :]
    together = ceil(len(later) / parameters.joined_steps)
    joined: list[Part] = []
    open_part: dict[int, tuple[int, int]] = {}  # by group: its place in `joined`, and the parts that it holds
    for part in later:
        place, count = open_part.get(part.group, (0, together))
        if count < together:
            joined[place] = Part(part.group, joined[place].menus + part.menus)
            open_part[part.group] = place, count + 1
        else:
            open_part[part.group] = len(joined), 1
            joined.append(part)
    return first + joined
