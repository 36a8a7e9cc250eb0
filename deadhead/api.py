"""Screen a feed from Python."""

import datetime as dt
import warnings
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from deadhead.origin import Origin, closed, opened
from deadhead.pipeline import run_pipeline
from deadhead.settings_file import Config, load_settings, with_feed_options
from ingest.errors import InputError
from ingest.files.attachments import Paths, read_attachments
from ingest.progress import Progress, silent
from reports.export.notes import Notes
from reports.files import write_files
from reports.model import Results
from reports.render import render
from reports.view import View

if TYPE_CHECKING:  # the export loads gtfs-kit, which takes a second, so it is imported where it is used
    import gtfs_kit

    from reports.export.proposal import Proposal


@dataclass(frozen=True)
class Screening(Results):
    """The results of `screen`, as data frames and a summary. docs/results.md lists their contents."""

    _origin: Origin = field(repr=False)
    _inputs: tuple[Path, ...] = field(default=(), repr=False)
    """The files that were read, which `write` must leave where they are."""
    _export: bool = field(default=False, repr=False)
    _export_step: int | None = field(default=None, repr=False)
    _proposal: "Proposal | None" = field(default=None, repr=False)
    """Made at once if `screen` was asked to export, so that the feed is not needed again."""

    @property
    def network_buses_saved(self) -> int | None:
        """None if the network plan is switched off."""
        return self.summary["network"]["buses_saved"] if self.summary["network"] else None

    @property
    def agency_buses(self) -> int | None:
        """The most of the agency's own blocks out at once. None if the feed has none."""
        return self.summary["agency_buses"]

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

    @property
    def why_no_proposal(self) -> str | None:
        """None if there is a plan to export."""
        return View.of(self.summary).why_no_proposal

    def write(self, directory: str | Path, *, export: bool | None = None, export_step: int | None = None) -> Path:
        """Write the report and tables, and return the path of index.html.

        `export` adds `proposal/`, or warns that no bus is freed. `export_step` does so for the plan up to that step.
        By default both are as `screen` was told.
        Raises InputError if the folder cannot be written, or holds an input or someone else's file under one of
        our names; or if the export needs a step that the plan lacks, or a feed that has changed or gone. Earlier
        results then stay whole.
        """
        proposal = {}
        if (self._export or export_step is not None) if export is None else export:
            if self.why_no_proposal:
                warnings.warn(self.why_no_proposal, stacklevel=2)
            else:
                proposal = self._proposed(export_step).files()
        write_files(Path(directory), render(self) | proposal, inputs=self._inputs)
        return Path(directory, "index.html")

    def proposal_feed(self, step: int | None = None) -> "gtfs_kit.Feed":
        """The day's buses under the headline plan or up to one of its steps, as in `proposal/gtfs.zip`.

        Raises InputError if no bus is freed, the plan has no such step, or the feed has changed or gone.
        """
        from reports.export.tables import as_gtfs_kit

        return as_gtfs_kit(self._proposed(step).gtfs.tables, self._origin.dist_units)

    def today_feed(self) -> "gtfs_kit.Feed":
        """The same buses with today's timetable and blocks, to compare with `proposal_feed`. Raises alike."""
        from reports.export.day_feed import day_feed
        from reports.export.tables import as_gtfs_kit

        self._require_proposal()
        with self._origin.reopened() as source:
            return as_gtfs_kit(day_feed(self, source, 0, Notes()).tables, self._origin.dist_units)

    def _require_proposal(self) -> None:
        if self.why_no_proposal:
            raise InputError(self.why_no_proposal)

    def _proposed(self, step: int | None = None) -> "Proposal":
        from reports.export.proposal import make_proposal

        self._require_proposal()
        step = self._export_step if step is None else step
        if self._proposal and step in (None, self._proposal.step):
            return self._proposal
        with self._origin.reopened() as source:
            return make_proposal(self, source, step)


def screen(
    feed: Any,
    date: dt.date | str | None = None,
    config: Config = None,
    ridership: Paths = None,
    *,
    deadheads: Paths = None,
    roads: Paths = None,
    blocks: Paths = None,
    observed: Paths = None,
    export: bool = False,
    export_step: int | None = None,
    progress: Progress = silent,
) -> Screening:
    """Find the buses that alternating deadheading would free.

    `feed` is a GTFS zip, folder or http(s) URL, or a `gtfs_kit.Feed`. `date` defaults to a typical weekday.
    `config` is a settings file, or a mapping of the same shape. `ridership` is a file of passenger counts,
    `deadheads` the agency's table of deadhead times, and `roads` an OpenStreetMap extract.
    `blocks` is a file of each trip's block and garage, which wins over the feed's blocks.
    `observed` is a file of vehicle records, from which layovers and slopes are learned.
    Each of these but `roads` may be a list of files, which are all read.
    With `export`, the proposal is made now, and `write` includes it. `export_step` does so up to that step.
    Raises InputError, naming the cause, for input that cannot be used.
    """
    settings = with_feed_options(load_settings(config), date=date.date() if isinstance(date, dt.datetime) else date)
    attachments = read_attachments(ridership, deadheads, roads, blocks, observed)
    with opened(feed, settings.feed.folder, progress) as (source, origin):
        found = run_pipeline(source, attachments, settings, progress)
        origin = origin.marked(source, found.summary["feed_hash"])
    inputs = (*attachments.paths, *settings.files, *([origin.feed] if isinstance(origin.feed, Path) else []))
    export, found = export or export_step is not None, replace(found, source=closed(source))
    results = Screening(**vars(found), _origin=origin, _inputs=inputs, _export=export, _export_step=export_step)
    return replace(results, _proposal=results._proposed()) if export and not results.why_no_proposal else results
