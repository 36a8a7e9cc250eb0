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

    @classmethod
    def of(cls, job: Job) -> "Parcel":
        roads = job.terms.attachments.roads
        packed_roads = UserFile(roads.name, roads.read_bytes()) if roads else None
        return cls(_zipped_feed(job), job.feed_name, job.feed_hash, _with_roads(job.terms, None), packed_roads)

    @contextmanager
    def opened(self) -> Iterator[Job]:
        """The job, with its files in a temporary folder."""
        with tempfile.TemporaryDirectory(prefix="deadhead-", ignore_cleanup_errors=True) as folder:
            feed, roads = Path(folder, "feed.zip"), None
            feed.write_bytes(self.feed)
            if self.roads:
                roads = Path(folder, "roads", self.roads.name)
                roads.parent.mkdir()
                roads.write_bytes(self.roads.data)
            yield Job(feed, self.feed_name, self.feed_hash, _with_roads(self.terms, roads))


def _with_roads(terms: Terms, roads: Path | None) -> Terms:
    return replace(terms, attachments=replace(terms.attachments, roads=roads))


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
