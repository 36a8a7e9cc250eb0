"""What ingest hands to the later stages. Times are whole seconds into the service day, in local time."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ingest.files.values import Flags, Floats, Ints

Texts = NDArray[np.object_]

NO_PICKUP, NO_DROP_OFF = 1, 2
"""Bits of `Patterns.terms`. `ingest.feed.calls` has the others."""


@dataclass(frozen=True)
class Period:
    name: str
    start: int
    end: int

    def holds(self, times: Ints) -> NDArray[np.bool_]:
        return (times >= self.start) & (times < self.end)


@dataclass(frozen=True)
class Stops:
    """Stops from north to south, so that ties between them go by position and not by id.

    Elsewhere a stop is its index in `ServiceDay.stops`.
    """

    ids: Texts
    names: Texts
    latitude: Floats
    longitude: Floats
    points: Floats
    """See `ingest.geometry`."""
    garage: Flags
    """Whether its TODS_location_type says that it is a garage."""

    def take(self, stops: Ints) -> Stops:
        return Stops(*(getattr(self, column.name)[stops] for column in fields(self)))

    def numbers(self, stop_ids: Iterable[str]) -> Ints:
        """The index of each id, or -1 if it is not here."""
        return self._index.get_indexer(pd.Index(list(stop_ids), dtype=object))

    @cached_property
    def _index(self) -> pd.Index:
        return pd.Index(self.ids, dtype=object)


@dataclass(frozen=True)
class Patterns:
    """The distinct stop sequences, end to end: pattern p is rows `starts[p]` to `starts[p + 1]`."""

    starts: Ints
    stops: Ints
    elapsed: Ints
    """Seconds since the first stop on one of the pattern's trips; negative where the feed gives no time."""
    terms: Ints
    """The rules for boarding and alighting on that trip. Other trips may differ: see `ServiceDay.kinds`."""

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, pattern: int | np.integer) -> Ints:
        return self.stops[self.starts[pattern] : self.starts[pattern + 1]]

    def terms_of(self, pattern: int) -> Ints:
        return self.terms[self.starts[pattern] : self.starts[pattern + 1]]

    @cached_property
    def owner(self) -> Ints:
        """The pattern of each row."""
        return np.repeat(np.arange(len(self)), np.diff(self.starts))

    def keeping(self, rows: Flags) -> Patterns:
        """The same patterns, with only these rows."""
        return self._with(np.append(0, np.cumsum(rows))[self.starts], rows)

    def take(self, numbers: Ints) -> Patterns:
        """Only these patterns, whose numbers must rise."""
        rows = np.isin(self.owner, numbers)
        return self._with(np.append(0, np.cumsum(np.diff(self.starts)[numbers])), rows)

    def adding(self, more: Sequence[tuple[Ints, Ints, Ints]]) -> Patterns:
        """With more patterns at the end, each given as its stops, elapsed times and terms."""
        stops, elapsed, terms = zip((self.stops, self.elapsed, self.terms), *more, strict=True)
        ends = np.cumsum([len(part) for part in stops])
        return Patterns(np.append(self.starts[:-1], ends), *map(np.concatenate, (stops, elapsed, terms)))

    def _with(self, starts: Ints, rows: Flags) -> Patterns:
        return Patterns(starts, self.stops[rows], self.elapsed[rows], self.terms[rows])


@dataclass(frozen=True)
class Kind:
    """Trips with the same stops, the same rules at each, the same riders and the same days."""

    boarding: Flags
    """Along the pattern, the stops where a rider can board. The last is never one."""
    alighting: Flags
    school: bool
    promises: tuple[bool, ...]
    """Whether it takes wheelchairs, and bicycles."""

    @cached_property
    def offers(self) -> Flags:
        """All that a rider may need: to board and alight at each stop, each promise, and a bus open to the public."""
        return np.concatenate([self.boarding, self.alighting, self.promises, [not self.school]])

    def offers_all_of(self, other: Kind) -> bool:
        """The other must have the same stops."""
        return self is other or bool((self.offers >= other.offers).all())


@dataclass(frozen=True)
class RouteName:
    """A route as screened: one of the feed's, or a group of them."""

    route_id: str
    short_name: str
    long_name: str
    member_ids: tuple[str, ...]
    operator: str
    """Its agency_id."""
    trolleybus: bool
    other_names: tuple[str, ...] = ()
    """The names of routes that were merged into it, because they repeat its trips or run through to them."""

    @property
    def name(self) -> str:
        return self.short_name or self.long_name or self.route_id


@dataclass(frozen=True)
class Route:
    """One route's trips on the day, in order of departure. Arrays have an entry for each trip."""

    label: RouteName
    trip_ids: Texts
    direction: Ints
    pattern: Ints
    depart: Ints
    arrive: Ints
    first_stop: Ints
    last_stop: Ints
    origin: Ints
    """Index into `terminals`, as is `destination`."""
    destination: Ints
    terminals: Ints
    """The most used stop of each terminal."""
    kind: Ints
    """Index into `ServiceDay.kinds`. Trips with the same direction, pattern and kind are interchangeable."""
    pinned: Flags
    """The trips that must stay as published, such as those with a guaranteed connection or with riders aboard."""
    exact: Flags
    """False where the feed gives only a headway (`exact_times` 0), so that the departure is made up."""
    clock_shift_s: int
    """What was added to times in the agency's zone to make them local. Routes that differ in it cannot share a bus."""


@dataclass(frozen=True)
class EmptyRun:
    """A trip that the feed publishes, but that takes no riders."""

    from_stop: int
    to_stop: int
    depart: int
    arrive: int


@dataclass(frozen=True)
class Mended:
    """Where the day differs from the feed's own rows. Keys are the feed's ids, so a through trip's parts go singly."""

    times: dict[str, dict[int, tuple[int, int]]] = field(default_factory=dict)
    """By trip_id and stop_sequence, the arrival and departure used in place of those published."""
    open_part: dict[str, tuple[int, int]] = field(default_factory=dict)
    """For a trip with closed or repeated stops at an end, the first and last stop_sequence that were screened."""
    closed_ends: set[str] = field(default_factory=set)
    """Those of the trips in `open_part` that lost more than a layover."""
    directions: dict[str, int] = field(default_factory=dict)
    """By trip_id of `ServiceDay.trips`, the direction used in place of a wrong one. Inferred ones are not listed."""


@dataclass(frozen=True)
class ServiceDay:
    """The buses of one day."""

    date: dt.date | None
    """None if the feed has no service at all."""
    agency: str
    agency_url: str
    stops: Stops
    """Those that the day's trips and empty runs use."""
    patterns: Patterns
    routes: list[Route]
    trips: pd.DataFrame
    """The routes' trips together, in the same order: `trip_id`, `service_id`, `route` (index), `direction`,
    `pattern`, `depart`, `arrive`, `first_stop`, `last_stop`, `kind`, `pinned`, `exact`, `block` (a number; -1 if
    none) and `block_name` (as the agency writes it)."""
    all_routes: list[RouteName]
    """Every route of the feed, whether or not it is a bus that runs that day."""
    all_stops: Stops
    """Every stop and station of the feed with a position, served or not, for looking up what users name."""
    empty_runs: list[EmptyRun] = field(default_factory=list)
    """The published deadheads and garage runs. They are not in `trips`."""
    runs_empty_after: frozenset[int] = frozenset()
    """The rows of `trips` that an empty run follows in their block. The gap after them is no layover."""
    trip_parts: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """For each through trip that the feed gives in parts, their trip_ids in order. It goes by the first."""
    mended: Mended = field(default_factory=Mended)
    kinds: list[Kind] = field(default_factory=list)
    stays_aboard: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    """For each row of `trips`, the row that the same bus must run next, or -1. Both trips are pinned."""
    time_zones: tuple[str, ...] = ()
    """The zones whose clocks the day's times are in."""
    block_ends: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Where the empty runs show that buses start and end their day: see `ingest.garages.published.block_ends`."""
    same_days: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    """The dates that have exactly these bus trips, as rising ordinals. `date` is one of them."""
    selected_route_ids: frozenset[str] = frozenset()
    """The feed's own ids of the bus routes that were selected, whether or not they run that day."""

    @cached_property
    def through_routes(self) -> set[int]:
        """The routes at either end of a link in `stays_aboard`."""
        before = np.flatnonzero(self.stays_aboard >= 0)
        return set(self.trips["route"].to_numpy()[np.append(before, self.stays_aboard[before])].tolist())
