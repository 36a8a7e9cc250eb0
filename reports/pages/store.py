"""A store's index.html: every agency at a glance."""

from collections import Counter
from collections.abc import Sequence

from reports.figures import Saving
from reports.pages.html import page
from reports.pages.plot import Axis, Plot
from reports.tables.schema import Record
from reports.words import plural


def store_page(
    histories: list[list[Record]], failures: list[Record], version: str, candidates: Sequence[Record] = ()
) -> bytes:
    """Each history is one agency's runs, oldest first. Each later run has the `sentence` of what changed."""
    agencies = [_agency(runs) for runs in histories]
    agencies.sort(key=lambda agency: (-agency["saving"].buses, -agency["saving"].up_to))
    latest = [agency["saving"] for agency in agencies]
    shared, alone = [one for one in latest if one.shared], [one for one in latest if not one.shared]
    return page(
        "store.html",
        agencies=agencies,
        names=Counter(runs[-1]["agency"] for runs in histories),
        leading=_total(shared or alone),
        lacking=_total(alone if shared else []),
        candidates=candidates,
        failures=failures,
        version=version,
    )


def _total(savings: list[Saving]) -> str | None:
    """What so many agencies could free, in words. The savings must be of one measure."""
    if not savings:
        return None
    freeing = [saving for saving in savings if saving.up_to]
    where = plural(len(savings), "agency", "agencies")
    if not freeing:
        return f"no bus {savings[0].measure}, at {where}"
    total = Saving(savings[0].shared, sum(one.buses for one in freeing), sum(one.up_to for one in freeing), 0)
    some = f"{len(freeing):,} of the " if len(freeing) < len(savings) else ""
    return f"{total.in_words()}, at {some}{where}{'' if total.shared else ', route by route'}"


def _agency(runs: list[Record]) -> Record:
    """The trend never mixes the network's figure with the routes' own, since a switch would look like a gain."""
    savings = [Saving.of(run) for run in runs]
    shared = savings[-1].shared and sum(saving.shared for saving in savings) > 1
    trend = savings if shared else [Saving.of(run, shared=False) for run in runs]
    figures = [saving.buses if saving.shared == shared else None for saving in trend]
    points = [(place, saved) for place, saved in enumerate(figures) if saved is not None]
    described = f"Buses freed {trend[-1].measure}, by feed version: " + ", ".join(str(saved) for _, saved in points)
    plot = Plot(described, Axis(0, max(len(runs) - 1, 1)), Axis(0, max(1, *(saved for _, saved in points))))
    plot.lines("after", [points])
    plot.points("place", points[-12:])
    return {
        "runs": runs,
        "saving": savings[-1],
        "savings": savings,
        "trend": plot,
        "measure": trend[-1].measure,
        "figures": figures,
    }
