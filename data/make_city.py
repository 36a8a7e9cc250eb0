"""Make Port Example, the demo's made-up city: `python -m data.make_city` rewrites demo_city.zip."""

from collections.abc import Callable, Sequence
from math import cos, exp, radians, sin
from pathlib import Path
from typing import NamedTuple

from data.made_up import MadeUpFeed, every, minutes

PEAKS = ((minutes("06:45"), minutes("08:30")), (minutes("16:15"), minutes("18:00")))


class Radial(NamedTuple):
    """A route from a suburb to the centre. Direction 0 is inbound."""

    route_id: str
    suburb: str
    bearing: float
    km: float
    bend_km: float
    """How far its middle lies to the side of the straight line."""
    run_min: float
    """Out of the peaks."""
    peak_headway: float
    base_headway: float


RADIALS = (
    Radial("1", "Northgate", 2, 11.0, 1.6, 44, 5, 12),
    Radial("2", "Alder Heights", 32, 8.0, -0.9, 30, 10, 20),
    Radial("3", "University", 58, 6.0, 0.7, 23, 7.5, 10),
    Radial("4", "Airport", 84, 12.5, -2.0, 48, 6, 15),
    Radial("5", "Cannery Row", 118, 7.0, 0.8, 26, 15, 30),
    Radial("6", "Lighthouse Point", 148, 9.0, -1.1, 33, 15, 30),
    Radial("7", "Orchard Park", 238, 10.5, 2.0, 42, 6, 15),
    Radial("8", "Mill Valley Road", 266, 8.5, -0.8, 31, 12, 20),
    Radial("9", "General Hospital", 296, 6.5, 0.6, 24, 10, 15),
    Radial("10", "Quarry Hill", 326, 10.0, -1.2, 36, 20, 30),
    Radial("11", "Old Fort", 172, 5.0, 0.5, 19, 30, 30),
    Radial("12", "Fairground", 312, 13.0, 1.0, 41, 30, 60),
)
EXPRESSES = {"1": 19, "4": 22, "7": 19}
"""The radials with a freeway beside them, and the minutes that their express takes."""


def all_day(peak_headway: float, base_headway: float, offset: float = 0) -> list[float]:
    departures = [minutes("05:00") + offset]
    while departures[-1] < minutes("22:30"):
        now = departures[-1]
        in_peak = any(start <= now + peak_headway < end for start, end in PEAKS)
        departures.append(now + (peak_headway if in_peak else base_headway * (1.5 if now > minutes("19:30") else 1)))
    return [float(round(time)) for time in departures]


def in_traffic(run_min: float, headway_of: Callable[[float], float] = lambda depart: 0) -> Callable[[float], float]:
    """Slower round 08:00 and 17:00, and a little slower for each minute of headway."""

    def run(depart: float) -> float:
        middle = depart + run_min / 2
        rush = exp(-(((middle - 480) / 95) ** 2)) + exp(-(((middle - 1020) / 105) ** 2))
        return round(run_min * (1 + 0.24 * rush) + 0.25 * headway_of(depart))

    return run


def both_ways(city: MadeUpFeed, route_id: str, stops: Sequence[str], run_min: float, peak: float, base: float) -> None:
    for direction, way in enumerate((stops, stops[::-1])):
        departures = all_day(peak, base, offset=3 * direction + 8 * (route_id == "6"))
        gaps = {after: min(after - before, 20) for before, after in zip([0, *departures], departures, strict=False)}
        city.trips(route_id, direction, way, departures, in_traffic(run_min - 2, gaps.__getitem__))


def at(bearing: float, km: float, aside: float = 0) -> tuple[float, float]:
    east, north = sin(radians(bearing)), cos(radians(bearing))
    return km * east + aside * north, km * north - aside * east


def make_city() -> MadeUpFeed:
    city = MadeUpFeed("Port Example Transit (made up)")
    centre = city.stop("central", 0, 0, "Central Station")
    for radial in RADIALS:
        end = city.stop(f"end-{radial.route_id}", *at(radial.bearing, radial.km), radial.suburb)
        bends = [
            city.stop(
                f"bend-{radial.route_id}{part}",
                *at(radial.bearing, radial.km * share, radial.bend_km * side),
                f"{radial.suburb} {part}",
            )
            for part, share, side in (("Shops", 0.72, 1), ("Junction", 0.34, 0.7))
        ]
        city.route(radial.route_id, f"{radial.suburb} – Central")
        stops = city.street(radial.suburb, [end, *bends, centre], 0.9)
        both_ways(city, radial.route_id, stops, radial.run_min, radial.peak_headway, radial.base_headway)
        if radial.route_id in EXPRESSES:
            ramp = city.stop(
                f"ramp-{radial.route_id}",
                *at(radial.bearing, radial.km / 2, -radial.bend_km / 3),
                f"{radial.suburb} Freeway",
            )
            city.route(f"X{radial.route_id}", f"{radial.suburb} Freeway Express")
            both_ways(city, f"X{radial.route_id}", [end, ramp, centre], EXPRESSES[radial.route_id], 30, 60)
    _route_14(city, centre)
    _others(city, centre)
    for route in city.tables["routes"]:
        if route["route_id"] not in ("5", "6", "14"):
            city.block([route["route_id"]], layover_min=4, deadhead_min=24 if route["route_id"] == "30" else None)
    city.block(["5", "6"], layover_min=4)
    city.block(["14"], layover_min=0)
    return city


def _route_14(city: MadeUpFeed, centre: str) -> None:
    """The paper's San Francisco route: every 4 minutes, 56 in and 58 out with layover, 30 by the freeway."""
    end = city.stop("end-14", *at(204, 14.0), "County Line")
    bend = city.stop("bend-14", *at(204, 7.5, -1.9), "Mission Plaza")
    stops = city.street("Mission", [end, bend, centre], 0.9)
    departures = [
        *every(12, "05:00", "06:00"),
        *every(4, "06:00", "09:32"),
        *every(10, "09:40", "15:00"),
        *every(4, "15:00", "18:32"),
        *every(15, "18:45", "23:00"),
    ]
    city.route("14", "Mission")
    city.trips("14", 0, stops, departures, lambda depart: 56 if depart < 720 else 58)
    city.trips("14", 1, stops[::-1], departures, lambda depart: 58 if depart < 720 else 56)
    ramp = city.stop("ramp-14", *at(204, 7.0, 1.2), "Mission Freeway")
    city.route("X14", "County Line Freeway Express")
    both_ways(city, "X14", [end, ramp, centre], 26, 30, 60)


def _others(city: MadeUpFeed, centre: str) -> None:
    # A crosstown: it wanders, so an empty bus gains much, but nothing shows which way is heavy.
    west, east = (city.stop("end-20w", -7.5, 3.2, "Westfield"), city.stop("end-20e", 7.2, 3.6, "Technology Park"))
    corners = [
        city.stop(f"bend-20{n}", *place, f"Ring Road {n + 1}")
        for n, place in enumerate(((-5, 7.5), (0.8, 8.8), (5.5, 7.6)))
    ]
    city.route("20", "Ring Road Crosstown")
    both_ways(city, "20", city.street("Ring Road", [west, *corners, east], 1.1), 40, 6, 15)
    city.route("21", "Canal Street Crosstown")
    both_ways(city, "21", city.street("Canal Street", [west, east], 2.5), 16, 30, 60)

    corners = [
        city.stop(f"loop-{n}", *at(bearing, 1.7), f"Old Town {n + 1}") for n, bearing in enumerate((70, 130, 190))
    ]
    city.route("L", "Old Town Loop")
    city.trips("L", 0, city.street("Old Town", [centre, *corners, centre], 0.6), all_day(10, 15), in_traffic(21))

    # A commuter route that already runs twice as often with the flow as against it.
    stops = city.street("Lakeside", [city.stop("end-30", *at(44, 14.5), "Lakeside"), centre], 2.0)
    heavy, light = (every(headway, "06:00", "09:30") for headway in (7, 14))
    midday, evening = every(30, "09:40", "15:00"), every(40, "18:50", "22:00")
    city.route("30", "Lakeside Commuter")
    city.trips("30", 0, stops, [*heavy, *midday, *(time + 540 for time in light), *evening], in_traffic(30))
    city.trips("30", 1, stops[::-1], [*light, *midday, *(time + 540 for time in heavy), *evening], in_traffic(30))


if __name__ == "__main__":
    print(make_city().write(Path(__file__).with_name("demo_city.zip")))
