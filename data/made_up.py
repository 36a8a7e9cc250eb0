"""Build made-up GTFS feeds from a few lines of Python. Places are kilometres east and north of an origin."""

import csv
import io
import zipfile
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, pairwise
from math import cos, dist, radians
from pathlib import Path

Row = dict[str, str]
_KM_PER_DEGREE = 111.195


def minutes(time: str) -> int:
    hours, _, rest = time.partition(":")
    return 60 * int(hours) + int(rest)


def every(headway: float, start: str, end: str) -> list[float]:
    """Departures, in minutes of the day, from `start` up to but not including `end`."""
    count = -int(-(minutes(end) - minutes(start)) // headway)
    return [minutes(start) + headway * number for number in range(count)]


def clock(minute: float) -> str:
    second = round(60 * minute)
    return f"{second // 3600:02d}:{second // 60 % 60:02d}:{second % 60:02d}"


class MadeUpFeed:
    """`tables` holds the rows as text, for a test to spoil as it likes. The origin is open ocean."""

    def __init__(self, agency: str = "Made-up Transit", origin: tuple[float, float] = (35.0, -40.0)) -> None:
        self.origin = origin
        self.places: dict[str, tuple[float, float]] = {}
        week = dict.fromkeys(("monday", "tuesday", "wednesday", "thursday", "friday"), "1")
        dates = {"saturday": "0", "sunday": "0", "start_date": "20260105", "end_date": "20991231"}
        site = {"agency_url": "https://example.org", "agency_timezone": "Etc/UTC"}
        self.tables: dict[str, list[Row]] = {
            "agency": [{"agency_id": "made-up", "agency_name": agency} | site],
            "calendar": [{"service_id": "weekday"} | week | dates],
            **{table: [] for table in ("stops", "routes", "trips", "stop_times")},
        }

    def stop(self, stop_id: str, east: float, north: float, name: str | None = None) -> str:
        if stop_id not in self.places:
            self.places[stop_id] = (east, north)
            latitude = self.origin[0] + north / _KM_PER_DEGREE
            longitude = self.origin[1] + east / (_KM_PER_DEGREE * cos(radians(self.origin[0])))
            position = {"stop_lat": f"{latitude:.6f}", "stop_lon": f"{longitude:.6f}"}
            self.tables["stops"].append({"stop_id": stop_id, "stop_name": name or stop_id} | position)
        return stop_id

    def street(self, name: str, corners: Sequence[str], spacing_km: float = 1.0) -> list[str]:
        """The stops along straight lines through the stops given, with new ones at about this spacing."""
        stops = [corners[0]]
        for start, end in pairwise(corners):
            (east, north), (to_east, to_north) = self.places[start], self.places[end]
            steps = max(round(dist((east, north), (to_east, to_north)) / spacing_km), 1)
            for step in range(1, steps):
                place = east + (to_east - east) * step / steps, north + (to_north - north) * step / steps
                stops.append(self.stop(f"{name}-{len(stops)}", *place, f"{name} stop {len(stops)}"))
            stops.append(end)
        return stops

    def route(self, route_id: str, long_name: str = "", route_type: int = 3) -> None:
        names = {"route_short_name": route_id, "route_long_name": long_name}
        self.tables["routes"].append(
            {"route_id": route_id, "agency_id": "made-up"} | names | {"route_type": str(route_type)}
        )

    def trips(
        self,
        route_id: str,
        direction: int,
        stops: Sequence[str],
        departures: Iterable[float],
        run: float | Callable[[float], float],
        service: str = "weekday",
    ) -> None:
        """`run` is the minutes from end to end, or a function that gives them for a departure."""
        along = list(accumulate((dist(self.places[a], self.places[b]) for a, b in pairwise(stops)), initial=0.0))
        for depart in departures:
            trip_id, duration = (f"{route_id}-{len(self.tables['trips']) + 1}", run(depart) if callable(run) else run)
            trip = {"route_id": route_id, "service_id": service, "trip_id": trip_id}
            self.tables["trips"].append(trip | {"direction_id": str(direction), "block_id": ""})
            for sequence, (stop, km) in enumerate(zip(stops, along, strict=True), 1):
                time = clock(depart + duration * km / along[-1])
                times = {"arrival_time": time, "departure_time": time}
                self.tables["stop_times"].append(
                    {"trip_id": trip_id} | times | {"stop_id": stop, "stop_sequence": str(sequence)}
                )

    def block(self, route_ids: Sequence[str], layover_min: float, deadhead_min: float | None = None) -> None:
        """Put these routes' trips on shared buses, first in, first out, deadheading only if allowed and needed."""
        calls: dict[str, list[Row]] = {}
        for call in self.tables["stop_times"]:
            calls.setdefault(call["trip_id"], []).append(call)
        trips = [trip for trip in self.tables["trips"] if trip["route_id"] in route_ids]
        buses: list[tuple[float, str]] = []
        for trip in sorted(trips, key=lambda trip: calls[trip["trip_id"]][0]["departure_time"]):
            first, last = calls[trip["trip_id"]][0], calls[trip["trip_id"]][-1]
            depart = minutes(first["departure_time"][:-3])
            options = [
                (stop != first["stop_id"], ready, bus)
                for bus, (ready, stop) in enumerate(buses)
                if ready + (0 if stop == first["stop_id"] else (deadhead_min or 1e9) + layover_min) <= depart
            ]
            bus = min(options)[2] if options else len(buses)
            buses[bus : bus + 1] = [(minutes(last["arrival_time"][:-3]) + layover_min, last["stop_id"])]
            trip["block_id"] = f"{route_ids[0]}/{bus + 1}"

    def files(self) -> dict[str, bytes]:
        files = {}
        for table, rows in self.tables.items():
            text = io.StringIO()
            writer = csv.DictWriter(text, dict.fromkeys(key for row in rows for key in row), lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)
            files[f"{table}.txt"] = text.getvalue().encode()
        return files

    def write(self, path: Path) -> Path:
        return write_feed(path, self.files())


def write_feed(path: Path, files: dict[str, bytes]) -> Path:
    """Write a zip if `path` ends in .zip, and a folder if not. The same files give the same zip."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w") as archive:
            for name, content in files.items():
                archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
        return path
    for name, content in files.items():
        (path / name).parent.mkdir(parents=True, exist_ok=True)
        (path / name).write_bytes(content)
    return path
