"""What a scheduler should know of a proposal, beyond the plan itself."""

from collections.abc import Iterable

from reports.words import listing


class Notes:
    def __init__(self) -> None:
        self.lines: list[str] = []

    def add(self, what: str, examples: Iterable[str]) -> None:
        """Nothing is added without an example."""
        if found := list(dict.fromkeys(examples)):
            self.lines.append(f"{what} ({len(found):,}): {listing(found)}")
