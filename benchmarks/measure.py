"""Time whole processes."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

DEADHEAD = [sys.executable, "-m", "deadhead"]


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    cpu_seconds: float
    """Of the process and its children. Other work on the machine changes it far less than it changes `seconds`."""

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s ({self.cpu_seconds:.1f} s CPU), {self.megabytes:,.0f} MB"


def measure(command: list[str | Path]) -> Cost:
    """The memory is that of the command's own process. Raises CalledProcessError if it fails."""
    return _once(command, _high_water)


def measure_in_turn(commands: list[list[str | Path]], repeats: int) -> list[Cost]:
    """Each command's median time, and the most memory that it holds together with its children.

    They take turns, so that a busy spell slows them alike. Watching the children is slow, so has a run of its own
    first, which also fills the disk's cache and compiles the source.
    """
    families = [_once(command, _with_children).megabytes for command in commands]
    rounds = [[measure(command) for command in commands] for _ in range(repeats)]
    return [
        Cost(
            statistics.median(cost.seconds for cost in costs),
            max(family, *(cost.megabytes for cost in costs)),
            statistics.median(cost.cpu_seconds for cost in costs),
        )
        for family, *costs in zip(families, *rounds, strict=True)
    ]


def _once(command: list[str | Path], memory: Callable[[psutil.Process], int]) -> Cost:
    # Installed packages are compiled, as the peers are, so a checkout must be allowed to be.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    start, cpu_start, peak = time.perf_counter(), _children_cpu_s(), 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=environment)
    while process.poll() is None:
        with suppress(psutil.Error, OSError):
            peak = max(peak, memory(process))
        time.sleep(0.02)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Cost(time.perf_counter() - start, peak / 1e6, _children_cpu_s() - cpu_start)


def _children_cpu_s() -> float:
    times = os.times()
    return times.children_user + times.children_system


def _high_water(process: psutil.Process) -> int:
    """Linux keeps the true peak. Elsewhere this is a sample."""
    if sys.platform != "linux":
        return process.memory_info().rss
    lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
    return max((1024 * int(line.split()[1]) for line in lines if line.startswith("VmHWM")), default=0)


def _with_children(process: psutil.Process) -> int:
    """Pages that a child shares with its parent count once."""
    return process.memory_info().rss + sum(child.memory_full_info().uss for child in process.children(recursive=True))
