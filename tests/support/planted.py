"""Planted networks whose saving is known by hand."""

from data.made_up import MadeUpFeed, every
from tests.support.helpers import line, settings_14

SHARED = {"network": {}}


def pair(apart_km=0.0, names="AB", feed=None):
    """Routes on different streets that take 45 minutes each way, every 10. Each needs 9 buses.

    Returning empty takes 35, so halving the reverse service gains (45 - 35) ÷ 20, or half a bus.
    """
    feed = feed or MadeUpFeed()
    for number, name in enumerate(names):
        feed.route(name)
        ends = [feed.stop(f"{name}-{end}", east, apart_km * number) for end, east in (("west", 0), ("east", 14))]
        stops = [ends[0], feed.stop(f"{name}-middle", 7, (apart_km + 2) * number), ends[1]]
        feed.trips(name, 0, stops, every(10, "06:00", "10:00"), 45)
        feed.trips(name, 1, stops[::-1], every(10, "06:05", "10:00"), 45)
    return feed


def settings(names="AB", ratio=0.5, **network):
    return settings_14(ratio, None, names, deadhead_min=35, peak_slope=0, reverse_slope=0) | {"network": network}


def by_the_estimate():
    """The pair with no deadhead time given, and an express that shows a quick way back."""
    feed, config = pair(), settings()
    for keys in config["routes"].values():
        del keys["deadhead_min"]
    feed.route("X")
    feed.trips("X", 0, ["A-east", "A-west"], [300], 20)
    return feed, config


def totals(results, *keys):
    return [results.summary["network"][key] for key in keys or ("buses_now", "buses_saved")]


def one_minute(**layover):
    """A route of 27 minutes each way. The bus of the 07:00 can run the 08:00 only by way of a reverse trip at 07:30.

    That trip now leaves at 07:25. Moved, it frees a bus if each layover is 3 minutes, as assumed, and not if it is 4.
    """
    feed = MadeUpFeed()
    stops = line(feed, "T", km=8)
    feed.trips("T", 0, stops, [420, 480], 27)
    feed.trips("T", 1, stops[::-1], [380, 445, 510], 27)
    config = settings_14(0.5, None, ["T"], deadhead_min=60, peak_slope=0, reverse_slope=0, **layover)
    return feed, config | SHARED | {"defaults": {"policy_headway_min": 70}}
