"""Cut a plan into steps, each of which frees a further bus by the same rule as the whole."""

from collections.abc import Iterator
from itertools import islice, pairwise

import numpy as np

from optimize.network.claim.count import Count, Counter
from optimize.network.options.choices import Choices
from optimize.network.parameters import SearchParameters
from optimize.network.search.master import Floats


def find_steps(
    plan: Count, order: list[int], expected: Floats, choices: Choices, counter: Counter, parameters: SearchParameters
) -> list[Count]:
    """The count after each step. The last is the plan itself.

    A step makes the next few changes of `order`. `expected` is what the search's cuts say that each first few free.
    It guides the choice of points to count, since a large plan has too many to count them all.
    """
    expected = np.maximum.accumulate(np.append(0, expected))
    counted = {len(order): plan}
    counts_left = max(parameters.step_trips // counter.fresh.trips_in_a_count, parameters.least_step_counts)
    while counts_left and (lengths := _worth_counting(counted, expected, parameters.single_steps)[:counts_left]):
        firsts = [choices.only(plan.choice, order[:length]) for length in lengths]
        counted |= zip(lengths, counter.count(firsts), strict=True)
        counts_left -= len(lengths)
    steps: list[Count] = []
    for _, count in sorted(counted.items()):
        if (steps[-1].claim if steps else 0) < count.claim < plan.claim:
            steps.append(count)
    return [*steps[: parameters.single_steps], plan]


def _worth_counting(counted: dict[int, Count], expected: Floats, steps: int) -> list[int]:
    """Among the first `steps`, the points at which one that frees several buses is expected to free each of them."""

    def guesses() -> Iterator[int | None]:
        """One for each step in turn. It is None for a step that is already counted."""
        reached, whole = 0, counted[max(counted)].claim
        for shorter, longer in pairwise([0, *sorted(counted)]):
            further = min(counted[longer].claim, whole) - reached
            if further > 1 and longer - shorter > 1:
                levels = np.linspace(expected[shorter], expected[longer], further + 1)[1:-1]
                yield from np.unique(expected.searchsorted(levels).clip(shorter + 1, longer - 1)).tolist()
            if further > 0:
                yield None
                reached += further

    return list(filter(None, islice(guesses(), steps)))
