"""Made-up feeds with water in them, and the moves between their terminals."""

from types import SimpleNamespace

from data.made_up import MadeUpFeed, every
from deadhead.settings_file import load_settings
from estimate.estimates import estimate
from estimate.terminal_moves import moves_between
from ingest.files.attachments import Attachments, UserFile
from ingest.files.source import open_source
from ingest.inputs import ingest
from ingest.model import Period
from ingest.notices import Notices
from ingest.progress import silent

HEADER = "from_stop_id,to_stop_id,minutes,start_time,end_time\n"


def add_route(feed, name, stops, run=45, route_type=3):
    """Every 10 minutes both ways. `stops` maps each stop's id to its place."""
    feed.route(name, route_type=route_type)
    stops = [feed.stop(stop, *place) for stop, place in stops.items()]
    feed.trips(name, 0, stops, every(10, "06:00", "10:00"), run)
    feed.trips(name, 1, stops[::-1], every(10, "06:05", "10:00"), run)
    return feed


def banks(west_km=0.3, east_km=0.3, middle_km=4.0):
    """Route A on the south bank and B on the north, this far apart at each end and in the middle."""
    feed = add_route(MadeUpFeed(), "A", {"A-west": (0, 0), "A-middle": (7, 0), "A-east": (14, 0)})
    return add_route(feed, "B", {"B-west": (0, west_km), "B-middle": (7, middle_km), "B-east": (14, east_km)})


def with_bridge(feed):
    """Route C joins the two west terminals by a bridge 6 km upstream, in 40 minutes."""
    stops = {"A-west": feed.places["A-west"], "bridge": (-6, 0), "B-west": feed.places["B-west"]}
    return add_route(feed, "C", stops, 40)


def table_of_moves(folder, feed, rows="", config=None):
    """`move` gives the minutes between two terminals, named by their stops, and then each flag that is set."""
    settings, notices = load_settings(config), Notices()
    periods = [Period(*span) for span in settings.spans()]
    attachments = Attachments(deadheads=(UserFile("times.csv", (HEADER + rows).encode()),) if rows else ())
    with open_source(feed.write(folder / "feed.zip")) as source:
        inputs = ingest(source, attachments, periods, settings.feed, None, lambda day: {}, notices, silent)
    day = inputs.day
    estimates = estimate(inputs, settings.defaults, settings.routes, settings.costs, notices, silent)
    moves = moves_between(estimates, estimates.routes)
    stop_ids = day.stops.ids[moves.stop].tolist()

    def move(left, reached, zone=0):
        cell = zone, stop_ids.index(left), stop_ids.index(reached)
        kinds = [kind for kind in ("given", "no_road", "long_way") if getattr(moves, kind)[cell]]
        return moves.seconds[cell] / 60, *kinds

    return SimpleNamespace(move=move, moves=moves, stop_ids=stop_ids, estimates=estimates)
