"""Ids for what the export adds to a feed."""

from itertools import count


def unused_id(wanted: str, taken: set[str]) -> str:
    """`wanted`, numbered if it must be. It is then taken."""
    names = (f"{wanted}-{number}" if number > 1 else wanted for number in count(1))
    taken.add(name := next(name for name in names if name not in taken))
    return name
