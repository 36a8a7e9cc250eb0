"""How late a recorded time is, across midnight, time zones and changes of the clocks."""

import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np

from ingest.files.values import DAY_S, Flags, Floats, Ints
from ingest.observed.times import EPOCH, Times

FURTHEST_S = 3 * 3600
"""A time further than this from the timetable's belongs to some other trip."""
_STEP_S = 900


class Clock:
    """A zone's UTC offsets round some dates. A moment is in seconds of UTC, counted as date ordinals are."""

    def __init__(self, zone: ZoneInfo, days: Ints) -> None:
        near = np.unique(np.add.outer(days, np.arange(-2, 4))).clip(EPOCH + 1, dt.date.max.toordinal() - 2)

        def offsets(moments: Ints) -> Floats:
            local = (dt.datetime.fromtimestamp(moment - EPOCH * DAY_S, zone) for moment in moments.tolist())
            return np.array([(time.utcoffset() or dt.timedelta()).total_seconds() for time in local])

        changing = near[offsets(near * DAY_S) != offsets((near + 1) * DAY_S)]
        moments = np.union1d(near * DAY_S, np.add.outer(changing * DAY_S, np.arange(0, DAY_S + 1, _STEP_S)))
        offset_s = offsets(moments)
        changes = np.append(True, np.diff(offset_s) != 0)
        self._changes, self._offset_s = moments[changes][1:].astype(float), offset_s[changes]

    def offset_s(self, moments: Floats) -> Floats:
        return self._offset_s[self._changes.searchsorted(moments, side="right")]

    def day_start(self, days: Ints) -> Floats:
        """GTFS counts from twelve hours before noon, which is not midnight on the day that the clocks change."""
        noon = (days + 0.5) * DAY_S
        return noon - self.offset_s(noon - self.offset_s(noon)) - DAY_S / 2


def service_days(times: Times, scheduled_s: Floats, feed: Clock, records: Clock) -> Ints:
    """The service dates that times with a date imply, or 0. `scheduled_s` is as the feed gives it."""
    wall = times.day * float(DAY_S) + times.seconds
    moment = wall - np.where(np.isnan(times.utc_offset_s), records.offset_s(wall), times.utc_offset_s)
    days = np.rint((moment + feed.offset_s(moment) - scheduled_s) / DAY_S)
    return np.where((times.day > 0) & ~np.isnan(days), days, 0).astype(np.int64)


def lateness_s(times: Times, days: Ints, scheduled_s: Floats, overnight: Flags, feed: Clock, records: Clock) -> Floats:
    """How long after `scheduled_s` of its service date each time is. `records` is the clock of times with no offset.

    A time without a date is put on the day that brings it nearest. So is that of an `overnight` trip if its date is
    one day out, because exports differ on which date the small hours have.
    """
    day_start = feed.day_start(days)
    due, dated, zoned = day_start + scheduled_s, times.day > 0, ~np.isnan(times.utc_offset_s)
    wall = np.where(dated, times.day, days) * float(DAY_S) + times.seconds
    offset_s = np.where(zoned, times.utc_offset_s, records.offset_s(due))
    days_out = np.rint((wall - offset_s - due) / DAY_S)
    wall -= DAY_S * days_out * (~dated | (overnight & (np.abs(days_out) == 1)))
    late_s = wall - offset_s - due

    # Near a change of the clocks, a time may be on either side of it. The nearer reading that exists is taken.
    before, after = records.offset_s(due - FURTHEST_S), records.offset_s(due + FURTHEST_S)
    other_s = np.where(offset_s == before, after, before)
    other_late_s = wall - other_s - due
    exists, other_exists = (records.offset_s(wall - offset) == offset for offset in (offset_s, other_s))
    late_s = np.where(~zoned & other_exists & (~exists | (np.abs(other_late_s) < np.abs(late_s))), other_late_s, late_s)

    # No clock shows 25:10, so such a time is counted as the feed's are.
    counted = ~dated & ~zoned & (times.seconds >= DAY_S) & (np.abs(times.seconds - scheduled_s) <= FURTHEST_S)
    return np.where(counted, times.seconds - scheduled_s, late_s)
