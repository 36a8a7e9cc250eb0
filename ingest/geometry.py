"""Positions as metres from the Earth's centre, so that one distance formula holds everywhere."""

import numpy as np

from ingest.files.values import Floats

EARTH_RADIUS_M = 6_371_000


def to_points(latitude: Floats, longitude: Floats) -> Floats:
    north, east = np.radians(latitude), np.radians(longitude)
    return EARTH_RADIUS_M * np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def to_degrees(point: Floats) -> tuple[float, float]:
    """The latitude and longitude of the spot on the ground above or below a point, to a tenth of a metre."""
    north, east = np.arctan2(point[2], np.hypot(point[0], point[1])), np.arctan2(point[1], point[0])
    return round(float(np.degrees(north)), 6), round(float(np.degrees(east)), 6)


def distance(first: Floats, second: Floats) -> Floats:
    """Straight-line metres between points, broadcast along all but the last axis."""
    offset = first - second
    return np.sqrt(np.einsum("...i,...i", offset, offset))


def locate(points: Floats, line: Floats) -> tuple[Floats, Floats]:
    """For each point, the metres to a polyline, and how far along the line its nearest spot is."""
    points, line = points - line[0], line - line[0]
    start, step = line[:-1], np.diff(line, axis=0)
    squared = np.maximum((step**2).sum(axis=1), 1e-6)
    along = points @ step.T - (start * step).sum(axis=1)
    share = np.clip(along / squared, 0, 1)
    to_start = (points**2).sum(axis=1)[:, None] - 2 * points @ start.T + (start**2).sum(axis=1)
    away = to_start - 2 * share * along + share**2 * squared
    rows, nearest = np.arange(len(points)), away.argmin(axis=1)
    length = np.sqrt(squared)
    position = (np.cumsum(length) - length)[nearest] + share[rows, nearest] * length[nearest]
    return np.sqrt(np.maximum(away[rows, nearest], 0)), position
