"""Charts as plain SVG, so that pages print, scale to a phone and need no script.

Marks are placed by percentage, which lets a chart stretch while its text keeps its size. The `plot` macro
in templates/parts.html draws one.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from math import ceil, floor, log10

from reports.words import figure, hours_minutes

Point = Sequence[float]


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    ticks: Sequence[tuple[float, str]] = ()
    title: str = ""

    def percent(self, value: float) -> float:
        return 100 * (value - self.low) / (self.high - self.low)


def number_axis(low: float, high: float, title: str, least_step: float = 1) -> Axis:
    """An axis that holds both values, with about five round ticks."""
    rough = max((high - low) / 6, least_step)
    scale = 10 ** floor(log10(rough))
    step = next(scale * multiple for multiple in (1, 2, 5, 10) if scale * multiple >= rough)
    first = floor(low / step)
    last = max(ceil(high / step), first + 1)
    return Axis(first * step, last * step, [(n * step, figure(n * step)) for n in range(first, last + 1)], title)


def time_axis(start: int, end: int, most_ticks: int = 6) -> Axis:
    step = 3600 * ceil((end - start) / 3600 / most_ticks)
    return Axis(start, end, [(time, hours_minutes(time)) for time in range(ceil(start / step) * step, end + 1, step)])


@dataclass
class Plot:
    description: str
    x: Axis
    y: Axis
    paths: list[tuple[str, str]] = field(default_factory=list)
    """A CSS class, and path data on a square of side 1000."""
    dots: list[tuple[str, float, float]] = field(default_factory=list)
    labels: list[tuple[str, float, float, str]] = field(default_factory=list)
    """Both are placed by percentage from the top left."""
    aspect: float | None = None
    """Width over height, for a map."""

    def _place(self, point: Point) -> tuple[float, float]:
        return round(self.x.percent(point[0]), 2), round(100 - self.y.percent(point[1]), 2)

    def lines(self, style: str, lines: Iterable[Iterable[Point]]) -> None:
        x_scale, y_scale = 1000 / (self.x.high - self.x.low), 1000 / (self.y.high - self.y.low)
        left, top = self.x.low, self.y.high
        drawn = []
        for line in lines:
            points = [f"{round((x - left) * x_scale)} {round((top - y) * y_scale)}" for x, y in line]
            if len(points) > 2:
                points = [point for point, _ in groupby(points)]
            drawn.append(f"M{points[0]}L{' '.join(points[1:] or points)}")
        if drawn:
            self.paths.append((style, "".join(drawn)))

    def points(self, style: str, points: Iterable[Point]) -> None:
        distinct = dict.fromkeys(map(tuple, points))
        self.dots += [(style, *place) for place in dict.fromkeys(map(self._place, distinct))]

    def label(self, style: str, point: Point, text: str) -> None:
        self.labels.append((style, *self._place(point), text))
