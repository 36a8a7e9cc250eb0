"""Why a record is not used, and which words in its status say so."""

import re
from enum import IntEnum
from typing import Self

import numpy as np

from ingest.files.text import column_key, folded, unspaced
from ingest.files.values import Ints
from ingest.notices import Notices
from ingest.observed.file import Words


class Why(IntEnum):
    """The reasons are numbered from 0, so that an array can hold one for each record."""

    text: str

    def __new__(cls, text: str) -> Self:
        member = int.__new__(cls, len(cls.__members__))
        member._value_, member.text = int(member), text
        return member

    USED = ""
    NOT_IN_SERVICE = "it is a deadhead, a garage run or a layover"
    CANCELLED = "the trip was cancelled"
    ADDED = "the trip was added to the timetable"
    NO_TRIP_ID = "its trip_id is blank"
    NOT_IN_FEED = "its trip_id is not in the feed"
    DIGITS_LOST = "a spreadsheet has rounded its trip_id"
    NOT_SCREENED = "the trip is not among the bus trips screened"
    OTHER_DAY = "the trip does not run on the day screened"
    MANY_DEPARTURES = "the trip has many departures in frequencies.txt, and no scheduled time says which this is"
    UNKNOWN_STOP = "its stop is not in the feed"
    MID_ROUTE = "it is neither a departure from the trip's first stop nor an arrival at its last"
    UNREADABLE = "one of its times cannot be read"
    NO_TIME = "it has no actual time"
    NO_DATE = "it has no date"
    EXCLUDED = "its date is in exclude_dates"
    OTHER_KIND_OF_DAY = "its date is another kind of day than the one screened"
    NOT_RUNNING = "the feed does not run the trip on its date"
    PARTIAL = "it covers only a part of the trip"
    OTHER_TIMETABLE = "its scheduled time is not the feed's"
    CLOSED_END = "the trip has stops closed to riders at an end, and no scheduled time says where it was timed"
    TOO_FAR = "it is over three hours from the timetable, or arrives before it leaves"
    ROUTE_ASTRAY = "most of its route's records of that date are over half an hour from the timetable"
    REPEATED = "another record gives the same trip on the same date"
    NOT_OBSERVED = "its time repeats the timetable, or is marked as not observed"


REASONS = list(Why)
"""By number."""
NO_FAULT = {Why.NOT_IN_SERVICE, Why.NOT_SCREENED, Why.EXCLUDED, Why.OTHER_KIND_OF_DAY, Why.REPEATED}
NO_FAULT |= {Why.MID_ROUTE, Why.NOT_OBSERVED}
"""These reasons do not count against a file, since a sound export may have any number of such records."""

_OTHER_EDITION = "It is probably from another edition of the timetable: screen the feed of its dates"
_CLOCKS = (
    "Its times may be in another time zone, which time_zone under [observed] can name, or the feed's agency_timezone "
    "may be wrong. Or its trip ids are those of another edition of the timetable"
)
CAUSES = {
    Why.NOT_IN_FEED: 'The feed has ids such as "{trip_id}". ' + _OTHER_EDITION + ", or name the column of GTFS ids. "
    "A TIDES stop_visits table may need its trips_performed table too",
    Why.DIGITS_LOST: "Export it again, with ids as text",
    Why.OTHER_DAY: "Choose a day on which its trips run with --date",
    Why.OTHER_KIND_OF_DAY: "Choose a day of its kind with --date, or check date_format under [observed]",
    Why.MANY_DEPARTURES: "Add a column scheduled_departure",
    Why.UNKNOWN_STOP: "Name the column of the feed's stop ids as stop under [observed]",
    Why.MID_ROUTE: 'If the file has a row for each trip and not each stop, set stop = "" under [observed]',
    Why.UNREADABLE: "Write times like 07:41:05 or 2026-03-09T07:41:05+02:00",
    Why.NO_DATE: "Name the column of service dates as date under [observed]",
    Why.NOT_RUNNING: _OTHER_EDITION,
    Why.OTHER_TIMETABLE: _OTHER_EDITION + ". If its times are in another time zone, set time_zone under [observed]",
    Why.TOO_FAR: _CLOCKS,
    Why.ROUTE_ASTRAY: _CLOCKS,
}
"""What to tell the user when this is the commonest reason in a file that matches almost nothing."""

STATUS_KEYS = ("trip_type", "status", "cancelled")
_YES, _NO = "1|true|t|yes|y|x", "0|false|f|no|n"
# These patterns are tried in order, on the start of a cell without its separators.
_MEANINGS = {
    r"(extra)?pull|dead(head|run)|(ona)?layover|(other)?notinservice|outofservice|nonrev|enroutetoservice"
    r"|travel(l?ingfrom|for)|returningto": Why.NOT_IN_SERVICE,
    r"cancel|deleted|missed|skipped|not(run|operated)": Why.CANCELLED,
    r"added|unscheduled|duplicated|extra|new$": Why.ADDED,
    r"part|shortturn|curtailed|incomplete": Why.PARTIAL,
    r"missing|nodata|(not|un)(tracked|observed)|estimated|imputed|interpolated|predicted": Why.NOT_OBSERVED,
    r"$|scheduled|in(passenger)?service|revenue|regular|normal|complete|operated|performed|ran$|ok$|ontime|late"
    r"|early|delayed": Why.USED,
}
_REALTIME_CODES = {"0": "scheduled", "1": "added", "2": "added", "3": "cancelled", "6": "added", "7": "cancelled"}


def read_status(key: str, words: Words, notices: Notices) -> Ints:
    """For each word of a status column, the reason not to use its records. A word that is not understood gives none."""
    column, reasons = column_key(words.title), []
    for text in words.texts():
        word = unspaced(folded(text).removesuffix(".0"))
        if key == "cancelled" or column == "in_service":
            yes, no = ("cancelled", "") if key == "cancelled" else ("", "notinservice")
            word = yes if re.fullmatch(_YES, word) else no if re.fullmatch(_NO, word) else word
        elif column == "schedule_relationship":
            word = _REALTIME_CODES.get(word, word)
        why = next((why for pattern, why in _MEANINGS.items() if re.match(pattern, word)), None)
        notices.add("observed_status_unknown", why is None, [f'{words.title} "{text}"'])
        reasons.append(why or Why.USED)
    return np.array(reasons, np.int8)
