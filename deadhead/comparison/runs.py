"""One run, as a comparison reads it: from a folder that any release wrote, or from the results of `screen`."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from deadhead.comparison.places import Places
from deadhead.version import FORMAT_VERSION
from ingest.errors import InputError
from reports.figures import run_figures
from reports.model import TABLES, Results
from reports.tables.schema import Record, by_route, columns_of, records
from reports.tables.service import PER_DEGREE, service_records


@dataclass(eq=False)
class Route:
    row: Record
    """Its row of `routes`."""
    periods: dict[str, Record]
    """Its rows of `route_periods`, by period."""
    plan: dict[str, Record]
    """Its rows of `network_plans`, by period."""
    places: Places
    trips: list[tuple[int, int, int]]
    """Each trip's direction, departure and arrival. Earlier releases did not record them."""

    @property
    def name(self) -> str:
        return self.row["route_name"]


class Run:
    """Tables are read on first use. Raises InputError unless they are whole, and in a format that we know."""

    def __init__(self, source: Path | Results) -> None:
        self._source = source
        with self._reading():
            self.summary: Record = (
                json.loads((source / "summary.json").read_bytes()) if isinstance(source, Path) else source.summary
            )
            version = self.summary["format_version"]
            if version <= FORMAT_VERSION:
                self.settings: Record = self.summary["settings"]
                self.figures = run_figures(self.summary)
                self.network: Record = self.summary.get("network") or {}
                return
        raise InputError(
            f"{source} is in format {version}, newer than this release's {FORMAT_VERSION}. Upgrade deadhead"
        )

    @cached_property
    def routes(self) -> list[Route]:
        with self._reading():
            service, periods = self._service("service.json") or {}, by_route(self._rows("route_periods"))
            plans = by_route(self._rows("network_plans")) if self.network.get("buses_saved") else {}
            routes = []
            for row in self._rows("routes"):
                own, own_periods = service.get(row["route_id"]), periods[row["route_id"]]
                trips = list(zip(own["direction"], own["depart"], own["arrive"], strict=True)) if own else []
                places = Places(_terminals(own_periods.values()), own, PER_DEGREE)
                routes.append(Route(row, own_periods, plans.get(row["route_id"], {}), places, trips))
            return routes

    @cached_property
    def places(self) -> Places:
        """A network of loops has no terminals in its tables, so its routes' long names stand in."""
        with self._reading():
            names = _terminals(self._rows("route_periods")) or [row["route_long_name"] for row in self._rows("routes")]
            return Places(names, self._service("stops.json"))

    def _rows(self, name: str) -> list[Record]:
        """A table with today's columns. Those added since it was written are empty."""
        if not isinstance(self._source, Path):
            return records(getattr(self._source, name))
        table = pd.read_parquet(self._source / f"{name}.parquet")
        return records(table.reindex(columns=list(columns_of(TABLES[name]))))

    def _service(self, name: str) -> Any:
        if not isinstance(self._source, Path):
            return service_records(self._source.day)[name]
        path = self._source / name
        return json.loads(path.read_bytes()) if path.exists() else None

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except OSError as fault:
            missing = Path(fault.filename or "a table").name
            raise InputError(f"{self._source} is not a folder of deadhead results: {missing} cannot be read") from None
        except (ValueError, KeyError, TypeError, AttributeError) as fault:
            raise InputError(f"The results in {self._source} are damaged: {fault}") from None


def _terminals(periods: Iterable[Record]) -> list[str | None]:
    return [row[end] for row in periods for end in ("peak_from", "peak_to") if row[end]]
