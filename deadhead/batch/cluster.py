"""Run jobs on an existing Dask cluster. If a worker dies, the scheduler gives its job to another."""

import logging
import multiprocessing
import pkgutil
import sys
import time
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from deadhead.batch import workers
from deadhead.batch.job import Job, JobError, Outcome
from deadhead.batch.parcel import Parcel
from deadhead.version import __version__
from ingest.errors import InputError

CONNECT_TIMEOUT_S = 30
NO_WORKER_TIMEOUT_S = 30
"""Long enough for Dask to start a worker again."""
ANSWER_TIMEOUT_S = 120
"""A scheduler that is taking in large feeds can be slow to answer."""

_idle: SimpleQueue[workers.JobProcess] = SimpleQueue()
"""On a Dask worker, the processes that wait for its next jobs: at most one for each of its threads."""
_RELEASE = "deadhead:__version__"
_MOST_NAMED = 5


def run_parcel(parcel: Parcel, limit_s: float) -> Outcome:
    """Run a job as a Dask task. Dask cannot stop a task, so the job runs in a child process that can be killed."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    # Dask's workers are daemons, which may not have children. Ours are safe, since they exit with their parent.
    multiprocessing.current_process().daemon = False
    try:
        process = _idle.get_nowait()
    except Empty:
        process = workers.JobProcess(threads=1)
    try:
        with parcel.opened() as job:
            return process.run(job, limit_s, wanted=lambda: task.state != "cancelled")
    finally:
        _idle.put(process)


class DaskWorkers:
    def __init__(self, address: str, slots: int | None) -> None:
        """Raises InputError unless the cluster answers, has a worker, and has this Python and release throughout."""
        try:
            from distributed import Client
        except ImportError:
            raise InputError('--scheduler needs the dask extra: pip install ".[dask]" in the checkout') from None
        _check_certificates(address)
        try:
            self._client = Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
        except Exception as fault:  # Dask has no one type for a bad address or configuration
            raise InputError(f"Cannot reach the Dask scheduler at {address}: {fault}") from None
        self._address, self._lost = address, False
        self._empty_since: float | None = None
        try:
            threads = self._check()
        except InputError:
            self.close()
            raise
        warnings.filterwarnings("ignore", "Sending large graph")  # each job holds its feed
        # Only this many feeds are in flight, which keeps the coordinator's memory flat.
        self.slots = slots or max(threads, 2)

    def _check(self) -> int:
        """The workers' threads in all."""
        try:
            self._client.wait_for_workers(1, timeout=CONNECT_TIMEOUT_S)
        except TimeoutError:
            raise InputError(f"The Dask scheduler at {self._address} has no workers") from None
        try:
            _check_versions(self._client, self._ask)
            return sum(self._ask(self._client.nthreads).values())
        except InputError:
            raise
        except Exception as fault:  # such as a cluster with a distant version of Dask
            raise InputError(f"Cannot check the Dask cluster at {self._address}, {_named(fault)}") from None

    def _ask(self, question: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        """Call a method of the client with a time limit, since it would wait for ever on a frozen scheduler."""
        return self._client.sync(question, *arguments, callback_timeout=ANSWER_TIMEOUT_S, **options)

    def run(self, job: Job) -> Outcome:
        self._require_a_worker()
        parcel, future = Parcel.of(job), None
        try:
            # A job's process may die with its machine, just before the worker does, so it gets a second try.
            future = self._client.submit(run_parcel, parcel, workers.JOB_TIMEOUT_S, pure=False, retries=1)
            while future.status != "error":
                with suppress(TimeoutError):
                    return future.result(timeout=ANSWER_TIMEOUT_S if future.done() else workers.POLL_S)
                self._require_a_worker()
            raise future.exception()
        except JobError:
            raise
        except Exception as fault:  # a job that kills its workers, or a lost scheduler
            raise JobError(f"The cluster failed the job, {_named(fault)}") from None
        finally:
            if future is not None:
                future.release()

    def _require_a_worker(self) -> None:
        """Raises JobError once the cluster has been without one for too long. Later jobs then fail at once."""
        staffed = None
        if not self._lost and self._client.status == "running":
            with suppress(OSError):
                staffed = self._ask(self._client.nthreads)
        if staffed is None:
            self._lost = True
            raise JobError(f"The Dask scheduler at {self._address} has stopped answering")
        since = self._empty_since = None if staffed else self._empty_since or time.monotonic()
        if since and time.monotonic() - since >= NO_WORKER_TIMEOUT_S:
            raise JobError(f"The Dask cluster at {self._address} has no workers left")

    def close(self) -> None:
        # Closing a client that is trying to reconnect logs a traceback, where each feed has given the cause already.
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        with suppress(OSError):
            self._client.close()


def _named(fault: Exception) -> str:
    """An error's type and message on one line, since the log has one line for each feed."""
    return " ".join(f"{type(fault).__name__}: {fault}".split())


def _check_certificates(address: str) -> None:
    """Raises InputError if the address is an encrypted one, and Dask's configuration has no certificates for it."""
    from distributed import Security

    if not address.startswith(("tls://", "wss://")):
        return
    advice = "Name them in Dask's configuration, under distributed.comm.tls: ca-file, client.cert and client.key"
    try:
        context = Security().get_connection_args("client")["ssl_context"]
    except (OSError, ValueError) as fault:
        raise InputError(f"The Dask client's certificates cannot be read: {fault}. {advice}") from None
    if context is None:
        raise InputError(f"The Dask scheduler at {address} needs certificates. {advice}")


def _check_versions(client: Any, ask: Callable[..., Any]) -> None:
    """Raises InputError unless the scheduler and the workers have our minor version of Python, and this release.

    `ask` calls one of the client's methods. A worker that does not answer is on its way out, and is passed over.
    """
    # This call sends no pickled function, so it works whichever Python the cluster has.
    versions = ask(client.get_versions)
    hosts = _by_name(versions["scheduler"], versions["workers"])
    pythons = {who: ".".join(found["host"]["python"].split(".")[:2]) for who, found in hosts.items()}
    ours = f"{sys.version_info.major}.{sys.version_info.minor}"
    _require("Python", ours, pythons, "Run the batch and the cluster on the same minor version")

    # A function of the standard library travels by name, and is there whichever deadhead is installed, if any.
    try:
        scheduler = ask(client.run_on_scheduler, pkgutil.resolve_name, _RELEASE)
    except ImportError, AttributeError:
        scheduler = "none"
    answers = ask(client.run, pkgutil.resolve_name, _RELEASE, on_error="return")
    workers = {
        name: "none" if isinstance(answer, Exception) else answer
        for name, answer in answers.items()
        if not isinstance(answer, OSError)
    }
    _require("deadhead", __version__, _by_name(scheduler, workers), "Install it there, and start them again")


def _by_name(scheduler: Any, workers: Mapping[str, Any]) -> dict[str, Any]:
    return {"the scheduler": scheduler} | {f"the worker {name}": workers[name] for name in sorted(workers)}


def _require(what: str, wanted: str, found: Mapping[str, str], advice: str) -> None:
    wrong = [f"{who} has {version}" for who, version in found.items() if version != wanted]
    if wrong:
        others = f"; and {len(wrong) - _MOST_NAMED} more" if len(wrong) > _MOST_NAMED else ""
        named = "; ".join(wrong[:_MOST_NAMED]) + others
        raise InputError(f"The Dask scheduler and every worker need {what} {wanted}, but {named}. {advice}")
