"""Where a feed's bytes are: a zip, a folder, or frames in memory. Imports nothing heavy."""

import hashlib
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from ingest import limits
from ingest.errors import InputError
from ingest.files.unzip import unpack

REQUIRED = ("routes", "trips", "stop_times", "stops")
SUPPLEMENTS = tuple(f"{table}_supplement" for table in (*REQUIRED, "calendar", "calendar_dates"))
"""The agency's own TODS files, which edit those tables."""
TABLES = (*REQUIRED, "agency", "calendar", "calendar_dates", "frequencies", "transfers", *SUPPLEMENTS)
"""The tables that are read. Nothing else in a feed affects the result."""
_FLEX_ZONES = "locations.geojson"

_READ_FAULTS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, NotImplementedError, RuntimeError)


@dataclass(frozen=True)
class Member:
    """One table's bytes."""

    name: str
    size: int
    reader: Callable[[int], Iterator[bytes]]
    """Gives them in blocks of at most a size."""
    known_crc: int | None = None

    def blocks(self, size: int) -> Iterator[bytes]:
        try:
            yield from self.reader(size)
        except _READ_FAULTS as fault:
            raise InputError(f"{self.name} cannot be read; the feed may be damaged: {fault}") from None

    def verify(self) -> None:
        """Raises InputError if the bytes are not those that the zip lists."""
        if self.known_crc is not None:
            for _ in self.blocks(2**20):
                pass

    def crc(self) -> int:
        if self.known_crc is not None:
            return self.known_crc
        crc = 0
        for block in self.blocks(2**20):
            crc = zlib.crc32(block, crc)
        return crc


@dataclass(frozen=True)
class Source:
    name: str
    tables: dict[str, Member]
    other_files: dict[str, Member] = field(default_factory=dict)
    """The feed's other files, such as shapes.txt, by name in lower case. Only the export reads them."""

    def __post_init__(self) -> None:
        missing = [f"{table}.txt" for table in REQUIRED if table not in self.tables]
        if "calendar" not in self.tables and "calendar_dates" not in self.tables:
            missing.append("calendar.txt or calendar_dates.txt")
        if missing:
            raise InputError(f"{self.name} is not a whole GTFS feed: it has no {', no '.join(missing)}")
        unpacked = sum(member.size for member in self.tables.values())
        if unpacked > limits.UNPACKED_BYTES:
            raise InputError(
                f"{self.name} unpacks to {unpacked / 2**30:.1f} GiB, "
                f"past the limit of {limits.UNPACKED_BYTES / 2**30:g} GiB"
            )

    def content_hash(self) -> str:
        """SHA-256 of each table's name, size and CRC-32: the same however the tables are packed."""
        listing = [f"{table} {member.size} {member.crc()}" for table, member in sorted(self.tables.items())]
        return hashlib.sha256("\n".join(listing).encode()).hexdigest()


@contextmanager
def open_source(feed: Any, inner: str | None = None, name: str | None = None) -> Iterator[Source]:
    """Open a path, or an object with a data frame for each table, such as a `gtfs_kit.Feed`.

    `inner` chooses among several feeds in one archive. `name` is what messages call the feed.
    """
    if not isinstance(feed, str | Path):
        yield _from_frames(feed)
        return
    path = Path(feed)
    name = (name or path.resolve().name).encode(errors="replace").decode()
    if path.is_dir():
        yield _source(name, _folder_members(path), inner)
    elif not path.exists():
        raise InputError(f"{path} does not exist")
    else:
        with _open_zip(path, name) as archive:
            members = {
                entry.filename.replace("\\", "/"): Member(
                    entry.filename, entry.file_size, partial(unpack, path, archive, entry), entry.CRC
                )
                for entry in archive.infolist()
            }
            yield _source(name, members, inner)


def _read(opener: Callable[[], IO[bytes]], size: int) -> Iterator[bytes]:
    with opener() as stream:
        yield from iter(partial(stream.read, size), b"")


def _in_memory(table: str, content: bytes) -> Member:
    return Member(f"{table}.txt", len(content), partial(_read, partial(io.BytesIO, content)))


def _open_zip(path: Path, name: str) -> zipfile.ZipFile:
    try:
        with path.open("rb") as stream:
            start = stream.read(2)
    except OSError as fault:
        raise InputError(f"{name} cannot be read: {fault.strerror}") from None
    try:
        return zipfile.ZipFile(path)
    except (*_READ_FAULTS, ValueError):
        if start == b"PK":
            raise InputError(f"{name} is a truncated or damaged zip file; fetch it again") from None
        raise InputError(f"{name} is not a zip file; give a GTFS zip, or a folder of its tables") from None


def _folder_members(folder: Path) -> dict[str, Member]:
    files = (path for pattern in ("*", "*/*", "*/*/*") for path in folder.glob(pattern))
    return {
        path.relative_to(folder).as_posix(): Member(
            path.name, path.stat().st_size, partial(_read, partial(io.FileIO, path))
        )
        for path in files
        if path.suffix.lower() in (".txt", ".zip", ".geojson") and path.is_file()
    }


def _source(name: str, members: dict[str, Member], inner: str | None) -> Source:
    tables = _choose(name, members, inner)
    paths = {PurePosixPath(location): member for location, member in members.items()}
    folders = {path.parent for path, member in paths.items() if member is tables.get("trips")}
    beside = {path.name.lower(): member for path, member in paths.items() if path.parent in folders}
    return Source(name, tables, {file: member for file, member in beside.items() if _is_other_file(file)})


def _is_other_file(file: str) -> bool:
    return file.endswith((".txt", ".geojson")) and not file.startswith(".") and file.removesuffix(".txt") not in TABLES


def _choose(name: str, members: dict[str, Member], inner: str | None) -> dict[str, Member]:
    """The tables of the one feed among `members`."""
    folders: dict[str, dict[str, Member]] = {}
    archives = []
    for location, member in members.items():
        path = PurePosixPath(location)
        if "__MACOSX" in path.parts or path.name.startswith("."):
            continue
        if path.suffix.lower() == ".zip":
            archives.append(location)
        elif path.suffix.lower() == ".txt" and path.stem.lower() in TABLES:
            folders.setdefault(str(path.parent), {})[path.stem.lower()] = member
        elif path.name.lower() == _FLEX_ZONES:  # a feed of zones needs no stops.txt
            folders.setdefault(str(path.parent), {}).setdefault("stops", _in_memory("stops", b""))
    feeds = sorted(folder for folder, tables in folders.items() if {"trips", "stop_times"} <= tables.keys())
    if inner is not None:
        if inner.strip("/") not in feeds:
            raise InputError(f'{name} has no feed in a folder "{inner}". It has: {", ".join(feeds) or "none"}')
        if len(feeds) > 1:  # supplements in another folder could be any feed's
            return folders[inner.strip("/")]
    if len(feeds) > 1:
        raise InputError(
            f"{name} holds several feeds: {', '.join(feeds)}. "
            f'Choose one with --folder {feeds[0]}, or with folder = "{feeds[0]}" under [feed] in the settings'
        )
    if not folders and archives:
        raise InputError(
            f"{name} holds no GTFS tables, but other archives: {', '.join(sorted(archives)[:20])}. "
            "Unpack it and choose one of them, or give their folder to deadhead batch"
        )
    if not feeds:
        return max(folders.values(), key=len, default={})
    return _supplements_near(name, feeds[0], folders) | folders[feeds[0]]


def _supplements_near(name: str, feed: str, folders: dict[str, dict[str, Member]]) -> dict[str, Member]:
    """The TODS supplements that lie in a folder of their own, in or beside the feed's, if the feed's has none."""
    parents = PurePosixPath(feed), PurePosixPath(feed).parent
    apart = [folder for folder, tables in folders.items() if tables.keys() <= set(SUPPLEMENTS)]
    near = [folder for folder in apart if PurePosixPath(folder).parent in parents]
    if not near or folders[feed].keys() & SUPPLEMENTS:
        return {}
    if len(near) > 1:
        raise InputError(f"{name} has TODS supplements in {' and '.join(near)}. Put those to apply beside trips.txt")
    return folders[near[0]]


def _from_frames(feed: Any) -> Source:
    if not any(hasattr(feed, table) for table in REQUIRED):
        raise InputError(f"A feed is a path, a URL or a gtfs_kit.Feed, not {type(feed).__name__}")
    tables = {}
    for table in TABLES:
        frame = getattr(feed, table, None)
        if frame is not None:
            text = frame.to_csv(index=False, lineterminator="\n").encode()
            tables[table] = _in_memory(table, text)
    return Source("gtfs_kit.Feed", tables)
