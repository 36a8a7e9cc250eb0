"""Why a record is not used."""

from enum import IntEnum, auto


class Why(IntEnum):
    USED = 0
    NOT_IN_SERVICE = auto()
    CANCELLED = auto()
    ADDED = auto()
    NO_TRIP_ID = auto()
    NOT_IN_FEED = auto()
    DIGITS_LOST = auto()
    NOT_SCREENED = auto()
    OTHER_DAY = auto()
    MANY_DEPARTURES = auto()
    UNREADABLE = auto()
    NO_TIME = auto()
    NO_DATE = auto()
    EXCLUDED = auto()
    OTHER_KIND_OF_DAY = auto()
    NOT_RUNNING = auto()
    PARTIAL = auto()
    OTHER_TIMETABLE = auto()
    CLOSED_END = auto()
    TOO_FAR = auto()
    ROUTE_ASTRAY = auto()
    REPEATED = auto()


REASONS = {
    Why.NOT_IN_SERVICE: "it is a deadhead, a garage run or a layover",
    Why.CANCELLED: "the trip was cancelled",
    Why.ADDED: "the trip was added to the timetable",
    Why.NO_TRIP_ID: "its trip_id is blank",
    Why.NOT_IN_FEED: "its trip_id is not in the feed",
    Why.DIGITS_LOST: "a spreadsheet has rounded its trip_id",
    Why.NOT_SCREENED: "the trip is not among the bus trips screened",
    Why.OTHER_DAY: "the trip does not run on the day screened",
    Why.MANY_DEPARTURES: "the trip has many departures in frequencies.txt, and no scheduled time says which this is",
    Why.UNREADABLE: "one of its times cannot be read",
    Why.NO_TIME: "it has no actual time",
    Why.NO_DATE: "it has no date",
    Why.EXCLUDED: "its date is in exclude_dates",
    Why.OTHER_KIND_OF_DAY: "its date is another kind of day than the one screened",
    Why.NOT_RUNNING: "the feed does not run the trip on its date",
    Why.PARTIAL: "it covers only a part of the trip",
    Why.OTHER_TIMETABLE: "its scheduled time is not the feed's",
    Why.CLOSED_END: "the trip has stops closed to riders at an end, and no scheduled time says where it was timed",
    Why.TOO_FAR: "it is over three hours from the timetable, or arrives before it leaves",
    Why.ROUTE_ASTRAY: "most of its route's records of that date are over half an hour from the timetable",
    Why.REPEATED: "another record gives the same trip on the same date",
}
NO_FAULT = (Why.NOT_IN_SERVICE, Why.NOT_SCREENED, Why.EXCLUDED, Why.OTHER_KIND_OF_DAY, Why.REPEATED)
"""A sound export may have any number of these."""

_OTHER_EDITION = "It is probably from another edition of the timetable: screen the feed of its dates"
_CLOCKS = (
    "Its times may be in another time zone, which time_zone under [observed] can name, or the feed's agency_timezone "
    "may be wrong. Or its trip ids are those of another edition of the timetable"
)
CAUSES = {
    Why.NOT_IN_FEED: 'The feed has ids such as "{trip_id}". ' + _OTHER_EDITION + ", or name the column of GTFS ids",
    Why.DIGITS_LOST: "Export it again, with ids as text",
    Why.OTHER_DAY: "Choose a day on which its trips run with --date",
    Why.OTHER_KIND_OF_DAY: "Choose a day of its kind with --date, or check date_format under [observed]",
    Why.MANY_DEPARTURES: "Add a column scheduled_departure",
    Why.UNREADABLE: "Write times like 07:41:05 or 2026-03-09T07:41:05+02:00",
    Why.NO_DATE: "Name the column of service dates as date under [observed]",
    Why.NOT_RUNNING: _OTHER_EDITION,
    Why.OTHER_TIMETABLE: _OTHER_EDITION + ". If its times are in another time zone, set time_zone under [observed]",
    Why.TOO_FAR: _CLOCKS,
    Why.ROUTE_ASTRAY: _CLOCKS,
}
"""What to tell the user when this is the commonest reason in a file that matches almost nothing."""
