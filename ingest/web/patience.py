"""A download's limits of time, size and attempts."""

from dataclasses import dataclass

from ingest import limits


@dataclass(frozen=True)
class Patience:
    silence_s: float = 30
    total_s: float = 1800
    attempts: int = 3
    pause_s: float = 1
    longest_pause_s: float = 300
    """A server that asks for more, by Retry-After, is left until the next run."""
    most_bytes: int = limits.DOWNLOAD_BYTES
