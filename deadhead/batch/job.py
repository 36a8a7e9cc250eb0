"""One feed's screening as a job that any worker can run: paths in, files out."""

import hashlib
import json
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from deadhead.settings_file import load_settings
from deadhead.version import __version__
from ingest.errors import InputError
from ingest.files.attachments import Attachments, as_paths, file_hash, joint_hash
from ingest.files.source import Source, open_source

Outcome = dict[str, bytes] | str
"""The result files by name, or the cause of failure. That is text, since not every error pickles."""


class JobError(Exception):
    """A feed could not be screened. The message is the cause to record."""


@dataclass(frozen=True)
class Terms:
    """Everything but the feed that a run depends on."""

    settings: dict[str, Any]
    """As written."""
    attachments: Attachments
    export: bool = False
    export_step: int | None = None
    version: str = __version__

    def content_hash(self) -> str:
        """The same for the same settings, files and release, however they are worded or named."""
        settings, given = load_settings(self.settings), self.attachments
        # Costs that were set are reported differently from equal ones that were assumed.
        given_costs = sorted(settings.costs.model_fields_set)
        files = [
            joint_hash(file.content_hash() for file in kind) for kind in (given.counts, given.deadheads, given.blocks)
        ]
        on_disk = [
            joint_hash(_file_hash(path, path.stat().st_size, path.stat().st_mtime_ns) for path in kind)
            for kind in (as_paths(given.roads), given.observed)
        ]
        export = self.export_step or self.export
        return short_hash([settings.as_used(), given_costs, *files, *on_disk, export, self.version])


@dataclass(frozen=True)
class Job:
    feed: Path
    feed_name: str
    feed_hash: str
    """The hash of the feed's files that the job reads, taken when the job was made."""
    terms: Terms

    @classmethod
    def of(cls, feed: Path, feed_name: str | None, terms: Terms) -> Job:
        """Raises InputError unless `feed` is a whole feed."""
        with open_source(feed, load_settings(terms.settings).feed.folder, feed_name) as source:
            return cls(feed, source.name, _feed_hash(source, terms.export), terms)


def short_hash(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def _feed_hash(source: Source, export: bool) -> str:
    """An export holds the feed's other files too, so changes with any of them."""
    others = {name: [member.size, member.crc()] for name, member in source.other_files.items() if export}
    return short_hash([source.content_hash(), others])


@lru_cache(maxsize=64)
def _file_hash(path: Path, size: int, modified_ns: int) -> str:
    """Agencies may share one large road map, so it is read again only if its size or time changes."""
    return file_hash(path)


def run_job(job: Job) -> Outcome:
    try:
        return _screen(job)
    except (InputError, JobError) as fault:
        return str(fault)
    except Exception as fault:  # one feed's fault must not end the batch
        return internal_error(fault)


def internal_error(fault: Exception) -> str:
    return f"Internal error, {type(fault).__name__}: {fault}. Run deadhead screen on this feed to see where"


def _screen(job: Job) -> dict[str, bytes]:
    if job.terms.version != __version__:
        raise JobError(f"The worker has deadhead {__version__}, but the batch was started with {job.terms.version}")
    from deadhead.pipeline import run_pipeline
    from reports.render import render
    from reports.view import View

    settings = load_settings(job.terms.settings)
    with open_source(job.feed, settings.feed.folder, job.feed_name) as source:
        results = run_pipeline(source, job.terms.attachments, settings)
        files = render(results)
        if job.terms.export and View.of(results.summary).saved:
            from reports.export.proposal import make_proposal  # gtfs-kit takes a second to load

            files |= make_proposal(results, source, job.terms.export_step).files()
        if _feed_hash(source, job.terms.export) != job.feed_hash:
            raise JobError("The feed changed while it was being read")
    return files
