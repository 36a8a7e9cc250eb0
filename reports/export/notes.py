"""What a scheduler should know of a proposal, beyond the plan itself."""

from collections.abc import Iterable

from reports.words import listing


class Notes:
    def __init__(self) -> None:
        self.lines: list[str] = []

    def add(self, what: str, examples: Iterable[str]) -> None:
        """Note a case with its count and first examples. With no examples, the case did not arise and is not noted."""
        if found := list(dict.fromkeys(examples)):
            self.lines.append(f"{what} ({len(found):,}): {listing(found)}")
