"""Which column of the records is which."""

import re
from collections.abc import Iterable, Sequence

from ingest.errors import InputError, suggest
from ingest.files.sheets import Header
from ingest.files.text import column_key, unspaced
from ingest.settings import ObservedColumns

TIMES = ("actual_arrival", "actual_departure", "scheduled_arrival", "scheduled_departure")
PERFORMED = "trip_id_performed"
"""The id by which TIDES joins its tables. A table that pairs it with the feed's id is of use even with no times."""

_ACTUAL, _SCHEDULED = "(actual|act|observed|obs|real|recorded)", "(scheduled?|sched|sch|planned|plan|aimed)"
_END, _START = "(trip)?(end|finish|arrival|arrived?|arr)", "(trip)?(start|departure|departed|depart|dep)"
_TIME = "(date)?(time)?(stamp)?"


def _either_order(kind: str, end: str) -> str:
    return f"{kind}{end}{_TIME}|{end}{_TIME}{kind}|{end}{kind}{_TIME}"


# The usual names of each column, likeliest first and without separators. They include both editions of TIDES.
_USUAL = {
    "date": ["servicedate", "(operating|operation|operational|service|trip)(date|day)|opdate", "date"],
    "trip_id": [
        "tripidscheduled",
        "(gtfs|scheduled)tripid",
        "tripid",
        "(gtfs)?(trip|journey)(id|no|num|number|code)?",
        "tripidperformed",
    ],
    "actual_arrival": [_either_order(_ACTUAL, _END), _END + _TIME],
    "actual_departure": [_either_order(_ACTUAL, _START), _START + _TIME],
    "scheduled_arrival": [_either_order(_SCHEDULED, _END)],
    "scheduled_departure": [_either_order(_SCHEDULED, _START)],
    "first_stop": ["(trip)?(start|first|origin|from)stop(id)?"],
    "last_stop": ["(trip)?(end|last|destination|to)stop(id)?"],
    "stop": [
        "(gtfs)?stopid",
        "(bus)?stop(point)?(id|code|no|num|number|ref)?",
        "timepointid",
        "(stop|timepoint)(name)?",
    ],
    "stop_sequence": ["(scheduled|gtfs)stopsequence", "stop(sequence|seq|order|index)(no|number)?", "tripstopsequence"],
    "status": ["schedulerelationship", "(trip)?status"],
    "trip_type": ["triptype", "inservice"],
    "cancelled": ["(is)?cancell?ed"],
}
ADVICE = (
    "Vehicle records need a date, a trip_id and the actual arrival. Name your own columns under [observed] in the "
    'settings, as in actual_arrival = "Arrived"'
)


def find_header(name: str, headers: Iterable[Header], settings: ObservedColumns) -> tuple[Header, dict[str, int]]:
    """The first line that names the columns needed, and the place in it of each key. Raises InputError if none does."""
    tried = []
    for header in headers:
        found = _candidates(header.columns, settings)
        if not _lacking(found, settings) or {PERFORMED, "trip_id_scheduled"} <= set(header.columns):
            if PERFORMED in header.columns:
                found[PERFORMED] = [header.columns.index(PERFORMED)]
            for key, places in found.items():
                if len(places) > 1:
                    alike = " and ".join(f'"{titles(header)[place]}"' for place in places)
                    raise InputError(f"{name} has the columns {alike}. Name the one to use as {key} under [observed]")
            return header, {key: places[0] for key, places in found.items()}
        tried.append((len(found), sum(map(bool, header.columns)), header))
    if not any(filled for _, filled, _ in tried):
        raise InputError(f"{name} is empty")
    nearest = max(tried, key=lambda attempt: attempt[:2])[2]
    lacking, has = _lacking(_candidates(nearest.columns, settings), settings), titles(nearest)
    for key in lacking:
        title = getattr(settings, key)
        if title:
            raise InputError(f'{name} lacks the column "{title}", which [observed] {key} names. {suggest(title, has)}')
    shown = ", ".join(title[:60] for title in has[:40])
    raise InputError(f"{name} lacks the column {', '.join(lacking)}. {ADVICE}. Its columns are: {shown}")


def titles(header: Header) -> list[str]:
    return [cell.strip() for cell in header.grid.top[header.row][1]]


def _candidates(columns: Sequence[str], settings: ObservedColumns) -> dict[str, list[int]]:
    named = {key: column_key(getattr(settings, key)) for key in _USUAL if getattr(settings, key)}
    free = {place: unspaced(column) for place, column in enumerate(columns) if column not in named.values()}
    found = {key: [place for place, column in enumerate(columns) if column == named[key]] for key in named}
    patterns = dict(_USUAL)
    if any(re.search(_ACTUAL, column) for column in free.values()) or "actual_arrival" in named:
        # Beside a column that is called actual, a plain "Departure" is as likely to be the timetable's.
        patterns |= {key: _USUAL[key][:1] for key in TIMES}
    if any(re.fullmatch("|".join(_USUAL["stop"] + _USUAL["stop_sequence"]), column) for column in free.values()):
        patterns["actual_arrival"] = [*patterns["actual_arrival"], _ACTUAL + "(time)?"]  # a stop may have one time
    for key, options in patterns.items():
        if getattr(settings, key) is None:
            fits = ([place for place, column in free.items() if re.fullmatch(option, column)] for option in options)
            found[key] = next(filter(None, fits), [])
    return {key: places for key, places in found.items() if places}


def _lacking(found: dict[str, list[int]], settings: ObservedColumns) -> list[str]:
    """The keys that are required or named, but were not found. The date is optional, since the times can hold it."""
    return [
        key for key in _USUAL if key not in found and (key in ("trip_id", "actual_arrival") or getattr(settings, key))
    ]
