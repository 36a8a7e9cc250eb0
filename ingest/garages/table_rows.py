"""Find the garage runs in a table of deadheads."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ingest.feed.stops import points_of
from ingest.files import values
from ingest.files.sheets import Sheet
from ingest.files.text import UNKNOWN, as_saved
from ingest.files.values import Floats, Ints
from ingest.garages.published import GARAGE_M
from ingest.garages.runs import garage_at
from ingest.garages.sites import Site, site_points
from ingest.geometry import distance
from ingest.service.places import NAMED_WITHIN_M

_KINDS = {"from": r"(?i)(pull\W?_?)?out", "to": r"(?i)(pull\W?_?)?in"}


def garage_rows(
    sheet: Sheet, stops: tuple[Ints, Ints], points: Floats, sites: list[Site]
) -> tuple[pd.DataFrame, Floats, list[Site]]:
    """The rows with a garage at an end; `points` with more places added; and the sites with any position learned.

    `stops` are the ends of the sheet's rows, in `points`. Each row found has its `garage`, `pull_out`, the `stop`
    at its other end (in the points returned, or UNKNOWN) and the `metres` between them, under its line in the file.

    An end is a garage if it lies at one. Where its place or the garage's is not known, it is enough that the row
    names the garage. A named end far from its garage is a lot, and no garage.
    """
    named = [_named(sheet, side, stop, sites) for side, stop in zip(_KINDS, stops, strict=True)]
    given = [_positions(sheet, side) for side in _KINDS]
    sites = [
        _placed(site, np.concatenate(given)[np.concatenate(named) == number], points)
        for number, site in enumerate(sites)
    ]
    garages, sides = site_points(sites), []
    for stop, name, position in zip(stops, named, given, strict=True):
        place = np.where((stop == UNKNOWN)[:, None], points_of(*position.T), points[stop])
        elsewhere = distance(place, garages[name]) > GARAGE_M
        garage = np.where(name < 0, garage_at(place, garages), np.where(elsewhere, -1, name))
        # A stand that the feed lacks is still a place, if the row gives its position.
        added = (stop == UNKNOWN) & ~np.isnan(place[:, 0])
        sides.append((garage, place, np.where(added, len(points) + added.cumsum() - 1, stop)))
        points = np.vstack([points, place[added]])
    runs = pd.concat(
        pd.DataFrame(
            {"garage": garage, "pull_out": pull_out, "stop": stop, "metres": distance(garages[garage], place)},
            sheet.rows.index,
        )[garage >= 0]
        for (garage, _, _), (_, place, stop), pull_out in zip(sides, sides[::-1], (True, False), strict=True)
    )
    return runs, points, sites


def _named(sheet: Sheet, side: str, stop: Ints, sites: list[Site]) -> Ints:
    """The garage named in place of a stop, or in the column `garage` of a row whose `kind` makes this end one."""
    rows, numbers = sheet.rows, {as_saved(site.name): number for number, site in enumerate(sites)}

    def garages(column: str) -> Ints:
        return values.convert(rows[column], lambda cell: numbers.get(as_saved(cell.removeprefix("'")), -1))

    found = np.where(stop == UNKNOWN, garages(f"{side}_stop_id"), -1)
    if "garage" in rows and "kind" in rows:
        found = np.where(rows["kind"].str.fullmatch(_KINDS[side]) & (found < 0), garages("garage"), found)
    return found


def _positions(sheet: Sheet, side: str) -> Floats:
    """Latitude and longitude by row. They are NaN where the table gives none."""
    cells = sheet.rows.reindex(columns=[f"{side}_lat", f"{side}_lon"], fill_value="").astype(str)
    return np.column_stack([values.degrees(cells[name]) for name in cells])


def _placed(site: Site, positions: Floats, stops: Floats) -> Site:
    """A garage with no position takes the one that most of its rows give, unless that is far from all `stops`."""
    positions = positions[~np.isnan(points_of(*positions.T)[:, 0])]
    if not np.isnan(site.position[0]) or not len(positions):
        return site
    distinct, counts = np.unique(positions, axis=0, return_counts=True)
    latitude, longitude = distinct[counts.argmax()].tolist()
    placed = replace(site, position=(latitude, longitude))
    return placed if distance(stops, site_points([placed])).min() <= NAMED_WITHIN_M else site
