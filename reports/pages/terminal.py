"""What a run prints: the answer of the report's first page, and then the notices."""

from collections.abc import Iterator

from reports.model import Results
from reports.pages.brief.answer import answer
from reports.view import View
from reports.words import plural


def terminal_lines(results: Results) -> Iterator[str]:
    summary = results.summary
    yield (
        f"{summary['agency']}, {summary['service_date'] or 'no service date'}: "
        f"{plural(summary['trips'], 'trip')} on {plural(summary['routes'], 'bus route')}.\n"
    )
    yield View.of(summary).headline
    yield from (f"{line.label}: {line.text}" for line in answer(results))
    if summary["notices"]:
        yield ""
    for notice in summary["notices"]:
        yield (
            f"Notice {notice['code']} ({notice['count']:,}): {notice['message']} "
            f"Examples: {'; '.join(notice['examples'][:3])}"
        )
