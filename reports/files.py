"""Put files in a folder so that a failure changes nothing, and nobody else's file is lost."""

import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from itertools import chain, count
from pathlib import Path

from ingest.errors import InputError

LEDGER = ".deadhead-files.json"
"""Lists the files that deadhead wrote in a folder, with their hashes, so that edited and foreign files are known."""
PROPOSAL = "proposal"
"""The folder of the export."""
TEMPLATES = ("counts_template", "deadheads_template")
"""Users are asked to fill in these tables, and may well pass them back from where they lie."""
FILLED_IN = tuple(f"{name}.{form}" for name in TEMPLATES for form in ("csv", "xlsx"))


def json_bytes(value: object) -> bytes:
    return (json.dumps(value, indent=2, allow_nan=False) + "\n").encode()


def write_durably(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def write_files(
    folder: Path, files: Mapping[str, bytes], ledger_name: str = LEDGER, inputs: Collection[Path] = ()
) -> None:
    """Replace the last run's files in `folder` by these.

    Each kind of output has a ledger of its own, so that one never clears another away. A file of ours that has been
    edited is kept, as `name.edited-1.ext`. A filled-in template and the run's `inputs` stay where they are.
    Raises InputError if the folder cannot be written, or if an input or someone else's file has a name that we need.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        ledger = _read_ledger(folder / ledger_name)

        def is_input(name: str) -> bool:
            return any(path.exists() and path.samefile(folder / name) for path in inputs)

        def is_edited(name: str, new: bytes | None) -> bool:
            found = (folder / name).read_bytes()
            return found != new and _hash(found) not in ledger.get(name, [])

        def free_name(name: str, new: bytes) -> str:
            names = _template_names(name)
            return next(
                own for own in names if not (folder / own).exists() or not (is_input(own) or is_edited(own, new))
            )

        files = {free_name(name, new) if name in FILLED_IN else name: new for name, new in files.items()}
        old: dict[str, Path | None] = {}
        for name in sorted(name for name in {*ledger, *files} if (folder / name).exists()):
            # An old proposal must go too, or it would be taken for the new plan.
            must_go = name in files or name.startswith(f"{PROPOSAL}/")
            if is_input(name):
                if must_go:
                    raise InputError(
                        f"Writing to {folder} would replace the feed or another input: {name}. "
                        "Move that file, or choose another folder"
                    )
            elif not is_edited(name, files.get(name)):
                old[name] = None
            elif name not in ledger:
                raise InputError(f"{folder / name} was not written by deadhead. Move it, or choose another folder")
            elif must_go:
                old[name] = _spare_name(folder / name)
        _swap(folder / ledger_name, files, old, ledger)
    except OSError as fault:
        raise InputError(f"Cannot write to {folder}: {fault.strerror or fault}") from None


def _template_names(name: str) -> Iterator[str]:
    """A template's own name, then `name.new.csv`, `name.new-2.csv` and so on."""
    stem, form = name.split(".")
    return chain([name, f"{stem}.new.{form}"], (f"{stem}.new-{number}.{form}" for number in count(2)))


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
    except FileNotFoundError, ValueError, AttributeError, TypeError:
        return {}


def _spare_name(path: Path) -> Path:
    names = (path.with_suffix(f".edited-{number}{path.suffix}") for number in count(1))
    return next(name for name in names if not name.exists())


def _swap(
    ledger_path: Path, files: Mapping[str, bytes], old: dict[str, Path | None], ledger: dict[str, list[str]]
) -> None:
    """Stage everything, then rename. `old` holds the files to clear away, each with where to keep it, if at all."""
    folder = ledger_path.parent
    wanted = {name: _hash(content) for name, content in files.items()}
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
