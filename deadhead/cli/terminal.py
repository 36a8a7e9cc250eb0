"""Output for people at a terminal, and for logs."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from ingest.progress import Progress, silent


def printable(text: str) -> str:
    """Text from a feed, without the control characters that a terminal would obey."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


def say(text: str = "", *, err: bool = False) -> None:
    click.echo(printable(text), err=err)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar for each stage that takes a while, and only on a terminal."""
    if not sys.stderr.isatty():
        yield silent
        return
    from tqdm import tqdm

    bars: dict[str, Any] = {}

    def close() -> None:
        while bars:
            bars.popitem()[1].close()

    def show(stage: str, done: int, total: int) -> None:
        if stage not in bars:
            close()
            layout = "{l_bar}{bar}| {elapsed}" if total else "{desc}: {n:,} bytes"
            bars[stage] = tqdm(desc=stage, total=total or None, bar_format=layout, leave=False, delay=0.3)
        bars[stage].update(done - bars[stage].n)

    try:
        yield show
    finally:
        close()
