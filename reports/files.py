"""Put files in a folder so that a failure changes nothing, and nobody else's file is lost."""

import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path

from ingest.errors import InputError

LEDGER = ".deadhead-files.json"
"""The files that runs wrote in a folder, each with the hashes that it may have."""
FILLED_IN = ("counts_template.csv", "deadheads_template.csv")
"""Users are asked to edit these, and may well pass them back as they lie."""


def json_bytes(value: object) -> bytes:
    return (json.dumps(value, indent=2, allow_nan=False) + "\n").encode()


def write_durably(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def write_files(folder: Path, files: Mapping[str, bytes], ledger_name: str = LEDGER) -> None:
    """Replace the last run's files in `folder` by these.

    Each kind of output has a ledger of its own, so that one never clears another away. A file of ours that
    has been edited is kept, as `name.edited-1.ext`. Raises InputError if the folder cannot be written, or
    if someone else's file has a name that we need.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        ledger = _read_ledger(folder / ledger_name)
        present = {name: _hash((folder / name).read_bytes()) for name in {*ledger, *files} if (folder / name).exists()}
        wanted = {name: _hash(content) for name, content in files.items()}
        edited = {name for name, found in present.items() if found not in [*ledger.get(name, []), wanted.get(name)]}
        if foreign := sorted(edited - {*ledger, *FILLED_IN}):
            raise InputError(f"{folder / foreign[0]} was not written by deadhead. Move it, or choose another folder")
        if fresh := {name: name.replace(".csv", ".new.csv") for name in FILLED_IN if name in edited and name in files}:
            write_files(folder, {fresh.get(name, name): content for name, content in files.items()}, ledger_name)
            return
        old = {
            name: _spare_name(folder / name) if name in edited else None
            for name in present
            if name in files or name not in edited or name.startswith("proposal/")  # no old proposal may look current
        }
        _swap(folder / ledger_name, files, old, ledger, wanted)
    except OSError as fault:
        raise InputError(f"Cannot write to {folder}: {fault.strerror or fault}") from None


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _read_ledger(path: Path) -> dict[str, list[str]]:
    folder = path.parent
    try:
        listed = json.loads(path.read_bytes())
        return {
            name: list(hashes)
            for name, hashes in listed.items()
            if (folder / name).resolve().is_relative_to(folder.resolve())
        }
    except (FileNotFoundError, ValueError, AttributeError, TypeError):
        return {}


def _spare_name(path: Path) -> Path:
    names = (path.with_suffix(f".edited-{number}{path.suffix}") for number in count(1))
    return next(name for name in names if not name.exists())


def _swap(
    ledger_path: Path,
    files: Mapping[str, bytes],
    old: dict[str, Path | None],
    ledger: dict[str, list[str]],
    wanted: dict[str, str],
) -> None:
    """Stage everything, then rename. `old` holds the files to clear away, each with where to keep it, if at all."""
    folder = ledger_path.parent
    # Not mkdtemp: its folder is its owner's alone, and on Windows the files made there stay so when moved out.
    stage = folder / f".deadhead-{uuid.uuid4().hex[:8]}"
    stage.mkdir()
    moved: list[tuple[Path, Path]] = []

    def move(source: Path, target: Path) -> None:
        target.parent.mkdir(parents=True, exist_ok=True)
        source.replace(target)
        moved.append((source, target))

    try:
        for name, content in files.items():
            write_durably(stage / "new" / name, content)
        # If the process is killed among the renames, the next run must know both sets of files as ours.
        both = {
            name: [*ledger.get(name, []), *([wanted[name]] if name in wanted else [])]
            for name in sorted({*ledger, *wanted})
        }
        write_durably(stage / "both", json.dumps(both).encode())
        write_durably(stage / "ledger", json.dumps({name: [found] for name, found in wanted.items()}).encode())
        (stage / "both").replace(ledger_path)
        for name, keep_as in old.items():
            move(folder / name, keep_as or stage / "old" / name)
        for name in files:
            move(stage / "new" / name, folder / name)
        (stage / "ledger").replace(ledger_path)
    except BaseException:
        for source, target in reversed(moved):
            target.rename(source)
        shutil.rmtree(stage, ignore_errors=True)
        raise
    shutil.rmtree(stage, ignore_errors=True)
    deepest_first = sorted({parent for name in old for parent in Path(name).parents[:-1]}, reverse=True)
    for emptied in deepest_first:
        with suppress(OSError):
            (folder / emptied).rmdir()
