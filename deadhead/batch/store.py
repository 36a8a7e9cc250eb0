"""The store: a plain folder in which everything appears by one rename, so whole or not at all."""

import json
import os
import shutil
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from deadhead.version import FORMAT_VERSION
from ingest.errors import InputError
from reports.files import json_bytes, write_durably

_OUR_NAMES = ("runs", "changes", "tables", "index.html", "sources.json")


class Store:
    """Use `open_store`, which holds the lock."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self._staging = root / ".staging"

    def read_json(self, name: str) -> Any:
        """A file's value, or None if it is not there."""
        try:
            return json.loads((self.root / name).read_bytes())
        except FileNotFoundError:
            return None
        except ValueError as fault:
            raise InputError(f"{self.root / name} is damaged: {fault}") from None

    def has_run(self, run_id: str) -> bool:
        return (self.root / "runs" / run_id).is_dir()

    def runs(self) -> list[dict[str, Any]]:
        """Each run's run.json."""
        return [
            self.read_json(f"runs/{path.parent.name}/run.json") for path in sorted(self.root.glob("runs/*/run.json"))
        ]

    @contextmanager
    def staged(self, name: str) -> Iterator[Path]:
        """A path at which to make a file or folder. It takes its place as `name` if the block succeeds."""
        work = self._staging / uuid.uuid4().hex
        work.mkdir(parents=True)
        try:
            yield work / "new"
            target = self.root / name
            target.parent.mkdir(parents=True, exist_ok=True)
            (work / "new").replace(target)
            _sync_folder(target.parent)
        finally:
            shutil.rmtree(work, ignore_errors=True)

    def put_file(self, name: str, content: bytes) -> None:
        with self.staged(name) as path:
            write_durably(path, content)

    def put_folder(self, name: str, files: Mapping[str, bytes]) -> None:
        with self.staged(name) as folder:
            for file, content in files.items():
                write_durably(folder / file, content)
            _sync_folder(folder)

    def check_format(self) -> bool:
        """Whether the folder is a store yet. Raises InputError if it is one that we cannot use."""
        marker = self.read_json("store.json")
        if marker is None:
            return False
        version = marker.get("format_version") if isinstance(marker, dict) else None
        if not isinstance(version, int):
            raise InputError(f"{self.root / 'store.json'} is damaged: it has no format_version")
        if version > FORMAT_VERSION:
            raise InputError(
                f"The store {self.root} is in format {version}, newer than this release's {FORMAT_VERSION}. "
                "Upgrade deadhead; the store was not changed"
            )
        return True

    def prepare(self) -> None:
        """Make the folder a store if it is not one, and clear away what a killed batch left half made."""
        if not self.check_format():
            taken = [name for name in _OUR_NAMES if (self.root / name).exists()]
            if taken:
                raise InputError(f"{self.root} is not a deadhead store, but holds {taken[0]}. Choose another folder")
            self.put_file("store.json", json_bytes({"format_version": FORMAT_VERSION}))
        shutil.rmtree(self._staging, ignore_errors=True)


def _sync_folder(folder: Path) -> None:
    with suppress(OSError):  # Windows cannot open a folder
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


@contextmanager
def open_store(root: Path, log: Callable[[str], None]) -> Iterator[Store]:
    """The store, for one batch at a time: a second waits. The system frees the lock if its holder is killed."""
    store = Store(root)
    with ExitStack() as stack:
        try:
            store.check_format()
            root.mkdir(parents=True, exist_ok=True)
            lock = FileLock(root / ".lock")
            try:
                stack.enter_context(lock.acquire(timeout=0))
            except Timeout:
                log("Another batch is using the store. Waiting for it to finish.")
                stack.enter_context(lock.acquire())
            store.prepare()
        except OSError as fault:
            raise InputError(f"Cannot use {root} as a store: {fault.strerror or fault}") from None
        yield store
