"""Real feeds draw the notices that they deserve, and no others. Each has a trait that resembles a fault."""

import pytest

from ingest.feed.day import read_day
from ingest.feed.tables import Tables
from ingest.files.source import open_source
from ingest.notices import Notices
from ingest.settings import FeedSettings

DESERVED = {
    # Freeway runs, long stretches where nobody may board, and route 35 running through to 45.
    "golden_gate_2016": {"riders_stay_aboard": 46, "layover_in_trip": 12},
    "mexico_city_2022": {},  # branches that all leave at the same nominal times
    "riga_2018": {},  # runs in from the depot, and a route shared between two services
    # A trip from 09:08 to 19:20, and timed transfers between four stops that many daytime buses only pass.
    "porto_2023": {"trip_times_mended": 1, "direction_inferred": 3, "connection_guaranteed": 162},
    "chattanooga_2020": {"calendar_reversed": 2, "repeated_id": 1, "direction_mended": 2, "riders_stay_aboard": 182},
}


@pytest.mark.parametrize("name", DESERVED)
def test_no_false_alarms(feeds, name):
    notices = Notices()
    with open_source(feeds / f"{name}.zip") as source:
        read_day(Tables(source, notices), FeedSettings(), notices)
    assert {notice.code: notice.count for notice in notices.all() if notice.code != "feed_expired"} == DESERVED[name]


def test_santa_monica_has_a_fuller_peak_on_wednesdays(feeds):
    notices = Notices()
    with open_source(feeds / "santa_monica_2020.zip") as source:
        read_day(Tables(source, notices), FeedSettings(), notices)
    (notice,) = (notice for notice in notices.all() if notice.code == "fuller_peak_weekdays")
    assert "Wednesdays have 1 more trip at the peak: try --date 2020-02-19" in notice.examples
