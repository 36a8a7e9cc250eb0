"""Which of an export's columns is which."""

import re
from collections.abc import Sequence

from ingest.counts.settings import RidershipColumns
from ingest.files.text import column_key

# Names that are taken without being told, likeliest first, with separators removed.
_USUAL = {
    "route": ["routeshortname", "routeid", "route", "(route|rte|line)(number|num|no|nbr|abbr|code|name|id)?"],
    "direction": ["dir(ection)?(name|desc|description|code|cd)?", "directionid", "(trip)?headsign|destination|towards"],
    "load": ["(trip|avg|average|mean)?(max|maximum|highest)(load|occupancy|onboard)|peakload|loadmax"],
    "period": ["(time)?period(name)?|daypart(cd|code)?|timeband|timeofday"],
    "start_time": [
        "(sched|scheduled)(trip)?(start|departure)(time)?",
        "(trip)?(start|departure)(time)?|triptime|departtime",
    ],
    "date": ["(service|operating|operation|trip|survey|count|calendar)?date|operatingday"],
    "stop": ["stopid", "stop(number|num|no|code)", "stop(name)?"],
    "stop_sequence": ["(stop)?(sequence|seq|order)(number|num|no)?|sortorder"],
    "boardings": ["(total)?(boardings|ons)|boardcount|passengerson"],
}


def find_columns(columns: Sequence[str], settings: RidershipColumns) -> dict[str, str]:
    """For each key of `[ridership]`, the column that the settings name, or else that has a usual name."""
    keys = (*_USUAL, "trips")
    named = {key: column_key(title) for key in keys if (title := getattr(settings, key))}
    free = [column for column in columns if column not in named.values()]
    turned_off = {key for key in keys if getattr(settings, key) == ""}
    usual = {key: names for key, names in _USUAL.items() if key not in turned_off}
    found = first_matches(usual, free, exactly=True) | named
    if settings.periods or settings.period or ("period" in found and "start_time" not in found):
        # No name shows whether a period's riders are one trip's, or all of its trips'.
        unsure = {"start_time", "load", "boardings"} - set(named)
        return {key: column for key, column in found.items() if key not in unsure}
    return {key: column for key, column in found.items() if key != "period"}


def absent_keys(found: dict[str, str], settings: RidershipColumns) -> list[str]:
    """What the table must still give."""
    when = [] if "start_time" in found else ["period"] * ("period" not in found) + ["periods"] * (not settings.periods)
    when = ["start_time (or period and periods)"] if len(when) == 2 else when
    return [key for key in ("route", "direction", "load") if key not in found] + when


def first_matches(patterns: dict[str, list[str]], columns: Sequence[str], exactly: bool) -> dict[str, str]:
    fits = re.fullmatch if exactly else re.search
    matches = {
        key: [column for pattern in options for column in columns if fits(pattern, re.sub(r"[\W_]", "", column))]
        for key, options in patterns.items()
    }
    return {key: found[0] for key, found in matches.items() if found}
