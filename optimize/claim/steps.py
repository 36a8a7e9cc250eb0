"""Turn a frozen plan's parts into steps. Each frees a further bus, has blocks that show how, and pays its way.

The fresh draws never move the end of a part or bring in another change. They can only join a part to the next, or
strike it out.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from estimate.settings import Costs
from optimize.claim.certifier import Certifier, PlanSaving
from optimize.claim.results import Change, Step
from optimize.claim.today import Today
from optimize.network.options.choices import Choice
from optimize.network.problem import NetworkProblem
from optimize.scheduling.editing import edited
from optimize.scheduling.rows import Blocks
from optimize.scheduling.trips import Ints


@dataclass(frozen=True)
class Certified:
    steps: list[Step]
    blocks: list[list[Blocks]]
    choices: list[Choice]
    """After each step: every pool's blocks, and the options taken so far."""
    saving: PlanSaving
    """Of all the steps together; or of the whole plan, if no step is left."""
    unpaid: list[Step]
    """Those that would free a further bus, but save less than their waiting costs."""


@dataclass
class _Draft:
    group: int
    menus: list[int]
    spare_menus: list[int] = field(default_factory=list)
    """The last changes of its group, which add no whole bus but make the others surer."""


def certified_steps(certifier: Certifier, today: Sequence[Today], costs: Costs) -> Certified:
    maker = _StepMaker(certifier, today, costs)
    put_off: dict[int, list[int]] = {}
    unpaid: dict[int, Step] = {}
    for draft in _drafts(certifier):
        menus = put_off.pop(draft.group, []) + draft.menus
        for spare in dict.fromkeys([tuple(draft.spare_menus), ()]):
            step = maker.attempt([*menus, *spare])
            if step and step.pays:
                unpaid.pop(draft.group, None)
                break
        else:
            put_off[draft.group] = menus
            unpaid |= {draft.group: step} if step else {}
    # Groups that free no further bus alone may do so together. As few are joined as will free one.
    together: list[int] = []
    for group in [group for group in put_off if group not in unpaid]:
        together += put_off[group]
        if step := maker.attempt(together):
            together = []
            unpaid |= {} if step.pays else {group: step}
    (saving,) = certifier.count(maker.choices[-1:] or [certifier.plan.choice])
    return Certified(maker.steps, maker.blocks[1:], maker.choices, saving, list(unpaid.values()))


def _drafts(certifier: Certifier) -> list[_Draft]:
    """The plan's parts, with each one that frees no further bus joined to the next of its group."""
    plan, choices = certifier.plan, certifier.network.choices
    firsts = [[menu for part in plan.parts[:count] for menu in part.menus] for count in range(1, len(plan.parts) + 1)]
    certifier.count([plan.choice, *(choices.only(plan.choice, menus) for menus in firsts)])  # all in one pass

    drafts: list[_Draft] = []
    put_off: dict[int, list[int]] = {}
    made: list[int] = []
    reached = 0
    for part in plan.parts:
        menus = put_off.pop(part.group, []) + list(part.menus)
        (saving,) = certifier.count([choices.only(plan.choice, made + menus)])
        if saving.claim > reached:
            drafts.append(_Draft(part.group, menus))
            reached, made = saving.claim, made + menus
        else:
            put_off[part.group] = menus
    for draft in reversed(drafts):
        draft.spare_menus = put_off.pop(draft.group, [])
    return drafts + [_Draft(group, menus) for group, menus in put_off.items()]


class _StepMaker:
    """Makes one step after another, each from the blocks that the last one left."""

    def __init__(self, certifier: Certifier, today: Sequence[Today], costs: Costs) -> None:
        self._certifier, self._today, self._costs, self._plan = certifier, today, costs, certifier.plan
        self._pools = certifier.network.pools
        self.steps: list[Step] = []
        self.blocks = [[own.blocks for own in today]]
        self.choices: list[Choice] = []
        self._made: list[int] = []

    def attempt(self, menus: list[int]) -> Step | None:
        """The step that makes these further changes, or None if it frees no bus. It is taken only if it pays."""
        network, blocks = self._certifier.network, list(self.blocks[-1])
        before, choice = (network.choices.only(self._plan.choice, made) for made in (self._made, self._made + menus))
        (saving,) = self._certifier.count([choice])
        changed = np.array([pool.key(choice) != pool.key(before) for pool in self._plan.pools.values()])
        shares = self._shares(saving, changed)
        total, earlier = int(shares.sum()), self.steps[-1].buses_saved if self.steps else 0
        if total <= earlier:
            return None
        touched = []
        for (number, pool), saved, is_changed in zip(self._plan.pools.items(), shares.tolist(), changed, strict=True):
            buses = self._today[number].blocks.buses - saved
            if is_changed or buses != blocks[number].buses:
                blocks[number] = edited(blocks[number], pool.timetable(choice), pool.pool.links, buses, pool.pool.held)
                touched.append(number)
                if blocks[number].buses < buses:
                    return None  # too little work is left to show the unclaimed buses at work

        changes = changes_of(network, choice, menus)
        platform_s = sum(self.blocks[-1][number].platform_s - blocks[number].platform_s for number in touched)
        garages = (self._pools[number].pool.links.garage for number in touched)
        step = Step(
            changes=changes,
            buses_freed=total - earlier,
            buses_saved=total,
            confidence=float((saving.in_draws >= total).mean()),
            garages=list(dict.fromkeys(garage.name for garage in garages if garage and garage.name)),
            net_saving_a_year=self._costs.net_saving_a_year(total - earlier, platform_s / 3600),
            waiting_cost_a_year=self._costs.waiting_cost_a_year(sum(change.added_wait_hours for change in changes)),
        )
        if step.pays:
            self.steps.append(step)
            self.blocks.append(blocks)
            self.choices.append(choice)
            self._made += menus
        return step

    def _shares(self, saving: PlanSaving, changed: np.ndarray) -> Ints:
        """Share a claim among the pools, so that none gives more than it frees at the estimates.

        A further bus comes from a pool that this step changes if it can, and from the one whose draws are most ahead.
        """
        numbers, room, mean = list(self._plan.pools), saving.by_pool[:, 0], saving.by_pool[:, 1:].mean(axis=1)
        so_far = [self._today[number].blocks.buses - self.blocks[-1][number].buses for number in numbers]
        shares = np.minimum(so_far, room)
        while shares.sum() < saving.claim:
            shares[np.lexsort((mean - shares, changed, shares < room))[-1]] += 1
        return shares if saving.claim else 0 * shares


def changes_of(network: NetworkProblem, choice: Choice, menus: Sequence[int] | None = None) -> list[Change]:
    """The changes that a choice makes, or only those of some menus."""
    choices, offers = network.choices, network.offers
    return [
        Change(offers[menu].route, offers[menu].period, respacing, float(choices.wait_hours[choice[menu]]))
        for menu, respacing in choices.respacings(choice).items()
        if menus is None or menu in menus
    ]
