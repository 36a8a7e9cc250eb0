"""Watching the processes that run jobs. They import this, so it imports little."""

import os
import time
from pathlib import Path

import psutil
import pyarrow as pa


class Stuck(str):
    """As a job's version, it holds up the process that runs the job, which first reports to the file so named."""

    def __ne__(self, other):
        Path(self).write_text(f"{os.getpid()} {pa.cpu_count()}")
        time.sleep(600)

    def process_and_threads(self):
        return [int(number) for number in wait_for(lambda: Path(self).exists() and Path(self).read_text().split())]


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def wait_for(condition):
    for _ in range(12_000):
        if found := condition():
            return found
        time.sleep(0.01)
    raise TimeoutError
