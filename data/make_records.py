"""Make up vehicle records for the demo's city: `python -m data.make_records` rewrites demo_observed.csv."""

from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from random import Random

from data.made_up import MadeUpFeed, clock, minutes
from data.make_city import make_city

DATES = ("2026-01-06", "2026-01-07", "2026-01-08")
ROUTES = ("1", "4", "7", "20")
"""The busiest routes but 14, which keeps the paper's figures."""
SLOPE = 0.3
"""Minutes of run time for each minute that the headway ahead is longer than scheduled."""
ROUTE_WITH_ROADWORKS = "1"
LONGEST_HOLD_UP_MIN = 20
"""Most trips pass the roadworks quickly, but a few are held up for longer than any layover."""
LOST_SHARE = 0.03
SEED = 1985


def made_up_records(city: MadeUpFeed) -> str:
    random = Random(SEED)
    lines = ["Made-up records of a made-up city", "date,trip_id,actual_departure,actual_arrival"]
    for date in DATES:
        for route_id in ROUTES:
            for trip_id, left, arrived in _run_day(city, route_id, random):
                if random.random() >= LOST_SHARE:
                    lines.append(f"{date},{trip_id},{clock(left)},{clock(arrived)}")
    return "\n".join(lines) + "\n"


def _run_day(city: MadeUpFeed, route_id: str, random: Random) -> Iterator[tuple[str, float, float]]:
    """Each trip's id, and the minutes at which it left and arrived. A late bus leaves late on its next trip."""

    def noise(most: float) -> float:
        # Only `random()` gives the same numbers in every version of Python.
        return most * (random.random() - random.random())

    times = {
        trip_id: [call["arrival_time"] for call in calls]
        for trip_id, calls in groupby(city.tables["stop_times"], itemgetter("trip_id"))
    }
    trips = [trip for trip in city.tables["trips"] if trip["route_id"] == route_id]
    traffic = noise(0.02)
    roadworks = Random(round(traffic * 10**6))
    free: dict[str, float] = {}
    late_ahead: dict[str, float] = {}
    for trip in sorted(trips, key=lambda trip: times[trip["trip_id"]][0]):
        depart, arrive = (minutes(times[trip["trip_id"]][end][:-3]) for end in (0, -1))
        late = max(free.get(trip["block_id"], 0) - depart, 4.25 * random.random() ** 3)
        longer_headway = late - late_ahead.get(trip["direction_id"], 0)
        arrived = arrive + late + (arrive - depart) * (traffic + noise(0.05)) + SLOPE * longer_headway
        if route_id == ROUTE_WITH_ROADWORKS:
            arrived += LONGEST_HOLD_UP_MIN * roadworks.random() ** 10
        free[trip["block_id"]], late_ahead[trip["direction_id"]] = arrived + 0.5, late
        yield trip["trip_id"], depart + late, arrived


if __name__ == "__main__":
    path = Path(__file__).with_name("demo_observed.csv")
    path.write_bytes(made_up_records(make_city()).encode())
    print(path)
