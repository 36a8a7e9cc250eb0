"""Run jobs on an existing Dask cluster. If a worker dies, the scheduler gives its job to another."""

import logging
import multiprocessing
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from deadhead.batch import workers
from deadhead.batch.cluster_check import check_certificates, check_versions
from deadhead.batch.job import Job, JobError, Outcome
from deadhead.batch.parcel import Parcel
from ingest.errors import InputError

CONNECT_TIMEOUT_S = 30
NO_WORKER_TIMEOUT_S = 30
"""Long enough for Dask to start a worker again."""
ANSWER_TIMEOUT_S = 120
"""A scheduler that is taking in large feeds can be slow to answer."""

_idle: SimpleQueue[workers.JobProcess] = SimpleQueue()
"""On a Dask worker, the processes that wait for its next jobs: at most one for each of its threads."""


def run_parcel(parcel: Parcel, limit_s: float) -> Outcome:
    """The task. Dask cannot stop one, so the job runs in a process that the task can, timed from its start here."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    # Dask's workers are daemons, which may have no children lest those outlive them. Ours exit with their parent.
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
        check_certificates(address)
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
            check_versions(self._client, self._ask)
            return sum(self._ask(self._client.nthreads).values())
        except InputError:
            raise
        except Exception as fault:  # such as a cluster with a distant version of Dask
            raise InputError(f"Cannot check the Dask cluster at {self._address}, {_named(fault)}") from None

    def _ask(self, question: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        """By itself, the client would wait for ever on a scheduler that has frozen."""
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
    """On one line, as the log has one for each feed."""
    return " ".join(f"{type(fault).__name__}: {fault}".split())
