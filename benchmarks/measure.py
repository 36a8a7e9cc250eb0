"""Time whole processes."""

import statistics
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

DEADHEAD = [sys.executable, "-m", "deadhead"]


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    """The process's own peak, without its children."""

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.megabytes:,.0f} MB"


def measure(command: list[str | Path]) -> Cost:
    """Raises CalledProcessError if the command fails."""
    return _once([str(part) for part in command])


def measure_in_turn(commands: list[list[str | Path]], repeats: int) -> list[Cost]:
    """Each command's median time and most memory. They take turns, so that a busy spell slows them alike."""
    rounds = [[measure(command) for command in commands] for _ in range(repeats)]
    return [
        Cost(statistics.median(cost.seconds for cost in costs), max(cost.megabytes for cost in costs))
        for costs in zip(*rounds, strict=True)
    ]


def _once(command: list[str]) -> Cost:
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error, OSError):
            peak = max(peak, _high_water(process))
        time.sleep(0.02)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Cost(time.perf_counter() - start, peak / 1e6)


def _high_water(process: psutil.Process) -> int:
    """Linux keeps the true peak. Elsewhere this is a sample."""
    if sys.platform != "linux":
        return process.memory_info().rss
    lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
    return max((1024 * int(line.split()[1]) for line in lines if line.startswith("VmHWM")), default=0)
