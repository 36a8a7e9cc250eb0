"""Faults and doubts that do not stop a run. Codes are stable: programs may rely on them."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any

from ingest.notices import feed, files, plans

MOST_EXAMPLES = 5

MESSAGES = feed.MESSAGES | files.MESSAGES | plans.MESSAGES


@dataclass(frozen=True)
class Notice:
    code: str
    count: int
    message: str
    examples: tuple[str, ...]
    route_ids: frozenset[str]
    """The routes whose figures it bears on."""


class Notices:
    """Collects the notices of one run, one for each code."""

    def __init__(self) -> None:
        self._by_code: dict[str, Notice] = {}

    def add(self, code: str, count: int, examples: Iterable[object] = (), route_ids: Iterable[str] = ()) -> None:
        """Count `count` more cases of `code`. A count of zero adds nothing."""
        if not count:
            return
        before = self._by_code.get(code, Notice(code, 0, MESSAGES[code], (), frozenset()))
        shown = dict.fromkeys([*before.examples, *map(str, islice(examples, MOST_EXAMPLES))])
        self._by_code[code] = Notice(
            code,
            before.count + int(count),
            before.message,
            tuple(shown)[:MOST_EXAMPLES],
            before.route_ids.union(route_ids),
        )

    def add_trips(self, code: str, trips: Any, which: Any) -> None:
        """Count the rows that the flags `which` choose from a table with `trip_id` and `route_id`."""
        if which.any():
            self.add(code, which.sum(), trips["trip_id"][which], trips["route_id"][which].unique())

    def extend(self, others: "Notices") -> None:
        for notice in others.all():
            self.add(notice.code, notice.count, notice.examples, notice.route_ids)

    def all(self) -> list[Notice]:
        return [self._by_code[code] for code in MESSAGES if code in self._by_code]
