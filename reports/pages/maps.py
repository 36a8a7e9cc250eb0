"""Maps drawn from the feed's own stops, with no tile server."""

from collections.abc import Mapping, Sequence
from math import cos, floor, log10, radians

import numpy as np
from numpy.typing import NDArray

from reports.pages.plot import Axis, Plot

Line = NDArray[np.float64]
"""Rows of longitude and latitude."""

_KM_PER_DEGREE = 111.2
_LETTERS_ACROSS, _LINES_ACROSS = 36, 16
"""The narrowest map, a printed one, is as wide as this many letters, or the height of this many lines of text."""
_LONGEST_LABEL = 26
_CLEAR_ENOUGH = 1.5


def draw_map(
    description: str,
    layers: Mapping[str, Sequence[Line]],
    labels: Sequence[tuple[str, Line]],
    marks: Line | None = None,
    background: Sequence[Line] = (),
) -> Plot:
    """`layers` are lines by CSS class, bottom first, and `marks` are places to ring.

    The map frames those. The lines of the `background` are cut off at its edge, unless there is no other line.
    """
    framed = [line for layer in layers.values() for line in layer] or list(background)
    marks = np.empty((0, 2)) if marks is None else marks
    middle = np.median([line[0] for line in framed], axis=0)

    def to_km(line: Line) -> Line:
        east = (line[:, 0] - middle[0] + 180) % 360 - 180  # a network may straddle the date line
        return _KM_PER_DEGREE * np.column_stack([east * cos(radians(middle[1])), line[:, 1] - middle[1]])

    everything = to_km(np.concatenate([*framed, marks]))
    centre, size = ((everything.min(axis=0) + everything.max(axis=0)) / 2, np.ptp(everything, axis=0) * 1.22 + 0.5)
    width, height = max(size[0], size[1] * 1.3), max(size[1], size[0] / 1.9)
    x, y = (Axis(centre[0] - width / 2, centre[0] + width / 2), Axis(centre[1] - height / 2, centre[1] + height / 2))
    plot = Plot(description, x, y, aspect=round(width / height, 3))
    for style, layer in {"street": background, **layers}.items():
        plot.lines(style, (to_km(line).tolist() for line in layer))
    plot.points("centre", to_km(marks).tolist())
    _name_lines(plot, [(text, to_km(line)) for text, line in labels])

    scale = 10.0 ** floor(log10(width / 4))
    km = max(scale * multiple for multiple in (1, 2, 5) if scale * multiple <= width / 4)
    corner = (x.low + width * 0.04, y.low + height * 0.04)
    plot.lines("scale", [[corner, (corner[0] + km, corner[1])]])
    plot.label("start", corner, f"{km:g} km")
    return plot


def _name_lines(plot: Plot, labels: Sequence[tuple[str, Line]]) -> None:
    """Put each name at the point of its line that is clearest. One that would overlap another is left out."""
    width = plot.x.high - plot.x.low
    middle = np.array([plot.x.low + plot.x.high, plot.y.low + plot.y.high]) / 2
    placed: list[tuple[Line, float]] = []
    for name, points in labels:
        text = name if len(name) <= _LONGEST_LABEL else name[: _LONGEST_LABEL - 1] + "…"
        half_width = len(text) / 2 * width / _LETTERS_ACROSS
        # Text is centred on its point, unless that would take it past an edge.
        centres = points.copy()
        centres[:, 0] = points[:, 0].clip(plot.x.low + half_width, plot.x.high - half_width)
        # The distance to each earlier name, where 1 is the least at which the two do not overlap.
        clearance = np.full(len(points), _CLEAR_ENOUGH)
        for other, other_half_width in placed:
            apart = abs(centres - other) / (half_width + other_half_width, width / _LINES_ACROSS)
            clearance = np.minimum(clearance, apart.max(axis=1))
        # Of equally clear points, the outermost is least likely to lie on another line.
        best = np.lexsort((np.hypot(*(points - middle).T), clearance))[-1]
        if clearance[best] >= 1:
            placed.append((centres[best], half_width))
            plot.points("place", [points[best].tolist()])
            plot.label("name middle", centres[best].tolist(), text)
