"""The files that a user gives beside a feed. Imports nothing heavy."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from ingest import limits
from ingest.errors import InputError

RIDE_FILE = "board_alight.txt"
TIDES_FILE = "trips_performed.csv"


@dataclass(frozen=True)
class UserFile:
    name: str
    data: bytes

    def content_hash(self) -> str:
        return hashlib.sha256(self.data).hexdigest()


@dataclass(frozen=True)
class Attachments:
    counts: UserFile | None = None
    deadheads: UserFile | None = None
    roads: Path | None = None
    """An OpenStreetMap extract. It can be large, so stays on disk."""
    blocks: UserFile | None = None
    observed: Path | None = None
    """Vehicle records. They stay on disk too."""


def read_attachments(
    ridership: str | Path | None = None,
    deadheads: str | Path | None = None,
    roads: str | Path | None = None,
    blocks: str | Path | None = None,
    observed: str | Path | None = None,
) -> Attachments:
    """Raises InputError for a file that cannot be read. A folder of counts stands for the GTFS-ride file in it."""
    if ridership is not None and Path(ridership).is_dir():
        ridership = Path(ridership, RIDE_FILE)
    if roads is not None and not Path(roads).is_file():
        raise InputError(f"The road map {roads} does not exist, or is not a file")
    return Attachments(
        counts=None if ridership is None else _read(Path(ridership), "counts file"),
        deadheads=None if deadheads is None else _read(Path(deadheads), "file of deadhead times"),
        roads=None if roads is None else Path(roads).resolve(),
        blocks=None if blocks is None else _read(Path(blocks), "blocks file"),
        observed=None if observed is None else _records(Path(observed)),
    )


def file_hash(path: Path) -> str:
    """The same as `UserFile.content_hash`, for a file that stays on disk."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _records(path: Path) -> Path:
    """A folder stands for the TIDES table in it."""
    path = path / TIDES_FILE if path.is_dir() else path
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"The vehicle records {path} must be a file, since they are read more than once")
        path.open("rb").close()
    except OSError as fault:
        raise InputError(f"The file of vehicle records {path} cannot be read: {fault.strerror}") from None
    if path.stat().st_size > limits.OBSERVED_BYTES:
        raise InputError(f"{path} is larger than the limit of {limits.OBSERVED_BYTES:,} bytes. Give fewer days")
    return path.absolute()


def _read(path: Path, what: str) -> UserFile:
    try:
        if path.stat().st_size > limits.COUNTS_BYTES:
            raise InputError(f"{path} is larger than the limit of {limits.COUNTS_BYTES:,} bytes")
        return UserFile(path.name, path.read_bytes())
    except OSError as fault:
        raise InputError(f"The {what} {path} cannot be read: {fault.strerror}") from None
