"""The coordinator: find what is new, hand it to workers, store what comes back, and keep the overview up to date."""

import datetime as dt
import hashlib
import json
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from deadhead.batch.entries import Entry
from deadhead.batch.job import Job, JobError, Terms, internal_error, short_hash
from deadhead.batch.store import Store
from deadhead.batch.workers import Workers
from deadhead.settings_file import load_settings, with_feed_options
from deadhead.version import __version__
from ingest.errors import InputError
from ingest.files.attachments import read_attachments
from ingest.files.source import open_source
from ingest.web.addresses import Edition, is_url, public_name
from ingest.web.download import downloaded_if_changed
from reports.figures import RUN_FIGURES, Saving, run_figures
from reports.files import json_bytes

_FREQUENCY_WEIGHT = 500
"""Roughly the bytes of stop_times.txt that a byte of frequencies.txt stands for."""
Record = dict[str, Any]

_OVERVIEW = ("index.html", "tables/runs.parquet", "tables/routes.parquet", "tables/route_periods.parquet")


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
        self._sources: dict[str, Record] = store.read_json("sources.json") or {}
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
        self._forget_stale_failures(entries)
        try:
            self._save_sources()
            _refresh_overview(self._store, self._sources, self._log)
        except OSError as fault:
            self._tally.store_error = f"The store's overview could not be written: {fault.strerror or fault}"
            self._log(self._tally.store_error)
        self._tally.failures.sort(key=lambda failure: failure["feed"])
        return self._tally

    def _forget_stale_failures(self, entries: list[Entry]) -> None:
        """A bad file that has been taken away is no longer a failure, nor is a URL whose query has been replaced."""
        listed, names = {_source_key(entry) for entry in entries}, {entry.name for entry in entries}
        for key, source in list(self._sources.items()):
            if key in listed or "error" not in source:
                continue
            if source["name"] in names if is_url(source["feed"]) else not Path(source["feed"]).exists():
                del self._sources[key]

    def _handle(self, position: int, entry: Entry) -> None:
        before = self._sources.get(_source_key(entry), {})
        source: Record = {"name": entry.name, "feed": public_name(entry.feed) if is_url(entry.feed) else entry.feed}
        found, download = None, before.get("download")
        try:
            terms = _terms(entry)
            if is_url(entry.feed):
                download, found = self._screen_url(position, entry, terms, download)
                source["run_id"] = download["run_id"]
            else:
                source["run_id"], found = self._screen(position, Job.of(Path(entry.feed), None, terms))
        except (InputError, JobError) as fault:
            source["error"] = str(fault)
        except OSError as fault:
            source["error"] = f"A file could not be read or written: {fault.strerror or fault}"
        except Exception as fault:  # one feed's fault must not end the batch
            source["error"] = internal_error(fault)
        if download:
            source["download"] = download
        with self._lock:
            if "error" in source:
                self._tally.failures.append({"feed": entry.name, "error": source["error"]})
                self._log(f"FAILED {entry.name}: {source['error']}")
            elif found:
                self._tally.screened += 1
                self._log(f"screened {entry.name}: {found}")
            else:
                self._tally.unchanged += 1
            self._sources[_source_key(entry)] = source
            if source != before:
                with suppress(OSError):  # tried again, and reported, at the end
                    self._save_sources()

    def _screen_url(self, position: int, entry: Entry, terms: Terms, last: Record | None) -> tuple[Record, str | None]:
        """The record of this download, which was `last` before; and what was found, if it had to be screened."""
        request_hash = short_hash([terms.content_hash(), entry.headers])
        # No copy of the feed is kept, so ask "if modified" only if the last run is stored and had these settings.
        serves = last and last["request_hash"] == request_hash and self._store.has_run(last["run_id"])
        known = Edition(**last["edition"]) if last and serves else None
        with downloaded_if_changed(entry.feed, known, dict(entry.headers)) as changed:
            if changed is None:
                return last or {}, None
            path, edition = changed
            run_id, found = self._screen(position, Job.of(path, public_name(entry.feed), terms))
        return {"run_id": run_id, "request_hash": request_hash, "edition": asdict(edition)}, found

    def _screen(self, position: int, job: Job) -> tuple[str, str | None]:
        """The run's id, and what was found, if it had to be screened."""
        terms_hash = job.terms.content_hash()
        run_id = short_hash([job.feed_hash, terms_hash])
        # Two copies of one feed are one run: the second waits here, and then finds it stored.
        with self._run_locks.setdefault(run_id, threading.Lock()):
            if self._store.has_run(run_id):
                return run_id, None
            files = self._workers.run(job)
            if isinstance(files, str):
                raise JobError(files)
            if job.terms.content_hash() != terms_hash:
                raise JobError("The road map or the vehicle records changed while they were being read")
            summary = json.loads(files["summary.json"])
            run = _run_record(run_id, summary, self._started, position)
            self._store.put_folder(f"runs/{run_id}", files | {"run.json": json_bytes(run)})
            saving = Saving.of(run)
            found = f"frees {saving.in_words(of_fleet=True)}{'' if saving.shared else ', route by route'}"
            return run_id, found + (_export_note(summary) if job.terms.export else "")

    def _save_sources(self) -> None:
        if self._sources != self._store.read_json("sources.json"):
            self._store.put_file("sources.json", json_bytes(dict(sorted(self._sources.items()))))


def _source_key(entry: Entry) -> str:
    """A URL's query may hold a key, so it is stored only as a hash."""
    return short_hash([entry.agency, entry.feed])


def _terms(entry: Entry) -> Terms:
    settings = with_feed_options(load_settings(entry.config), name=entry.agency)
    attachments = read_attachments(entry.ridership, entry.deadheads, entry.roads, entry.blocks, entry.observed)
    return Terms(settings.as_written(), attachments, entry.export, entry.export_step)


def _export_note(summary: Record) -> str:
    from reports.view import View  # it loads pandas, which a batch with nothing new does not need

    why = View.of(summary).why_no_proposal
    return f". {why}" if why else ""


def _weight(entry: Entry) -> int:
    if not is_url(entry.feed):
        with suppress(InputError, OSError), open_source(entry.feed) as source:
            weights = {"stop_times": 1, "frequencies": _FREQUENCY_WEIGHT}
            return sum(weights.get(table, 0) * member.size for table, member in source.tables.items())
    return 0


def _run_record(run_id: str, summary: Record, started: str, position: int) -> Record:
    """run.json. Runs have one `agency_key` if they were given one name, or if their feeds give one name and host."""
    try:
        host = "" if summary["settings"]["feed"]["name"] else urlsplit(summary["agency_url"]).hostname or ""
    except ValueError:
        host = ""
    key = f"{summary['agency'].casefold()} {host.removeprefix('www.')}".strip()
    figures = run_figures(summary) | {"notices": len(summary["notices"])}
    return {"run_id": run_id, "agency_key": key, **figures, "added": [started, position]}


def _refresh_overview(store: Store, sources: dict[str, Record], log: Callable[[str], None]) -> None:
    """Rebuild the tables, comparisons and page, unless they already show these runs and failures."""
    current = {source.get("run_id") for source in sources.values()}
    # Oldest timetable first. Of runs on one date, the one that a source now gives comes last.
    runs = sorted(store.runs(), key=lambda run: (run["service_date"] or "", run["run_id"] in current, run["added"]))
    failures = [source for _, source in sorted(sources.items()) if "error" in source]
    state = {"shows": hashlib.sha256(json.dumps([runs, failures, __version__, RUN_FIGURES]).encode()).hexdigest()}
    if store.read_json(".overview.json") == state and all((store.root / name).exists() for name in _OVERVIEW):
        return
    from deadhead.batch.overview import write_overview  # pandas takes longer to load than a repeat takes to run

    (store.root / ".overview.json").unlink(missing_ok=True)
    write_overview(store, runs, failures, log)
    store.put_file(".overview.json", json_bytes(state))
