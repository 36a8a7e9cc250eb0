"""A job with its files inside it, for a worker that cannot see this disk."""

import io
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from deadhead.batch.job import Job, Terms
from deadhead.settings_file import load_settings
from ingest.files.attachments import UserFile
from ingest.files.source import Member, open_source


@dataclass(frozen=True)
class Parcel:
    """It holds no path, so may pass between Windows and Linux."""

    feed: bytes
    """A zip of only the feed's files that the job reads."""
    feed_name: str
    feed_hash: str
    terms: Terms
    roads: UserFile | None
    observed: UserFile | None = None

    @classmethod
    def of(cls, job: Job) -> "Parcel":
        given, terms = job.terms.attachments, _with_paths(job.terms, None, None)
        return cls(
            _zipped_feed(job), job.feed_name, job.feed_hash, terms, _packed(given.roads), _packed(given.observed)
        )

    @contextmanager
    def opened(self) -> Iterator[Job]:
        """The job, with its files in a temporary folder."""
        with tempfile.TemporaryDirectory(prefix="deadhead-", ignore_cleanup_errors=True) as folder:
            feed = Path(folder, "feed.zip")
            feed.write_bytes(self.feed)
            roads = _unpacked(self.roads, Path(folder, "roads"))
            observed = _unpacked(self.observed, Path(folder, "observed"))
            yield Job(feed, self.feed_name, self.feed_hash, _with_paths(self.terms, roads, observed))


def _packed(path: Path | None) -> UserFile | None:
    return UserFile(path.name, path.read_bytes()) if path else None


def _unpacked(file: UserFile | None, folder: Path) -> Path | None:
    if file is None:
        return None
    folder.mkdir()
    (folder / file.name).write_bytes(file.data)
    return folder / file.name


def _with_paths(terms: Terms, roads: Path | None, observed: Path | None) -> Terms:
    return replace(terms, attachments=replace(terms.attachments, roads=roads, observed=observed))


def _zipped_feed(job: Job) -> bytes:
    folder, buffer = load_settings(job.terms.settings).feed.folder, io.BytesIO()
    with (
        open_source(job.feed, folder, job.feed_name) as source,
        zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        # The settings may name the feed's folder, and notices quote a table's name, so both are kept.
        place = (folder or "").strip("/") if job.feed.is_dir() else _path(source.tables["trips"]).parent
        for member in [*source.tables.values(), *(source.other_files.values() if job.terms.export else ())]:
            with archive.open(str(PurePosixPath(place, _path(member).name)), "w", force_zip64=True) as file:
                file.writelines(member.blocks(2**20))
    return buffer.getvalue()


def _path(member: Member) -> PurePosixPath:
    return PurePosixPath(member.name.replace("\\", "/"))
