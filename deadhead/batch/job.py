"""One feed's screening as a job that any worker can run: bytes or a path in, files out."""

import hashlib
import io
import json
import tempfile
import zipfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from deadhead.settings_file import load_settings
from deadhead.version import __version__
from ingest.errors import InputError
from ingest.files.attachments import Attachments
from ingest.files.source import open_source


class JobError(Exception):
    """A feed could not be screened. The message is the cause to record."""


@dataclass(frozen=True)
class Job:
    feed: Path | bytes
    feed_name: str
    feed_hash: str
    settings: dict[str, Any]
    """As written."""
    attachments: Attachments
    version: str = __version__

    @property
    def run_id(self) -> str:
        """The same for the same feed content, settings, counts and release, whatever the files are called."""
        settings = load_settings(self.settings)
        # Costs that were set are reported differently from equal ones that were assumed.
        given_costs = sorted(settings.costs.model_fields_set)
        parts = [
            self.feed_hash,
            settings.as_used(),
            given_costs,
            self.attachments.counts and self.attachments.counts.content_hash(),
            self.version,
        ]
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]

    def packed(self) -> "Job":
        """The job with its feed inside it, for a worker that cannot see this disk."""
        if isinstance(self.feed, bytes):
            return self
        if self.feed.is_file():
            return replace(self, feed=self.feed.read_bytes())
        folder, buffer = load_settings(self.settings).feed.folder, io.BytesIO()
        with (
            open_source(self.feed, folder) as source,
            zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        ):
            for table, member in source.tables.items():
                with archive.open(f"{(folder or '.').strip('/')}/{table}.txt", "w", force_zip64=True) as file:
                    file.writelines(member.blocks(2**20))
        return replace(self, feed=buffer.getvalue())


def run_job(job: Job) -> dict[str, bytes] | str:
    """The result files by name, or the cause of failure. It returns that as text, since not every error pickles."""
    try:
        return _screen(job)
    except (InputError, JobError) as fault:
        return str(fault)
    except Exception as fault:  # one feed's fault must not end the batch
        return internal_error(fault)


def internal_error(fault: Exception) -> str:
    return f"Internal error, {type(fault).__name__}: {fault}. Run deadhead screen on this feed to see where"


def _screen(job: Job) -> dict[str, bytes]:
    from deadhead.pipeline import run_pipeline
    from reports.render import render

    if job.version != __version__:
        raise JobError(f"The worker has deadhead {__version__}, but the batch was started with {job.version}")
    settings = load_settings(job.settings)
    with tempfile.TemporaryDirectory(prefix="deadhead-") as folder:
        path = job.feed if isinstance(job.feed, Path) else Path(folder, "feed.zip")
        if isinstance(job.feed, bytes):
            path.write_bytes(job.feed)
        with open_source(path, settings.feed.folder, job.feed_name) as source:
            results = run_pipeline(source, job.attachments, settings)
    if results.summary["feed_hash"] != job.feed_hash:
        raise JobError("The feed changed while it was being read")
    return render(results)
