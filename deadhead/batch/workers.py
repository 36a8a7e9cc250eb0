"""Jobs run in processes of their own, which can be stopped. `run` may be called from `slots` threads at once."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import wait
from queue import SimpleQueue
from typing import Any, Protocol

from deadhead.batch.job import Job, JobError, Outcome, run_job
from deadhead.process import limit_threads, tune_process, usable_cores

JOB_TIMEOUT_S = 2 * 3600
"""A job that runs for longer is stopped, so that one stuck feed cannot hold the store for ever."""
POLL_S = 0.5
_START_TIMEOUT_S = 600


class Workers(Protocol):
    slots: int

    def run(self, job: Job) -> Outcome: ...

    def close(self) -> None: ...


def _serve(connection: Any, threads: int) -> None:
    tune_process()
    limit_threads(threads)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):  # the batch has ended, or was killed
        connection.send("ready")
        while True:
            connection.send(run_job(connection.recv()))


def _exit_with_parent() -> None:
    """Exit when the parent does, so that a stuck job cannot outlive a batch or a Dask worker that was killed."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


class JobProcess:
    """One worker, started when first needed and again if it dies. In a pool, one death would fail every job."""

    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._process: Any = None

    def run(self, job: Job, limit_s: float, wanted: Callable[[], bool] = lambda: True) -> Outcome:
        """Stops the job after `limit_s`, or once it is no longer `wanted`. Raises JobError if the process dies."""
        starting = not self._is_running()
        if starting:
            self._start()
        try:
            if starting:
                self._await_ready()
            self._connection.send(job)
            deadline = time.monotonic() + limit_s
            while time.monotonic() < deadline and wanted():
                if self._connection.poll(POLL_S):
                    return self._connection.recv()
        except EOFError, OSError:
            self._process.join(10)
            raise JobError(
                f"The worker died with exit status {self._process.exitcode}; it may have run out of memory"
            ) from None
        self.stop()
        return f"It was stopped after {limit_s / 3600:.2g} hours"

    def _is_running(self) -> bool:
        """`is_alive` would say yes for ever in a Dask worker whose launcher ignores SIGCHLD."""
        return self._process is not None and not wait([self._process.sentinel], timeout=0)

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._connection, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs, self._threads), daemon=True)
        try:
            with theirs:
                process.start()
        except BrokenPipeError:
            raise JobError("The worker died as it started; it may have run out of memory") from None
        self._process = process

    def _await_ready(self) -> None:
        if not self._connection.poll(_START_TIMEOUT_S):
            self.stop()
            raise JobError("The worker did not start")
        self._connection.recv()

    def stop(self) -> None:
        if self._is_running():
            self._process.kill()
            self._process.join()


class LocalWorkers:
    def __init__(self, slots: int) -> None:
        self.slots = slots
        self._all = [JobProcess(threads=max(usable_cores() // slots, 1)) for _ in range(slots)]
        self._idle: SimpleQueue[JobProcess] = SimpleQueue()
        for process in self._all:
            self._idle.put(process)

    def run(self, job: Job) -> Outcome:
        process = self._idle.get()
        try:
            return process.run(job, JOB_TIMEOUT_S)
        finally:
            self._idle.put(process)

    def close(self) -> None:
        for process in self._all:
            process.stop()
