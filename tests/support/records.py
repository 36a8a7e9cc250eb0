"""Made-up vehicle records, read as far as `Inputs` without the rest of a screening."""

import numpy as np

from data.made_up import clock
from deadhead.settings_file import load_settings
from ingest.files.attachments import read_attachments
from ingest.files.source import open_source
from ingest.inputs import ingest
from ingest.model import Period
from ingest.notices import Notices
from ingest.progress import silent
from tests.support.days import calls_by_trip
from tests.support.helpers import seconds


def read_records(feed, file, **columns):
    """The inputs, and the counts of the notices about the records."""
    settings, notices = load_settings({"observed": columns, "feed": {"date": "2026-01-06"}}), Notices()
    periods, given = [Period(*span) for span in settings.spans()], read_attachments(observed=file)
    with open_source(feed.write(file.with_name("feed.zip"))) as source:
        inputs = ingest(source, given, periods, settings.feed, None, dict, notices, silent, None, settings.observed)
    return inputs, {notice.code: notice.count for notice in notices.all() if notice.code.startswith("observed")}


def lateness(inputs, end="arrival"):
    """Each recorded lateness, by date and trip_id."""
    late_s, trip_ids = getattr(inputs.observed, f"late_{end}_s"), inputs.day.trips["trip_id"].tolist()
    return {
        (inputs.observed.dates[day].isoformat(), trip_ids[trip]): late_s[day, trip]
        for day, trip in zip(*np.nonzero(~np.isnan(late_s)), strict=True)
    }


def arrivals(feed, dates, late_s):
    """The text of a file. `late_s(day, trip, depart)` is a trip's lateness, or None for no record."""
    lines, calls = ["date,trip_id,actual_arrival"], calls_by_trip(feed)
    for day, date in enumerate(dates):
        for trip in feed.tables["trips"]:
            first, *_, last = calls[trip["trip_id"]]
            if (late := late_s(day, trip, seconds(first["departure_time"]))) is not None:
                lines.append(f"{date},{trip['trip_id']},{clock((seconds(last['arrival_time']) + late) / 60)}")
    return "\n".join(lines) + "\n"
