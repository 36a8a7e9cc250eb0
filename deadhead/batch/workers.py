"""Where jobs run: in local processes, or on a Dask cluster. `run` may be called from `slots` threads at once."""

import multiprocessing
import signal
import warnings
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, Protocol

from deadhead.batch.job import Job, JobError, run_job
from deadhead.process import tune_process
from ingest.errors import InputError

JOB_TIMEOUT_S = 2 * 3600
"""A job that takes longer is given up, so that one stuck feed cannot hold the store for ever."""
CONNECT_TIMEOUT_S = 30
_TIMED_OUT = f"It was stopped after {JOB_TIMEOUT_S // 3600} hours"


class Workers(Protocol):
    slots: int

    def run(self, job: Job) -> dict[str, bytes] | str: ...

    def close(self) -> None: ...


def _serve(connection: Any) -> None:
    tune_process()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(EOFError, OSError):  # the batch has ended, or was killed
        while True:
            connection.send(run_job(connection.recv()))


class _Process:
    """One worker, started when first needed and again if it dies. In a pool, one death would fail every job."""

    def __init__(self) -> None:
        self._process: Any = None

    def run(self, job: Job) -> dict[str, bytes] | str:
        if self._process is None or not self._process.is_alive():
            context = multiprocessing.get_context("spawn")
            self._connection, theirs = context.Pipe()
            process = context.Process(target=_serve, args=(theirs,), daemon=True)
            process.start()
            theirs.close()
            self._process = process
        try:
            self._connection.send(job)
            if self._connection.poll(JOB_TIMEOUT_S):
                return self._connection.recv()
        except (EOFError, OSError):
            self._process.join(10)
            raise JobError(
                f"The worker died with exit status {self._process.exitcode}; it may have run out of memory"
            ) from None
        self.stop()
        raise JobError(_TIMED_OUT)

    def stop(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.join()


class LocalWorkers:
    def __init__(self, slots: int) -> None:
        self.slots = slots
        self._all = [_Process() for _ in range(slots)]
        self._idle: SimpleQueue[_Process] = SimpleQueue()
        for process in self._all:
            self._idle.put(process)

    def run(self, job: Job) -> dict[str, bytes] | str:
        process = self._idle.get()
        try:
            return process.run(job)
        finally:
            self._idle.put(process)

    def close(self) -> None:
        for process in self._all:
            process.stop()


class DaskWorkers:
    """An existing cluster. If a worker dies, the scheduler gives its job to another."""

    def __init__(self, address: str, slots: int | None) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError('--scheduler needs the dask extra: pip install ".[dask]" in the checkout') from None
        try:
            self._client = Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
        except (OSError, ValueError) as fault:
            raise InputError(f"Cannot reach the Dask scheduler at {address}: {fault}") from None
        try:
            self._client.wait_for_workers(1, timeout=CONNECT_TIMEOUT_S)
        except TimeoutError:
            self.close()
            raise InputError(f"The Dask scheduler at {address} has no workers") from None
        warnings.filterwarnings("ignore", "Sending large graph")  # each job holds its feed
        # Only this many feeds are in flight, which keeps the coordinator's memory flat.
        self.slots = slots or max(sum(self._client.nthreads().values()), 2)

    def run(self, job: Job) -> dict[str, bytes] | str:
        packed = job.packed()
        try:
            return self._client.submit(run_job, packed, pure=False).result(timeout=JOB_TIMEOUT_S)
        except TimeoutError:
            raise JobError(_TIMED_OUT) from None
        except Exception as fault:  # a job that kills its workers, a lost scheduler, or a worker without deadhead
            raise JobError(f"The cluster failed the job, {type(fault).__name__}: {fault}") from None

    def close(self) -> None:
        self._client.close()
