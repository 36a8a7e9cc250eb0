"""Cut a plan into steps, each of which frees a further bus by the same rule as the whole."""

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
    It picks the points worth counting, where there are too many to count them all.
    """
    if len(order) * counter.fresh.trips_in_a_count <= parameters.step_trips:
        lengths = list(range(1, len(order)))
    else:
        whole_buses = np.arange(1, plan.claim) + parameters.step_margin
        reached = np.maximum.accumulate(expected).searchsorted(whole_buses) + 1
        lengths = np.unique(reached[reached < len(order)]).tolist()

    steps: list[Count] = []
    while lengths and (wanted := parameters.single_steps - len(steps)) > 0:
        batch, lengths = lengths[:wanted], lengths[wanted:]
        for step in counter.count([choices.only(plan.choice, order[:length]) for length in batch]):
            if (steps[-1].claim if steps else 0) < step.claim < plan.claim:
                steps.append(step)
    return [*steps, plan]
