"""Settings for processes that are ours alone. A program that imports deadhead keeps its own."""

import atexit
import ctypes
import gc
import os
import signal
import sys
from contextlib import suppress

from ingest.quota import within_quota

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3
"""Options of glibc's `mallopt`."""


def tune_process() -> None:
    # Our matrices are tiny: more threads only slow the start, and take cores from a batch's workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A run makes millions of small objects and almost no cycles.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)  # or Python searches them all for cycles as it ends, which takes half a second
    # A launcher that ignores SIGCHLD passes that on, and the system then discards our children's exit statuses.
    if sys.platform != "win32" and signal.getsignal(signal.SIGCHLD) == signal.SIG_IGN:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    if sys.platform == "linux":
        # Use freed arrays' memory again. Each page that goes back to the system costs a fault to get again.
        with suppress(AttributeError):
            for option, size in ((_MMAP_THRESHOLD, 2**25), (_TRIM_THRESHOLD, 2**26)):
                ctypes.CDLL(None).mallopt(option, size)


def tune_for_one_feed() -> None:
    """This process ends with its feed, so it need hardly ever look for cycles."""
    gc.set_threshold(2_000_000)


def usable_cores() -> int:
    """Those that this process may run on, or fewer if its container has a CPU quota."""
    return within_quota(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)


def limit_threads(most: int) -> None:
    """A job uses as many threads as Arrow is allowed. A lower limit from OMP_NUM_THREADS stands."""
    import pyarrow as pa

    pa.set_cpu_count(min(most, pa.cpu_count()))
