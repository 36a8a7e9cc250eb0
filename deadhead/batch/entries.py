"""Turn a batch's arguments into a list of feeds, each with its settings and counts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from deadhead.settings_file import read_toml
from ingest.errors import InputError, suggest
from ingest.files.attachments import Paths, as_paths
from ingest.files.source import REQUIRED
from ingest.web.addresses import is_url, public_name

_FILE_KEYS = ("config", "ridership", "deadheads", "blocks", "observed", "roads")
_MANIFEST_KEYS = ("name", "feed", *_FILE_KEYS, "export", "export_step", "headers")


@dataclass(frozen=True)
class Entry:
    feed: str
    """A URL, or an absolute path."""
    config: tuple[Path, ...] = ()
    ridership: tuple[Path, ...] = ()
    deadheads: tuple[Path, ...] = ()
    roads: tuple[Path, ...] = ()
    blocks: tuple[Path, ...] = ()
    observed: tuple[Path, ...] = ()
    agency: str | None = None
    export: bool = False
    export_step: int | None = None
    headers: tuple[tuple[str, str], ...] = field(default=(), repr=False)
    """As written, with their variables not yet filled in."""

    @property
    def name(self) -> str:
        """For logs and the store's page."""
        feed = public_name(self.feed) if is_url(self.feed) else Path(self.feed).name
        return f"{self.agency} ({feed})" if self.agency else feed


def list_entries(arguments: Sequence[str], config: Paths, store: Path) -> list[Entry]:
    """Raises InputError for a faulty manifest. A feed that is missing is listed, and fails in its turn."""
    given: list[Entry] = []
    config = tuple(as_paths(config))
    for argument in arguments:
        if not is_url(argument) and argument.lower().endswith(".toml"):
            given += _read_manifest(Path(argument), config)
        else:
            given.append(Entry(_locate(argument, Path()), config))
    found = (replace(entry, feed=feed) for entry in given for feed in _feeds_at(entry.feed, store.resolve()))
    return list(dict.fromkeys(found))


def _locate(feed: str, base: Path) -> str:
    return feed if is_url(feed) else str((base / Path(feed).expanduser()).resolve())


def _read_manifest(path: Path, config: tuple[Path, ...]) -> Iterator[Entry]:
    manifest = read_toml(path)
    agencies = manifest.pop("agency", None)
    if manifest or not isinstance(agencies, list) or not all(isinstance(agency, dict) for agency in agencies):
        raise InputError(f"{path} is not a manifest: it must hold [[agency]] tables and nothing else")
    for number, agency in enumerate(agencies, 1):
        for key, value in agency.items():
            if fault := _fault_in(key, value):
                raise InputError(f"{path}, agency {number}: {key} {fault}")
        if "feed" not in agency:
            raise InputError(f"{path}, agency {number}: feed is missing")
        files = {
            key: tuple(path.parent / file.expanduser() for file in as_paths(agency[key]))
            for key in _FILE_KEYS
            if key in agency
        }
        yield Entry(
            _locate(agency["feed"], path.parent),
            **{"config": config} | files,
            agency=agency.get("name"),
            export=agency.get("export", "export_step" in agency),
            export_step=agency.get("export_step"),
            headers=tuple(agency.get("headers", {}).items()),
        )


def _fault_in(key: str, value: Any) -> str | None:
    """It never quotes the value, which may be a key."""
    if key not in _MANIFEST_KEYS:
        return f"is not a key. {suggest(key, _MANIFEST_KEYS)}"
    if key == "export":
        return None if isinstance(value, bool) else "must be true or false, without quotes"
    if key == "export_step":
        return None if type(value) is int and value > 0 else "must be a whole number from 1, without quotes"
    if key == "headers":
        is_table = isinstance(value, dict) and all(isinstance(text, str) for text in value.values())
        return None if is_table else 'must be written like { X-Key = "${MY_KEY}" }'
    if key in _FILE_KEYS and isinstance(value, list):
        return None if all(isinstance(file, str) for file in value) else 'must be written like ["one.csv", "two.csv"]'
    return None if isinstance(value, str) else "must be text in quotes"


def _feeds_at(location: str, store: Path) -> list[str]:
    """A folder that is not itself a feed stands for the feeds in it, at any depth."""
    if is_url(location) or not Path(location).is_dir():
        return [location]
    return [str(path) for path in _feeds_in(Path(location), store)] or [location]


def _feeds_in(folder: Path, store: Path) -> Iterator[Path]:
    try:
        children = sorted(child for child in folder.iterdir() if not child.name.startswith((".", "__MACOSX")))
    except OSError:
        yield folder  # to fail in its turn, with the cause
        return
    if any(child.name.lower() == f"{table}.txt" for child in children for table in REQUIRED):
        yield folder
        return
    for child in children:
        if not child.is_dir():
            yield from [child] * (child.suffix.lower() == ".zip")
        elif child.resolve() not in (store, *folder.resolve().parents, folder.resolve()):
            yield from _feeds_in(child, store)
