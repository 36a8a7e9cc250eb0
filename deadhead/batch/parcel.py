"""A job with its files inside it, for a worker that cannot see this disk."""

import io
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from deadhead.batch.job import Job, Terms
from deadhead.settings_file import load_settings
from ingest.files.attachments import UserFile, as_paths, names_of
from ingest.files.source import Member, open_source


@dataclass(frozen=True)
class Parcel:
    """A job that holds no path, so that it may pass between Windows and Linux."""

    feed: bytes
    """A zip of only the feed's files that the job reads."""
    feed_name: str
    feed_hash: str
    terms: Terms
    roads: list[UserFile]
    observed: list[UserFile]

    @classmethod
    def of(cls, job: Job) -> Parcel:
        given, terms = job.terms.attachments, _with_paths(job.terms, (), ())
        return cls(
            _zipped_feed(job),
            job.feed_name,
            job.feed_hash,
            terms,
            _packed(as_paths(given.roads)),
            _packed(given.observed),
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


def _packed(paths: Sequence[Path]) -> list[UserFile]:
    return [UserFile(name, path.read_bytes()) for name, path in zip(names_of(paths), paths, strict=True)]


def _unpacked(files: list[UserFile], folder: Path) -> tuple[Path, ...]:
    for file in files:
        (folder / file.name).parent.mkdir(parents=True, exist_ok=True)
        (folder / file.name).write_bytes(file.data)
    return tuple(folder / file.name for file in files)


def _with_paths(terms: Terms, roads: tuple[Path, ...], observed: tuple[Path, ...]) -> Terms:
    attachments = replace(terms.attachments, roads=roads[0] if roads else None, observed=observed, paths=())
    return replace(terms, attachments=attachments)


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
