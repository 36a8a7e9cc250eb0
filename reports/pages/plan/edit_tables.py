"""A long step's edits as tables, which take a third of the room of its sentences."""

from dataclasses import dataclass
from typing import NamedTuple

from xlsxwriter.utility import xl_col_to_name

from ingest.model import ServiceDay
from optimize.claim.edits import Edits
from reports.words import time_of_day

_ID_ROOM = 38
"""The characters of ids that a line can hold in half of a page's width."""


class TripLine(NamedTuple):
    trip_id: str
    block: str
    leaves: str
    new_times: tuple[str, str] | None
    """None for a trip that is withdrawn."""


class Call(NamedTuple):
    trip_id: str
    time: str
    stop: str
    """The stop's letter in the key."""


class LinkLine(NamedTuple):
    block: str
    after: Call
    empty_min: int
    onward: Call
    taken_from: str
    """Blank if that trip was already in this block."""


@dataclass(frozen=True)
class EditTables:
    trips: dict[tuple[str, str], list[TripLine]]
    """By route and first stop."""
    links: list[LinkLine]
    """The new links that do not go by the garage, in order of time."""
    stops: dict[str, str]
    """Each stop's letter, by its name."""

    @property
    def trips_are_narrow(self) -> bool:
        """Whether the ids are so short that the table can be printed in two columns."""
        return all(len(line.trip_id + line.block) <= _ID_ROOM for lines in self.trips.values() for line in lines)

    @property
    def links_are_narrow(self) -> bool:
        ids = (line.block + line.after.trip_id + line.onward.trip_id + line.taken_from for line in self.links)
        return all(len(text) <= _ID_ROOM for text in ids)


def edit_tables(day: ServiceDay, edits: Edits, most_lines: int) -> EditTables:
    before, after, ids = edits.before, edits.after, day.trips["trip_id"].to_numpy()
    first_stops, last_stops = (day.stops.names[day.trips[end]] for end in ("first_stop", "last_stop"))
    tables = EditTables({}, [], {})

    for row in sorted([*edits.withdrawn, *edits.moved], key=lambda row: before.depart[row])[:most_lines]:
        route, leaves = day.routes[day.trips["route"].iat[row]].label.name, time_of_day(before.depart.item(row))
        new_times = time_of_day(after.depart.item(row)), time_of_day(after.arrive.item(row))
        line = TripLine(ids[row], before.block_id[row], leaves, new_times if after.runs[row] else None)
        tables.trips.setdefault((route, first_stops[row]), []).append(line)

    def call(row: int, seconds: int, stop: str) -> Call:
        return Call(ids[row], time_of_day(seconds), tables.stops.setdefault(stop, xl_col_to_name(len(tables.stops))))

    for row in sorted(edits.linked.tolist(), key=lambda row: after.arrive[row])[:most_lines]:
        onward, block = after.following.item(row), after.block_id[row]
        tables.links.append(
            LinkLine(
                block,
                call(row, after.arrive.item(row), last_stops[row]),
                -(-after.deadhead_s.item(row) // 60),
                call(onward, after.depart.item(onward), first_stops[onward]),
                "" if before.block_id[onward] == block else before.block_id[onward],
            )
        )
    return tables
