"""Measure what takes the whole feed: centres, traffic, roads, blocks and counts."""

from dataclasses import dataclass

from deadhead.screening.route_settings import resolve
from deadhead.settings import PeriodSettings, Settings
from estimate.agency_blocks import RouteBlocks, read_blocks
from estimate.deadheads import Deadheads, route_deadheads
from estimate.roads import build_roads
from estimate.traffic import Traffic, measure_traffic
from ingest.counts import Counts, ExportColumns, read_counts
from ingest.model import Period, ServiceDay
from ingest.notices import Notices
from ingest.progress import Progress
from ingest.proxy import Centres, find_centres
from ingest.source import CountsFile
from optimize.timetable.fleet import SLOT_S


@dataclass(frozen=True)
class Network:
    """What is known of the whole feed. Lists follow `day.routes`."""

    day: ServiceDay
    periods: list[Period]
    slots: int
    settings: list[list[PeriodSettings]]
    wait_weight: float
    counts: Counts
    centres: Centres
    traffic: Traffic
    blocks: list[RouteBlocks]
    deadheads: list[Deadheads]


def survey(
    day: ServiceDay, settings: Settings, counts: CountsFile | None, notices: Notices, progress: Progress
) -> Network:
    periods = [Period(*span) for span in settings.spans()]
    by_route = resolve(settings, day, periods)
    loads = Counts()
    if counts:
        capacity = {
            route.label.route_id: keys[0].bus_capacity for route, keys in zip(day.routes, by_route, strict=True)
        }
        loads = read_counts(counts, day, periods, _export_columns(settings), capacity, notices)
    traffic = measure_traffic(day)
    return Network(
        day=day,
        periods=periods,
        slots=int(day.trips["arrive"].to_numpy().max(initial=0)) // SLOT_S + 1,
        settings=by_route,
        wait_weight=settings.costs.wait_weight,
        counts=loads,
        centres=find_centres(day),
        traffic=traffic,
        blocks=read_blocks(day, notices),
        deadheads=route_deadheads(day, build_roads(day, periods, traffic, notices), progress) if day.routes else [],
    )


def _export_columns(settings: Settings) -> ExportColumns | None:
    if settings.ridership is None:
        return None
    periods = {name: (part.value, part.hours) for name, part in settings.ridership.periods.items()}
    return ExportColumns(**settings.ridership.model_dump(exclude={"periods"}), periods=periods)
