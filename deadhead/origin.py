"""Open a screened feed again, for an export that is asked for later, and check that it has not changed."""

import weakref
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from ingest.errors import InputError
from ingest.files.source import TABLES, Member, Source, open_source
from ingest.progress import Progress
from ingest.web.addresses import is_url, public_name
from ingest.web.download import downloaded
from reports.export.spec import KEYS, ZONES

_OTHER_TABLES = [table for table in KEYS if table not in TABLES]
_OTHER_FILES = {ZONES, *(f"{table}.txt" for table in _OTHER_TABLES)}
_AGAIN = "Screen it again, with export=True"


class _Download:
    """A downloaded feed, kept on disk for as long as the results that came from it are in use."""

    def __init__(self, url: str, progress: Progress) -> None:
        stack = ExitStack()
        self.path = stack.enter_context(downloaded(url, progress))
        self.discard = weakref.finalize(self, stack.close)

    def __deepcopy__(self, memo: object) -> _Download:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle as None, since the downloaded file will be gone when the pickle is loaded."""
        return type(None), ()


@dataclass(frozen=True)
class Origin:
    feed: Any = field(repr=False)
    """An absolute path, or the data frames; for a download, its URL, unless that may hold a key."""
    folder: str | None
    url_name: str | None = None
    download: _Download | None = None
    marks: tuple[object, ...] = ()
    """What the feed was like when it was screened."""

    @property
    def dist_units(self) -> str | None:
        return getattr(self.feed, "dist_units", None)

    @contextmanager
    def reopened(self) -> Iterator[Source]:
        """Raises InputError if the feed has changed or gone."""
        with ExitStack() as stack:
            location = self.feed
            if self.download and self.download.path.exists():
                location = self.download.path
            elif self.url_name and not self.feed:
                raise InputError(f"Cannot export: the download of {self.url_name} is no longer at hand. {_AGAIN}")
            try:
                location = stack.enter_context(downloaded(location)) if is_url(location) else location
                source = stack.enter_context(open_source(location, self.folder, self.url_name))
                unchanged = self._marks(source, source.content_hash()) == self.marks
            except InputError as fault:
                raise InputError(f"Cannot export, because the feed must be read again: {fault}. {_AGAIN}") from None
            if not unchanged:
                raise InputError(f"Cannot export: {source.name} has changed since it was screened. {_AGAIN}")
            yield _with_other_frames(source, self.feed) if isinstance(self.feed, SimpleNamespace) else source

    def marked(self, source: Source, feed_hash: str) -> Origin:
        return replace(self, marks=self._marks(source, feed_hash))

    def _marks(self, source: Source, feed_hash: str) -> tuple[object, ...]:
        """A zip lists its checksums. In a folder, the files that only an export reads are known by size and time."""
        others = {file: (member.size, member.known_crc) for file, member in source.other_files.items()}
        times = {}
        if isinstance(self.feed, Path) and self.feed.is_dir():
            within = self.feed / (self.folder or "").strip("/")
            paths = (path for pattern in ("*", "*/*", "*/*/*") for path in within.glob(pattern))
            times = {
                path: path.stat().st_mtime_ns for path in paths if path.name.lower() in _OTHER_FILES and path.is_file()
            }
        return feed_hash, {file: mark for file, mark in others.items() if file in _OTHER_FILES}, times


@contextmanager
def opened(feed: Any, folder: str | None, progress: Progress) -> Iterator[tuple[Source, Origin]]:
    """Open what `screen` takes: a path, a URL or a `gtfs_kit.Feed`."""
    if is_url(feed):
        name, download = public_name(feed), _Download(feed, progress)
        origin, feed = Origin(feed if feed == name else None, folder, name, download), download.path
    elif isinstance(feed, str | Path):
        origin = Origin(Path(feed).absolute(), folder)
    else:
        # Shallow copies cost nothing, and keep the tables as they are when the caller goes on to replace them.
        frames = {name: getattr(feed, name, None) for name in (*TABLES, *_OTHER_TABLES)}
        frames = {name: frame.copy(deep=False) for name, frame in frames.items() if frame is not None}
        origin = Origin(SimpleNamespace(**frames, dist_units=getattr(feed, "dist_units", None)), folder)
    try:
        with open_source(feed, folder, origin.url_name) as source:
            yield source, origin
    except BaseException:
        if origin.download:
            origin.download.discard()
        raise


def closed(source: Source) -> Source:
    """What can be kept, copied and pickled of a source: its names and sizes."""

    def shut(members: dict[str, Member]) -> dict[str, Member]:
        return {name: replace(member, reader=_refuse) for name, member in members.items()}

    return replace(source, tables=shut(source.tables), other_files=shut(source.other_files))


def _refuse(size: int) -> Iterator[bytes]:
    raise ValueError("The feed is closed; Origin.reopened opens it again")


def _with_other_frames(source: Source, feed: SimpleNamespace) -> Source:
    def member(table: str) -> Member:
        content = getattr(feed, table).to_csv(index=False, lineterminator="\n").encode()
        return Member(f"{table}.txt", len(content), partial(_blocks, content))

    return replace(source, other_files={f"{name}.txt": member(name) for name in _OTHER_TABLES if hasattr(feed, name)})


def _blocks(content: bytes, size: int) -> Iterator[bytes]:
    return (content[start : start + size] for start in range(0, len(content), size))
