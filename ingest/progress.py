"""How long jobs say where they are."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]
"""Called with the stage's name, the work done and the work in all (0 if unknown)."""


def silent(stage: str, done: int, total: int) -> None:
    """Report nothing."""
