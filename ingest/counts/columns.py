"""Recognise an export's columns, or suggest a `[ridership]` table where they cannot all be told."""

import json
import re
from collections.abc import Callable, Iterator, Sequence

from ingest.files.sheets import Sheet
from ingest.files.text import column_key, folded, unspaced
from ingest.model import Period, ServiceDay
from ingest.settings import RidershipColumns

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
# Parts of names that are enough to suggest a column, but not to take it.
_LIKELY = {
    "route": ["route|rte|line|ligne|linie|linea|ruta"],
    "direction": ["dir|bound|inbd|sens|richtung|dest|way|heading"],
    "load": ["^(?!.*(max|min|factor)).*load", "load", "occup|board$|charge|carga|besetz|pax|passengers|riders"],
    "period": ["period|part|band"],
    "trips": ["trips"],
    "start_time": ["start|depart(?!ing)", "^trip$|time$"],
}


# What most cells of a column look like, for the keys that no name suggests.
_CELLS = {
    "date": r"\d{4}-\d\d-\d\d( 00:00:00)?|20\d\d[01]\d[0-3]\d|\d\d?[-/.]\d\d?[-/.]\d\d(\d\d)?",
    "start_time": r"(.* )?\d\d?:\d\d(:\d\d)?( ?[ap]m)?",
    "period": r"(.*\W)?([ap]m|peak|mid(day)?|morning|evening)(\W.*)?",
    "direction": r"[nsewio]b?|(north|south|east|west|in|out) ?(bound)?",
}
_SAMPLE_ROWS = 2000


def find_columns(columns: Sequence[str], settings: RidershipColumns) -> dict[str, str]:
    """For each key of `[ridership]`, the column that the settings name, or else that has a usual name."""
    keys = (*_USUAL, "trips")
    named = {key: column_key(title) for key in keys if (title := getattr(settings, key))}
    free = [column for column in columns if column not in named.values()]
    turned_off = {key for key in keys if getattr(settings, key) == ""}
    usual = {key: names for key, names in _USUAL.items() if key not in turned_off}
    found = _first_matches(usual, free, exactly=True) | named
    if settings.periods or settings.period or ("period" in found and "start_time" not in found):
        # No name shows whether a period's riders are one trip's, or all of its trips'.
        unsure = {"start_time", "load", "boardings"} - set(named)
        return {key: column for key, column in found.items() if key not in unsure}
    return {key: column for key, column in found.items() if key != "period"}


def absent_keys(found: dict[str, str], settings: RidershipColumns) -> list[str]:
    """The keys that `[ridership]` must still give before the file can be read."""
    when = [] if "start_time" in found else ["period"] * ("period" not in found) + ["periods"] * (not settings.periods)
    when = ["start_time (or period and periods)"] if len(when) == 2 else when
    return [key for key in ("route", "direction", "load") if key not in found] + when


def _first_matches(patterns: dict[str, list[str]], columns: Sequence[str], exactly: bool) -> dict[str, str]:
    fits = re.fullmatch if exactly else re.search
    matches = {
        key: [column for pattern in options for column in columns if fits(pattern, unspaced(column))]
        for key, options in patterns.items()
    }
    return {key: found[0] for key, found in matches.items() if found}


def starter_table(sheet: Sheet, settings: RidershipColumns, day: ServiceDay, periods: Sequence[Period]) -> str:
    """TOML with the likeliest column for each key, and "?" where there is none."""
    columns = list(sheet.rows)
    sure = {key: column for key, column in find_columns(columns, settings).items() if column in columns}
    found = _first_matches(_LIKELY, columns, exactly=False) | sure
    found |= _by_their_cells(sheet, found, day)

    def line(key: str, note: str) -> str:
        return f"{key} = {_quoted(sheet.titles.get(found.get(key, ''), '?'))}  # {note}"

    lines = [
        "[ridership]",
        line("route", "a route_id, a short name, or a label that starts with one"),
        line("direction", "0 and 1, compass words, destinations, or any words if stops are listed"),
        *(line(key, "optional") for key in ("date", "stop", "stop_sequence") if key in found),
    ]
    if "period" in found and "start_time" not in sure:
        of_one_trip = "trip" in found.get("load", "") and "trips" in found
        lines += [
            line("load", "riders aboard at the stop, summed over the period's trips unless trips is given"),
            ("" if of_one_trip else "# ") + line("trips", "only if the load is one trip's mean"),
            "# load_per_trip = true  # the same, where no column counts the trips",
            line("period", "or else start_time, for a row for each trip"),
            *_period_lines(sorted(set(sheet.rows[found["period"]]) - {""}), periods),
        ]
    else:
        lines += [
            line("load", "the trip's highest load"),
            line("start_time", "or else period and periods, for a row for each part of the day"),
        ]
    if "date" in found:
        lines.append('# from_date = "YYYY-MM-DD"  # and to_date, to keep one season')
    words = sorted(set(sheet.rows[found["direction"]]) - {""}) if "direction" in found else []
    if len(words) == 2 and words != ["0", "1"]:
        pairs = ", ".join(f"{_quoted(word)} = ?" for word in words)
        lines.append(f"# directions = {{ {pairs} }}  # each one's direction_id, if stops or names do not show it")
    return "\n".join([*lines, '# filter = { "COLUMN" = "VALUE" }  # to keep only some rows'])


def _by_their_cells(sheet: Sheet, found: dict[str, str], day: ServiceDay) -> dict[str, str]:
    """For each key not yet `found`, the one other column whose cells look right."""
    routes = "|".join(re.escape(folded(name)) for route in day.all_routes for name in (route.name, route.route_id))
    stops = set(map(folded, day.all_stops.ids))
    tests: dict[str, Callable[[str], object]] = {key: re.compile(cells).fullmatch for key, cells in _CELLS.items()}
    tests |= {
        "route": re.compile(rf"({routes})([-\s].*)?").fullmatch,
        "stop": lambda cell: cell in stops and not (cell.isdigit() and len(cell) < 4),  # that may be a load
        "load": re.compile(r"\d+([.,]\d+)?").fullmatch,
    }
    sample = sheet.rows.iloc[:: len(sheet.rows) // _SAMPLE_ROWS + 1]
    free = {column: set(map(folded, sample[column])) - {""} for column in sample if column not in found.values()}
    more = {}
    for key, fits in tests.items():
        fitting = [column for column, cells in free.items() if 2 * sum(map(bool, map(fits, cells))) > len(cells)]
        if key not in found and len(fitting) == 1:
            more[key] = fitting[0]
            del free[fitting[0]]
    return more


def _period_lines(parts: list[str], periods: Sequence[Period]) -> Iterator[str]:
    yield f"# Set hours to how long each lasts in the counts. The file has {', '.join(map(_quoted, parts[:12]))}"
    for period in periods:
        alike = [part for part in parts if folded(period.name) in re.findall(r"[^\W\d_]+", folded(part))]
        value = min(alike, key=lambda part: ("peak" not in folded(part), len(part)), default="?")
        name = period.name if re.fullmatch(r"[A-Za-z0-9_-]+", period.name) else _quoted(period.name)
        yield f"periods.{name} = {{ value = {_quoted(value)}, hours = {(period.end - period.start) / 3600:g} }}"


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
