"""The files that a user gives beside a feed. Imports nothing heavy."""

import csv
import hashlib
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from ingest import limits
from ingest.errors import InputError

Paths = str | Path | Sequence[str | Path] | None
"""What a user may give for one kind of file: none, one or several."""

RIDE_FILE = "board_alight.txt"


@dataclass(frozen=True)
class UserFile:
    name: str
    data: bytes

    def content_hash(self) -> str:
        return hashlib.sha256(self.data).hexdigest()


@dataclass(frozen=True)
class Attachments:
    counts: tuple[UserFile, ...] = ()
    deadheads: tuple[UserFile, ...] = ()
    roads: Path | None = None
    """An OpenStreetMap extract. It can be large, so stays on disk."""
    blocks: tuple[UserFile, ...] = ()
    observed: tuple[Path, ...] = ()
    """Vehicle records. They stay on disk too."""
    paths: tuple[Path, ...] = field(default=(), compare=False)
    """Where all of these files lie, so that writing the results never moves one."""


def read_attachments(
    ridership: Paths = None, deadheads: Paths = None, roads: Paths = None, blocks: Paths = None, observed: Paths = None
) -> Attachments:
    """Raises InputError for a file that cannot be read. A folder of counts stands for the GTFS-ride file in it."""
    counts = [path / RIDE_FILE if path.is_dir() else path for path in as_paths(ridership)]
    deadheads, blocks, road_map = as_paths(deadheads), as_paths(blocks), _road_map(as_paths(roads))
    records = as_paths([_records(file) for path in as_paths(observed) for file in _tides_tables(path)])
    return Attachments(
        counts=_read(counts, "counts file"),
        deadheads=_read(deadheads, "file of deadhead times"),
        roads=road_map,
        blocks=_read(blocks, "blocks file"),
        observed=tuple(records),
        paths=tuple(path.absolute() for path in (*counts, *deadheads, *as_paths(roads), *blocks, *records)),
    )


def as_paths(given: Paths) -> list[Path]:
    """A path that is given twice is listed once."""
    paths = [Path(given)] if isinstance(given, str | os.PathLike) else map(Path, given or ())
    return list({path.resolve(): path for path in paths}.values())


def names_of(paths: Sequence[Path]) -> list[str]:
    """Each file's name, with as many of its folders as it takes to tell it from the others."""
    parts = [Path(os.path.normpath(path.absolute())).parts[1:] for path in paths]

    def name(own: tuple[str, ...]) -> str:
        tails = (own[-length:] for length in range(1, len(own)))
        return "/".join(next((tail for tail in tails if sum(other[-len(tail) :] == tail for other in parts) == 1), own))

    return [name(own) for own in parts]


def file_hash(path: Path) -> str:
    """The same as `UserFile.content_hash`, for a file that stays on disk."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def joint_hash(hashes: Iterable[str]) -> str | None:
    """One hash for the files of one kind, whatever their order. A single file keeps its own."""
    distinct = sorted(set(hashes))
    return hashlib.sha256(" ".join(distinct).encode()).hexdigest() if len(distinct) > 1 else min(distinct, default=None)


def _road_map(paths: list[Path]) -> Path | None:
    if len(paths) > 1:
        raise InputError(
            f"Only one road map can be used, but {' and '.join(names_of(paths))} were given. "
            "Join them first, as with: osmium merge one.osm.pbf other.osm.pbf -o both.osm.pbf"
        )
    if paths and not paths[0].is_file():
        raise InputError(f"The road map {paths[0]} does not exist, or is not a file")
    return paths[0].resolve() if paths else None


def _tides_tables(path: Path) -> list[Path]:
    """A folder stands for its TIDES tables. The far larger table of stops is read only if that of trips has no ends."""
    if not path.is_dir():
        return [path]
    trips, stops = path / "trips_performed.csv", path / "stop_visits.csv"
    with suppress(OSError, csv.Error), trips.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        if any(":" in (row.get("actual_trip_end") or "") for row in islice(csv.DictReader(file), 10_000)):
            return [trips]
    return [table for table in (trips, stops) if table.exists()] or [trips]


def _records(path: Path) -> Path:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"The vehicle records {path} must be a file, since they are read more than once")
        path.open("rb").close()
    except OSError as fault:
        raise InputError(f"The file of vehicle records {path} cannot be read: {fault.strerror}") from None
    if path.stat().st_size > limits.OBSERVED_BYTES:
        raise InputError(f"{path} is larger than the limit of {limits.OBSERVED_BYTES:,} bytes. Give fewer days")
    return path.absolute()


def _read(paths: list[Path], what: str) -> tuple[UserFile, ...]:
    """A copy of an earlier file is left out, since it adds nothing."""
    files: dict[bytes, UserFile] = {}
    for path, name in zip(paths, names_of(paths), strict=True):
        try:
            if path.stat().st_size > limits.COUNTS_BYTES:
                raise InputError(f"{path} is larger than the limit of {limits.COUNTS_BYTES:,} bytes")
            data = path.read_bytes()
        except OSError as fault:
            raise InputError(f"The {what} {path} cannot be read: {fault.strerror}") from None
        files.setdefault(data, UserFile(name, data))
    return tuple(files.values())
