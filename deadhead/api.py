"""Screen a feed from Python."""

import datetime as dt
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from deadhead.pipeline import run_pipeline
from deadhead.settings_file import Config, load_settings, with_feed_options
from ingest.files.attachments import read_attachments
from ingest.files.download import downloaded, is_url, public_name
from ingest.files.source import open_source
from ingest.progress import Progress, silent
from reports.files import write_files
from reports.model import Results
from reports.render import render


@dataclass(frozen=True)
class Screening(Results):
    """The results of `screen`, as data frames and a summary. docs/results.md lists their contents."""

    @property
    def fleet_buses_saved(self) -> int:
        return self.summary["fleet_buses_saved"]

    @property
    def bus_hours_saved(self) -> float:
        return self.summary["bus_hours_saved"]

    @property
    def service_date(self) -> dt.date | None:
        return dt.date.fromisoformat(self.summary["service_date"]) if self.summary["service_date"] else None

    @property
    def notices(self) -> list[dict[str, Any]]:
        return self.summary["notices"]

    def write(self, directory: str | Path) -> Path:
        """Write the report and tables, and return the path of index.html.

        Raises InputError if the folder cannot be written, or holds someone else's file under one of our
        names. Earlier results then stay whole.
        """
        write_files(Path(directory), render(self))
        return Path(directory, "index.html")


def screen(
    feed: Any,
    date: dt.date | str | None = None,
    config: Config = None,
    ridership: str | Path | None = None,
    *,
    deadheads: str | Path | None = None,
    roads: str | Path | None = None,
    progress: Progress = silent,
) -> Screening:
    """Find the buses that alternating deadheading would free.

    `feed` is a GTFS zip, folder or http(s) URL, or a `gtfs_kit.Feed`. `date` defaults to a typical weekday.
    `config` is a settings file, or a mapping of the same shape. `ridership` is a file of passenger counts,
    `deadheads` the agency's table of deadhead times, and `roads` an OpenStreetMap extract.
    Raises InputError, naming the cause, for input that cannot be used.
    """
    settings = with_feed_options(load_settings(config), date=date.date() if isinstance(date, dt.datetime) else date)
    attachments = read_attachments(ridership, deadheads, roads)
    with ExitStack() as stack:
        name = public_name(feed) if is_url(feed) else None
        location = stack.enter_context(downloaded(feed, progress)) if name else feed
        source = stack.enter_context(open_source(location, settings.feed.folder, name))
        return Screening(**vars(run_pipeline(source, attachments, settings, progress)))
