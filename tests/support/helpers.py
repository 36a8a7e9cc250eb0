"""Made-up feeds with known answers, and slow, obvious ways to check the scheduler."""

import subprocess
import sys
from pathlib import Path
from unittest import mock

import networkx as nx
from click.testing import CliRunner

from data.made_up import MadeUpFeed, every
from deadhead.cli.main import main

DATA = Path(__file__).parents[2] / "data"
COMMAND = [sys.executable, "-m", "deadhead"]
MORNING, EVENING = every(4, "06:00", "10:00"), every(4, "15:00", "19:00")


def cli(*arguments):
    """Run the command in this process, without forks, since other tests have the cores. A traceback fails the test."""
    with mock.patch("ingest.cores.MOST_CORES", 1):
        return CliRunner().invoke(main, [str(argument) for argument in arguments], catch_exceptions=False)


def run(*arguments, **options):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options)


def line(feed, route_id, north=0.0, km=14):
    """Add a straight route's stops, and return them in direction 0."""
    feed.route(route_id, f"Line {route_id}")
    ends = [feed.stop(f"{route_id}-west", 0, north), feed.stop(f"{route_id}-east", km, north)]
    return feed.street(f"{route_id}-street", ends, km / 4)


def route_14(inbound=MORNING, outbound=None, feed=None, route_id="14", north=0.0):
    """The paper's route 14. Direction 0 is the heavy one all day."""
    feed = feed or MadeUpFeed()
    stops = line(feed, route_id, north)
    feed.trips(route_id, 0, stops, inbound, 56)
    feed.trips(route_id, 1, stops[::-1], inbound if outbound is None else outbound, 58)
    return feed


def four_trips():
    """14-1 and 14-2 go east at 06:00 and 06:30, and 14-3 and 14-4 come back at 07:00 and 07:30."""
    return route_14(every(30, "06:00", "07:00"), every(30, "07:00", "08:00"))


def settings_14(am=0.5, pm=0.5, routes=("14",), **keys):
    """The paper's figures. A ratio of None leaves that period's demand unset."""
    periods = {
        name: {"peak_direction_id": 0, "reverse_ratio": ratio} for name, ratio in (("am", am), ("pm", pm)) if ratio
    }
    return {
        "periods": {"am": "06:00-10:00", "pm": "15:00-19:00"},
        "defaults": {"layover_share": 0, "layover_min": 0},
        "routes": {
            route: {"deadhead_min": 30, "peak_slope": 2, "reverse_slope": 1} | keys | periods for route in routes
        },
    }


def period(results, name="am", route_id="14"):
    return results.route_periods.set_index(["route_id", "period"]).loc[route_id, name]


def route(results, route_id="14"):
    return results.routes.set_index("route_id").loc[route_id]


def notices(results):
    return {notice["code"]: notice["count"] for notice in results.notices}


def seconds(time):
    hours, minutes, rest = map(int, time.split(":"))
    return 3600 * hours + 60 * minutes + rest


def path_cover(trips, can_follow):
    """The least buses for these trips: their number less a largest matching over every pair."""
    graph = nx.Graph()
    ends = [("end", index) for index in range(len(trips))]
    graph.add_nodes_from(ends)
    graph.add_edges_from(
        (("end", i), ("start", j))
        for i, before in enumerate(trips)
        for j, after in enumerate(trips)
        if can_follow(before, after)
    )
    return len(trips) - len(nx.bipartite.hopcroft_karp_matching(graph, ends)) // 2
