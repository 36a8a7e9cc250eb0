"""The one sentence that says what became of the saving, and why."""

from math import ceil
from statistics import fmean, pstdev

from deadhead.comparison.causes import OWN_CAUSES, SEED, Changes, Move
from deadhead.comparison.matching import Pair, in_other_places
from reports.figures import Saving
from reports.words import figure, listing, signed_money


def sentence(changes: Changes) -> str:
    """What became of the saving, and why. The network's figure is compared only with another."""
    shared = bool(changes.old.network and changes.new.network)
    was, now = (Saving.of(run.figures, shared) for run in (changes.old, changes.new))
    moves = [move for move in (changes.plan_moves if shared else changes.route_moves) if move.change != "same"]
    money = [signed_money(run.net_a_year, run.currency) for run in (was, now)]
    reasons = listing(_reasons(changes, moves), 5)
    stays = (was.buses, was.up_to) == (now.buses, now.up_to)
    said = f"{now.measure.capitalize()}, the saving {f'stays at {now.in_words()}' if stays else _moved(was, now)}"
    if stays and moves:
        said += f", but the plan differs on {_routes(moves)}"
    elif stays and money[0] != money[1]:
        said += f", but its worth goes from {money[0]} to {money[1]} a year"
    elif stays:
        return f"{said}, although {reasons}." if reasons else f"{said}, and the inputs are the same."
    cause = reasons or "the method changed"
    if shared and (means := _means_within_noise(changes, was, now, moves)):
        noise = f"That is within the claim's own noise: the mean of its draws {means}."
        return f"{said}, after {cause}. {noise}"
    return f"{said}, because {cause}."


def _reasons(changes: Changes, moves: list[Move]) -> list[str]:
    """Each input that differs, with what it changed on the routes that moved."""
    differences, reasons = changes.differences, []
    if differences.feed and in_other_places(changes.old, changes.new):
        return ["the two runs are of networks in different places"]
    taken_up = [move for move in moves if move.change == "adopted"]
    if taken_up:
        reasons.append(f"the agency seems to have adopted the plan on {_routes(taken_up)}")
    reasons += map(differences.file_in_words, differences.files)
    if len(changes.settings) > 2:
        reasons.append(f"the settings {listing(changes.settings, 3)} changed")
    else:
        reasons += (f"the setting {differences.setting_in_words(key)}" for key in changes.settings)
    if differences.feed:
        on_routes = [f"{what} changed{fact}" for what, fact in _changes_on_routes(moves)]
        others = changes.routes_changed
        elsewhere = f"the feed changed on {_routes(others)}" if others else "the feed or its day changed"
        reasons += on_routes if on_routes or taken_up else [elsewhere]
    elif len(reasons) == len(differences.files) == 1 and (effects := _changes_on_routes(moves)):
        reasons[0] += f", which changed {listing([what + fact for what, fact in effects])}"
    return reasons + ["another release made the run"] * differences.release


def _means_within_noise(changes: Changes, was: Saving, now: Saving, moves: list[Move]) -> str | None:
    """How the mean saving moved, in words, if another seed could have moved it and the claim as far.

    From seed to seed, the mean varies by up to 0.4 of a bus, or a tenth if that is more. It varies by less than
    the draws do, so a saving that rests on no estimate has no noise.
    """
    draws = [run.network.get("draws", {}).get("central") for run in (changes.old, changes.new)]
    if not all(draws) or changes.old.network.get("withheld") or changes.new.network.get("withheld"):
        return None
    old, new = map(fmean, draws)
    noise = min(max(0.4, old / 10, new / 10), max(map(pstdev, draws)))
    moved = max(abs(was.buses - now.buses), abs(was.up_to - now.up_to))
    differences = changes.differences
    # Where the claim stays, a new plan is only noise if no setting or file changed, nor the routes that moved.
    prompted = differences.files or any(move.causes.keys() & {"settings", *OWN_CAUSES} for move in moves)
    unprompted = moves and noise and not prompted
    within = (moved or unprompted) and moved <= ceil(noise) and abs(new - old) <= noise + 1e-9
    only_seed = changes.settings == [SEED] and not (differences.feed or differences.files or differences.release)
    if only_seed or (within and all(move.change != "adopted" for move in moves)):
        return f"stays at {figure(new)}" if figure(old) == figure(new) else f"goes from {figure(old)} to {figure(new)}"
    return None


def _moved(was: Saving, now: Saving) -> str:
    verb = "goes" if was.buses == now.buses else "rises" if now.buses > was.buses else "falls"
    before = f"{was.buses:,}" if was.buses == was.up_to else f"{was.in_words()},"
    return f"{verb} from {before} to {now.in_words()}"


def _routes(found: list[Move] | list[Pair]) -> str:
    names = list(dict.fromkeys((item.pair if isinstance(item, Move) else item).name for item in found))
    return f"{len(names)} routes" if len(names) > 3 else f"route{'s' * (len(names) > 1)} {listing(names)}"


def _changes_on_routes(moves: list[Move]) -> list[tuple[str, str]]:
    """Each route's first cause, such as "the loads of route 14". If there is only one, a figure goes with it."""
    found: dict[str, list[Move]] = {}
    facts = []
    for move in moves:
        for cause in [cause for cause in move.causes if cause in OWN_CAUSES][:1]:
            found.setdefault(OWN_CAUSES[cause], []).append(move)
            facts += move.causes[cause]
    alone = len(found) == 1 and len({move.pair for changed in found.values() for move in changed}) == 1
    return [(f"the {word} of {_routes(changed)}", f" ({facts[0]})" if alone else "") for word, changed in found.items()]
