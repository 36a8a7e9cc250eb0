"""The charts of index.html: the fleet through the day, and the trials."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ingest.files.values import seconds
from reports.pages.plot import Axis, Plot, number_axis, time_axis
from reports.tables.schema import Record
from reports.view import View

_CASES = {"low": "Heavier loads", "central": "Expected loads", "high": "Lighter loads"}


def fleet_through_the_day(profile: Sequence[Record], today: int, proposed: int) -> Plot:
    """`today` and `proposed` are the fleets, which are ruled across the day."""
    times = [seconds(row["time"]) for row in profile]
    x = time_axis(times[0], times[-1] + 1800)
    plot = Plot("Buses in each half hour of the day", x, number_axis(0, today * 1.08, "Buses"))

    def steps(column: str) -> list[tuple[int, int]]:
        return [(time + edge, row[column]) for time, row in zip(times, profile, strict=True) for edge in (0, 1800)]

    before, after = steps("buses_now"), steps("buses_proposed")
    plot.lines("area", [[(x.low, 0), *after, (x.high, 0)]])
    plot.lines("fleet", ([(x.low, fleet), (x.high, fleet)] for fleet in sorted({today, proposed})))
    if proposed < today:
        plot.lines("freed", [[*before, *after[::-1]]])
        plot.lines("before", [before])
    plot.lines("after", [after])
    plot.label("name end", (x.high, today), f"Fleet: {today:,}" + f" → {proposed:,}" * (proposed < today))
    return plot


def trials(view: View) -> Plot:
    """A row for each case of demand, with a bar for its claim and a dot for each draw.

    With a cautious figure, only the central case is drawn, since the other cases have no cautious figure.
    """
    claims = {"central": view.saved} if view.lacking else {"low": view.low, "central": view.saved, "high": view.high}
    draws = {case: Counter(view.trials.by_case[case] if view.trials else ()) for case in claims}
    values = [*claims.values(), *(buses for found in draws.values() for buses in found)]
    x = number_axis(min(0, *values), max(values), "Buses freed")
    margin = (x.high - x.low) / 25
    y = Axis(-0.3, len(claims) - 0.2, [(row, _CASES[case]) for row, case in enumerate(claims)])
    plot = Plot("Buses freed in each trial", replace(x, low=x.low - margin, high=x.high + margin), y)
    # The tallest stack of dots takes under two thirds of its row.
    rise = 0.62 / max([8, *(count for found in draws.values() for count in found.values())])
    for row, (case, claim) in enumerate(claims.items()):
        plot.lines("case", [[(0, row - 0.12), (claim, row - 0.12)]])
        dots = ((buses, row + 0.12 + rise * n) for buses, count in draws[case].items() for n in range(count))
        plot.points("draw", dots)
        if case == "central":
            plot.lines("claim", [[(0, row - 0.12), (view.saving.buses, row - 0.12)]])
    return plot
