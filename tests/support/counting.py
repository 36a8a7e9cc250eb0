"""Read made-up feeds and counts without screening them."""

from data.made_up import clock
from ingest.counts.read import read_counts
from ingest.feed.day import read_day
from ingest.feed.tables import Tables
from ingest.files.attachments import UserFile
from ingest.files.source import open_source
from ingest.model import Period
from ingest.notices import Notices
from ingest.settings import FeedSettings, RidershipColumns

PEAKS = [Period("am", 6 * 3600, 10 * 3600), Period("pm", 15 * 3600, 19 * 3600)]
AM = {"periods": {"am": {"value": "AM", "hours": 2}}}


class Reader:
    """A feed, against which files of counts are read. The last file's `counts` and `notices` are kept."""

    def __init__(self, feed, folder):
        self.path = feed.write(folder / "feed.zip")
        with open_source(self.path) as source:
            self.day = read_day(Tables(source, Notices()), FeedSettings(), Notices())

    def __call__(self, content, **table):
        """The peak loads an hour, as {"14/0/am": 600}. A list of rows is written as CSV."""
        if isinstance(content, list):
            content = "\n".join(",".join(map(str, row)) for row in content)
        file, notices = UserFile("counts", content.encode() if isinstance(content, str) else content), Notices()
        capacity = {route.label.route_id: 50 for route in self.day.routes}
        with open_source(self.path) as source:
            feed = Tables(source, Notices())
            self.counts = read_counts([file], self.day, PEAKS, RidershipColumns(**table), capacity, notices, feed)
        self.notices = {notice.code: notice for notice in notices.all()}
        return {"/".join(map(str, key)): round(load.at_peak_point, 6) for key, load in self.counts.loads.items()}


def hhmm(minute):
    return clock(minute)[:5]


def with_holiday(feed, route_id="14"):
    """Monday 19 January 2026 runs a service of its own."""
    feed.trips(route_id, 0, [f"{route_id}-west", f"{route_id}-east"], [420, 480], 50, service="holiday")
    feed.tables["calendar_dates"] = [
        {"service_id": service, "date": "20260119", "exception_type": kind}
        for service, kind in (("weekday", "2"), ("holiday", "1"))
    ]
    return feed
