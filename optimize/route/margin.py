"""How much slower a period's way back could be before its claim is lost."""

from fractions import Fraction

from optimize.route.designs import PeriodDesigns


def frees_with(designs: PeriodDesigns, deadhead_s: int, longest_reverse: Fraction, saved: int) -> bool:
    """Whether some design would free so many buses if the empty return took this time."""
    return designs.with_deadhead(deadhead_s, longest_reverse).frees(saved, longest_reverse)


def spare_minutes(designs: PeriodDesigns, longest_reverse: Fraction, saved: int) -> int:
    """How many whole minutes longer the deadhead could be before fewer buses are saved, by bisection.

    The search stops at the reverse trip's time in service, which an empty bus can always match.
    """
    kept, lost = 0, max(designs.service.reverse_run_s - designs.deadhead_s, 0) // 60 + 1
    while lost - kept > 1:
        middle = (kept + lost) // 2
        if frees_with(designs, designs.deadhead_s + 60 * middle, longest_reverse, saved):
            kept = middle
        else:
            lost = middle
    return kept
