"""The ingest stage: files in, `Inputs` out."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ingest.blocks import BlockTable, read_block_table, with_blocks
from ingest.cores import aside
from ingest.counts.loads import Counts
from ingest.counts.read import read_counts
from ingest.deadheads.matching import part_terminals
from ingest.deadheads.table import DeadheadTable, read_table
from ingest.deadheads.tiles import load_valhalla, road_tiles
from ingest.feed.day import read_day
from ingest.feed.tables import Tables
from ingest.files.attachments import Attachments
from ingest.files.source import Source
from ingest.finders import ProtectedTrips, find_protected
from ingest.garages.sites import Site, find_sites
from ingest.model import Period, ServiceDay
from ingest.notices import Notices
from ingest.observed.model import Observed
from ingest.progress import Progress
from ingest.service.centres import Centres, find_centres
from ingest.service.corridors import Corridor, Skipped, find_corridor
from ingest.service.proxy import DirectionGuess, guess_directions
from ingest.settings import FeedSettings, GarageSettings, ObservedColumns, RidershipColumns


@dataclass(frozen=True)
class Inputs:
    """What the files say. Lists are by route of `day.routes`, then by period."""

    day: ServiceDay
    periods: list[Period]
    corridors: list[list[Corridor | Skipped]]
    centres: Centres
    guesses: list[list[DirectionGuess]]
    counts: Counts
    deadheads: DeadheadTable
    road_tiles: Path | None
    """The folder of the road map's routing tiles."""
    blocks: BlockTable
    """What the blocks file says. Its blocks are already those of `day`."""
    garages: list[Site]
    observed: Observed | None
    protected: ProtectedTrips


def ingest(
    source: Source,
    attachments: Attachments,
    periods: list[Period],
    feed: FeedSettings,
    ridership: RidershipColumns | None,
    capacities: Callable[[ServiceDay], Mapping[str, float]],
    notices: Notices,
    progress: Progress,
    garages: Mapping[str, GarageSettings] | None = None,
    record_columns: ObservedColumns | None = None,
    protect_trips: Sequence[str] = (),
) -> Inputs:
    """`capacities` gives each route's bus capacity by route_id, for loads that are counted as a percentage."""
    if attachments.roads:
        load_valhalla()  # to say that it is missing before a large feed is read
    # The feed's faults have had their notices, and reading a table again must not count them twice.
    again = Tables(source, Notices(), feed.encoding)

    def reblock(day: ServiceDay) -> ServiceDay:
        return with_blocks(day, read_block_table(attachments.blocks, again, day, Notices()), Notices())

    tables = Tables(source, notices, feed.encoding)
    day = read_day(tables, feed, notices, progress, reblock if attachments.blocks else None)
    blocks = BlockTable.blank(day)
    if attachments.blocks:
        blocks = read_block_table(attachments.blocks, again, day, notices)
        day = with_blocks(day, blocks, notices)
    protected = find_protected(protect_trips, day, again, notices)
    sites = find_sites(day, garages or {}, blocks, notices)
    counts = Counts()
    if attachments.counts:
        counts = read_counts(attachments.counts, day, periods, ridership, capacities(day), notices, again)
    table = DeadheadTable()
    if attachments.deadheads:
        table, sites = read_table(attachments.deadheads, again, day, periods, sites, notices)
        day = part_terminals(day, table.moves)
    observed = None
    if attachments.observed and day.routes:
        from ingest.observed.read import read_observed  # Arrow's compute functions are slow to load

        observed = read_observed(attachments.observed, day, again, record_columns or ObservedColumns(), notices)
    elif attachments.observed:
        notices.add("observed_no_buses", 1, [path.name for path in attachments.observed])
    tiles = road_tiles(attachments.roads, progress) if attachments.roads else None

    def directions() -> tuple[Centres, list[list[DirectionGuess]]]:
        centres = find_centres(day, feed.centres)
        return centres, [guess_directions(route, periods, centres) for route in day.routes]

    with aside(directions) as directions_found:
        corridors = [[find_corridor(day, route, period) for period in periods] for route in day.routes]
        centres, guesses = directions_found()
    return Inputs(day, periods, corridors, centres, guesses, counts, table, tiles, blocks, sites, observed, protected)
