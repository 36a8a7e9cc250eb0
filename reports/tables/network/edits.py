"""The rows of `network_edits` and `reblocking_edits`, with each edit as a scheduler would say it."""

from collections.abc import Iterator

import numpy as np

from ingest.files.values import clock
from ingest.model import ServiceDay
from ingest.observed.model import LATE_S, Lateness
from optimize.claim.day_blocks import DayBlocks
from optimize.claim.edits import Edits
from optimize.claim.replay import late_starts_s
from optimize.claim.results import NetworkSaving
from reports.tables.columns.network import EditRow
from reports.tables.network.steps import step_edits
from reports.words import minutes, time_of_day


def edit_rows(network: NetworkSaving, day: ServiceDay, own_delays_s: Lateness | None) -> Iterator[EditRow]:
    trips = _TripNames(day)
    for step, edits in list(enumerate(step_edits(network)))[1:]:
        yield from _rows(step, edits, trips, own_delays_s)


def reblocking_rows(network: NetworkSaving, day: ServiceDay, own_delays_s: Lateness | None) -> Iterator[EditRow]:
    if network.schedules.reblocked:
        yield from _rows(0, Edits(network.stages[0], network.schedules.reblocked), _TripNames(day), own_delays_s)


def _rows(step: int, edits: Edits, trips: _TripNames, own_delays_s: Lateness | None) -> Iterator[EditRow]:
    before, after, words = edits.before, edits.after, _Instructions(trips, edits)
    late_s = None if own_delays_s is None else late_starts_s(after, own_delays_s)
    actions = {"withdraw": edits.withdrawn, "move": edits.moved, "unlink": edits.unlinked, "link": edits.linked}
    for action, rows in actions.items():
        for row in rows.tolist():
            onward = {"unlink": before, "link": after}[action].following.item(row) if "link" in action else None
            moves, links = action == "move", action == "link"
            starts_s = late_s[:, onward] if links and late_s is not None else None
            yield {
                "step": step,
                "action": action,
                "trip_id": trips.ids[row],
                "route_id": trips.routes[row].route_id,
                "block_id": before.block_id[row] or None,
                "new_block_id": after.block_id[row] or None,
                "depart": clock(before.depart.item(row)),
                "new_depart": clock(after.depart.item(row)) if moves else None,
                "new_arrive": clock(after.arrive.item(row)) if moves else None,
                "next_trip_id": None if onward is None else trips.ids[onward],
                "next_block_id": None if onward is None else before.block_id[onward] or None,
                "by_garage": after.by_garage.item(row) if links else None,
                "deadhead_min": round(after.deadhead_s.item(row) / 60, 1) if links else None,
                "days_observed": None if starts_s is None else int(np.isfinite(starts_s).sum()),
                "days_late": None if starts_s is None else int((starts_s > LATE_S).sum()),
                "instruction": getattr(words, action)(row),
            }


class _TripNames:
    """By row of `day.trips`."""

    def __init__(self, day: ServiceDay) -> None:
        self.ids: list[str] = day.trips["trip_id"].tolist()
        self.routes = [day.routes[number].label for number in day.trips["route"].tolist()]
        self.first_stops, self.last_stops = (day.stops.names[day.trips[end]] for end in ("first_stop", "last_stop"))


class _Instructions:
    """A method for each action. A block that does something goes by its name after the step, and a block that gives
    up a trip by its name before."""

    def __init__(self, trips: _TripNames, edits: Edits) -> None:
        before, after = edits.before, edits.after
        self._trips, self._before, self._after = trips, before, after
        self._existed = set(before.block_id[before.runs])
        self._gone: dict[int, str] = {}
        """Each block that the step does away with, by its first trip that still runs, or else by its first."""
        for block in edits.blocks_gone:
            rows = before.rows_of(block).tolist()
            self._gone[min(rows, key=lambda row: (not after.runs[row], before.depart[row]))] = block

    def withdraw(self, row: int) -> str:
        return f"Withdraw {self._leaving(row, self._before)}{self._from_block(row)}.{self._if_gone(row)}"

    def move(self, row: int) -> str:
        depart, arrive = (time_of_day(times.item(row)) for times in (self._after.depart, self._after.arrive))
        if self._after.depart[row] == self._before.depart[row]:
            return f"Keep the departure of {self._leaving(row, self._before)}, but have it arrive at {arrive}."
        return f"Move {self._leaving(row, self._before)} to leave at {depart} and arrive at {arrive}."

    def unlink(self, row: int) -> str | None:
        """A sentence only where a block now ends sooner or starts later. Otherwise the new link's covers it."""
        after, onward, sentences = self._after, self._before.following.item(row), []
        if after.runs[row] and after.following[row] < 0:
            sentences.append(f"Block {after.block_id[row]} now ends with {self._arriving(row)}, and pulls in.")
        if after.runs[onward] and after.preceding[onward] < 0:
            block, trip = after.block_id[onward], self._leaving(onward, after)
            if block in self._existed:
                sentences.append(f"Block {block} now starts with {trip}, and pulls out for it.")
            else:
                rest = f"the rest of block {self._before.block_id[onward]}"
                sentences.append(f"A new block, {block}, pulls out for {trip} and runs {rest}.")
        return " ".join(sentences) or None

    def link(self, row: int) -> str:
        before, after = self._before, self._after
        onward, block = after.following.item(row), after.block_id[row]
        drive_s = after.deadhead_s.item(row)
        next_trip = self._leaving(onward, after, with_stop=not drive_s)
        empty = f"runs empty for {minutes(drive_s / 60)} to {self._trips.first_stops[onward]} and " * bool(drive_s)
        given_up = before.block_id[onward]
        if given_up == block:
            return f"After {self._arriving(row)}, block {block} {empty}goes on to {next_trip}."
        text = f"After {self._arriving(row)}, block {block} {empty}takes over block {given_up} from {next_trip}."
        return text + self._if_gone(onward)

    def _if_gone(self, row: int) -> str:
        return f" Block {self._gone[row]} no longer pulls out." if row in self._gone else ""

    def _leaving(self, row: int, blocks: DayBlocks, with_stop: bool = True) -> str:
        return self._trip(
            row, time_of_day(blocks.depart.item(row)) + f" from {self._trips.first_stops[row]}" * with_stop
        )

    def _arriving(self, row: int) -> str:
        return self._trip(row, f"{time_of_day(self._after.arrive.item(row))} at {self._trips.last_stops[row]}")

    def _trip(self, row: int, when: str) -> str:
        return f"trip {self._trips.ids[row]} (route {self._trips.routes[row].name}, {when})"

    def _from_block(self, row: int) -> str:
        return f" from block {block}" if (block := self._before.block_id[row]) else ""
