"""The coordinator: find what is new, hand it to workers, and store what comes back."""

import datetime as dt
import hashlib
import json
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from deadhead.batch.entries import Entry
from deadhead.batch.history import refresh_overview, run_record
from deadhead.batch.job import Job, JobError, internal_error
from deadhead.batch.store import Store
from deadhead.batch.workers import Workers
from deadhead.settings_file import load_settings, with_feed_options
from ingest.errors import InputError
from ingest.files.attachments import read_attachments
from ingest.files.download import downloaded, is_url, public_name
from ingest.files.source import open_source
from reports.files import json_bytes
from reports.words import buses

_FREQUENCY_WEIGHT = 500
"""Roughly the bytes of stop_times.txt that a byte of frequencies.txt stands for."""


@dataclass
class Tally:
    screened: int = 0
    unchanged: int = 0
    failures: list[dict[str, str]] = field(default_factory=list)
    store_error: str | None = None
    """Set if the store's own records or overview could not be written."""


class Batch:
    def __init__(self, store: Store, workers: Workers, log: Callable[[str], None]) -> None:
        self._store, self._workers, self._log = store, workers, log
        self._started = dt.datetime.now(dt.UTC).isoformat(timespec="microseconds")
        self._sources: dict[str, dict[str, Any]] = store.read_json("sources.json") or {}
        self._tally = Tally()
        self._lock = threading.Lock()
        self._run_locks: dict[str, threading.Lock] = {}

    def run(self, entries: list[Entry]) -> Tally:
        """Screen every entry that is new. A failure is recorded, and does not stop the others."""
        # The largest go first, so that no worker is left with one at the end while the others idle.
        order = sorted(enumerate(entries), key=lambda pair: -_weight(pair[1]))
        pool = ThreadPoolExecutor(self._workers.slots)
        try:
            list(pool.map(lambda pair: self._handle(*pair), order))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
        listed = {_source_key(entry) for entry in entries}
        for key, source in list(self._sources.items()):
            # A bad file that has been taken away is no longer a failure.
            if (
                key not in listed
                and "error" in source
                and not is_url(source["feed"])
                and not Path(source["feed"]).exists()
            ):
                del self._sources[key]
        try:
            self._save_sources()
            refresh_overview(self._store, self._sources)
        except OSError as fault:
            self._tally.store_error = f"The store's overview could not be written: {fault.strerror or fault}"
            self._log(self._tally.store_error)
        self._tally.failures.sort(key=lambda failure: failure["feed"])
        return self._tally

    def _handle(self, position: int, entry: Entry) -> None:
        source = {"name": entry.name, "feed": public_name(entry.feed) if is_url(entry.feed) else entry.feed}
        summary = None
        try:
            source["run_id"], summary = self._screen(position, entry)
        except (InputError, JobError) as fault:
            source["error"] = str(fault)
        except OSError as fault:
            source["error"] = f"A file could not be read or written: {fault.strerror or fault}"
        except Exception as fault:  # one feed's fault must not end the batch
            source["error"] = internal_error(fault)
        with self._lock:
            if "error" in source:
                self._tally.failures.append({"feed": entry.name, "error": source["error"]})
                self._log(f"FAILED {entry.name}: {source['error']}")
            elif summary:
                self._tally.screened += 1
                self._log(
                    f"screened {entry.name}: "
                    f"frees {buses(summary['fleet_buses_saved'])} of {summary['fleet_buses_now']:,}"
                )
            else:
                self._tally.unchanged += 1
            before, self._sources[_source_key(entry)] = self._sources.get(_source_key(entry)), source
            if source != before:
                with suppress(OSError):  # tried again, and reported, at the end
                    self._save_sources()

    def _screen(self, position: int, entry: Entry) -> tuple[str, dict[str, Any] | None]:
        """The run's id, and its summary if it had to be screened."""
        settings = with_feed_options(load_settings(entry.config), name=entry.agency)
        attachments = read_attachments(entry.ridership)
        with ExitStack() as stack:
            name = public_name(entry.feed) if is_url(entry.feed) else None
            path = stack.enter_context(downloaded(entry.feed)) if name else Path(entry.feed)
            with open_source(path, settings.feed.folder, name) as source:
                job = Job(path, source.name, source.content_hash(), settings.as_written(), attachments)
            run_id = job.run_id
            # Two copies of one feed are one run: the second waits here, and then finds it stored.
            with self._run_locks.setdefault(run_id, threading.Lock()):
                if self._store.has_run(run_id):
                    return run_id, None
                files = self._workers.run(job)
                if isinstance(files, str):
                    raise JobError(files)
                summary = json.loads(files["summary.json"])
                files["run.json"] = json_bytes(run_record(run_id, summary, self._started, position))
                self._store.put_folder(f"runs/{run_id}", files)
                return run_id, summary

    def _save_sources(self) -> None:
        if self._sources != self._store.read_json("sources.json"):
            self._store.put_file("sources.json", json_bytes(dict(sorted(self._sources.items()))))


def _source_key(entry: Entry) -> str:
    """A URL's query may hold a key, so it is stored only as a hash."""
    return hashlib.sha256(json.dumps([entry.agency, entry.feed]).encode()).hexdigest()[:16]


def _weight(entry: Entry) -> int:
    if not is_url(entry.feed):
        with suppress(InputError, OSError), open_source(entry.feed) as source:
            weights = {"stop_times": 1, "frequencies": _FREQUENCY_WEIGHT}
            return sum(weights.get(table, 0) * member.size for table, member in source.tables.items())
    return 0
