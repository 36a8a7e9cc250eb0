"""Turn a batch's arguments into a list of feeds, each with its settings and counts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from deadhead.settings_file import read_toml
from ingest.errors import InputError, suggest
from ingest.files.download import is_url, public_name
from ingest.files.source import REQUIRED

_MANIFEST_KEYS = ("name", "feed", "config", "ridership")


@dataclass(frozen=True)
class Entry:
    feed: str
    """A URL, or an absolute path."""
    config: Path | None = None
    ridership: Path | None = None
    agency: str | None = None

    @property
    def name(self) -> str:
        """For logs and the store's page."""
        feed = public_name(self.feed) if is_url(self.feed) else Path(self.feed).name
        return f"{self.agency} ({feed})" if self.agency else feed


def list_entries(arguments: Sequence[str], config: Path | None, store: Path) -> list[Entry]:
    """Raises InputError for a faulty manifest. A feed that is missing is listed, and fails in its turn."""
    given: list[Entry] = []
    for argument in arguments:
        if not is_url(argument) and argument.lower().endswith(".toml"):
            given += _read_manifest(Path(argument), config)
        else:
            given.append(Entry(_locate(argument, Path()), config))
    found = (replace(entry, feed=feed) for entry in given for feed in _feeds_at(entry.feed, store.resolve()))
    return list(dict.fromkeys(found))


def _locate(feed: str, base: Path) -> str:
    return feed if is_url(feed) else str((base / Path(feed).expanduser()).resolve())


def _read_manifest(path: Path, config: Path | None) -> Iterator[Entry]:
    manifest = read_toml(path)
    agencies = manifest.pop("agency", None)
    if manifest or not isinstance(agencies, list) or not all(isinstance(agency, dict) for agency in agencies):
        raise InputError(f"{path} is not a manifest: it must hold [[agency]] tables and nothing else")
    for number, agency in enumerate(agencies, 1):
        for key, value in agency.items():
            if key not in _MANIFEST_KEYS:
                raise InputError(f"{path}, agency {number}: {key} is not a key. {suggest(key, _MANIFEST_KEYS)}")
            if not isinstance(value, str):
                raise InputError(f"{path}, agency {number}: {key} must be text in quotes")
        if "feed" not in agency:
            raise InputError(f"{path}, agency {number}: feed is missing")
        own, counts = (path.parent / agency[key] if key in agency else None for key in ("config", "ridership"))
        yield Entry(_locate(agency["feed"], path.parent), own or config, counts, agency.get("name"))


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
