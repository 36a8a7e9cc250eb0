"""Settings for processes that are ours alone. A program that imports deadhead keeps its own."""

import atexit
import gc
import os
import signal
import sys

from ingest.quota import within_quota


def tune_process() -> None:
    # Our matrices are tiny: more threads only slow the start, and take cores from a batch's workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A run makes millions of small objects and almost no cycles.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)  # or Python searches them all for cycles as it ends, which takes half a second
    # A launcher that ignores SIGCHLD passes that on, and the system then discards our children's exit statuses.
    if sys.platform != "win32" and signal.getsignal(signal.SIGCHLD) == signal.SIG_IGN:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)


def usable_cores() -> int:
    """Those that this process may run on, or fewer if its container has a CPU quota."""
    return within_quota(os.process_cpu_count() or 1)


def limit_threads(most: int) -> None:
    """A job uses as many threads as Arrow is allowed. A lower limit from OMP_NUM_THREADS stands."""
    import pyarrow as pa

    pa.set_cpu_count(min(most, pa.cpu_count()))
