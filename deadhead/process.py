"""Settings for processes that are ours alone. A program that imports deadhead keeps its own."""

import gc
import os


def tune_process() -> None:
    # Our matrices are tiny: more threads only slow the start, and take cores from a batch's workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A run makes millions of small objects and almost no cycles.
    gc.set_threshold(200_000)
