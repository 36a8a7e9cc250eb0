"""Maps drawn from the feed's own stops, with no tile server."""

from collections.abc import Mapping, Sequence
from math import cos, floor, log10, radians

import numpy as np
from numpy.typing import NDArray

from reports.pages.plot import Axis, Plot

Line = NDArray[np.float64]
"""Rows of longitude and latitude."""

_KM_PER_DEGREE = 111.2


def draw_map(
    description: str,
    layers: Mapping[str, Sequence[Line]],
    labels: Sequence[tuple[str, Line]],
    marks: Line | None = None,
) -> Plot:
    """`layers` are lines by CSS class, bottom first. Each label is put at the point of its line that is clearest.

    `marks` are places to ring.
    """
    lines = [line for layer in layers.values() for line in layer]
    middle = np.median([line[0] for line in lines], axis=0)

    def to_km(line: Line) -> Line:
        east = (line[:, 0] - middle[0] + 180) % 360 - 180  # a network may straddle the date line
        return _KM_PER_DEGREE * np.column_stack([east * cos(radians(middle[1])), line[:, 1] - middle[1]])

    everything = to_km(np.concatenate(lines))
    centre, size = ((everything.min(axis=0) + everything.max(axis=0)) / 2, np.ptp(everything, axis=0) * 1.22 + 0.5)
    width, height = max(size[0], size[1] * 1.3), max(size[1], size[0] / 1.9)
    x, y = (Axis(centre[0] - width / 2, centre[0] + width / 2), Axis(centre[1] - height / 2, centre[1] + height / 2))
    plot = Plot(description, x, y, aspect=round(width / height, 3))
    for style, layer in layers.items():
        plot.lines(style, (to_km(line).tolist() for line in layer))

    placed = [np.median(everything, axis=0)]
    plot.points("centre", [] if marks is None else to_km(marks).tolist())
    for text, line in labels:
        points = to_km(line)
        clearance = np.min([np.hypot(*(points - other).T) for other in placed], axis=0)
        placed.append(points[clearance.argmax()])
        side = (placed[-1][0] - centre[0]) / width
        plot.points("place", [placed[-1].tolist()])
        anchor = "middle" if len(text) < 8 or abs(side) < 0.2 else "start" if side < 0 else "end"
        plot.label(f"name {anchor}", placed[-1].tolist(), text if len(text) <= 26 else text[:25] + "…")

    scale = 10.0 ** floor(log10(width / 4))
    km = max(scale * multiple for multiple in (1, 2, 5) if scale * multiple <= width / 4)
    corner = (x.low + width * 0.04, y.low + height * 0.04)
    plot.lines("scale", [[corner, (corner[0] + km, corner[1])]])
    plot.label("start", corner, f"{km:g} km")
    return plot
