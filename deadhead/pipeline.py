"""The four stages, each given its part of the settings and the value that the one before it made."""

from functools import partial
from typing import Any

from deadhead.settings import Settings
from deadhead.version import FORMAT_VERSION, __version__
from estimate.estimates import estimate
from estimate.route_settings import capacities
from ingest.files.attachments import Attachments, file_hash
from ingest.files.source import Source
from ingest.inputs import ingest
from ingest.model import Period, ServiceDay
from ingest.notices import Notices
from ingest.progress import Progress, silent
from optimize.plans import optimize
from reports.model import Results
from reports.results import report


def run_pipeline(source: Source, attachments: Attachments, settings: Settings, progress: Progress = silent) -> Results:
    notices, periods = Notices(), [Period(*span) for span in settings.spans()]
    notices.add("encoding_guessed", len(settings.encoding_guessed), settings.encoding_guessed)
    bus_capacities = partial(capacities, settings.defaults, settings.routes, periods)

    inputs = ingest(
        source,
        attachments,
        periods,
        settings.feed,
        settings.ridership,
        bus_capacities,
        notices,
        progress,
        settings.garages,
        settings.observed,
    )
    estimates = estimate(inputs, settings.defaults, settings.routes, settings.costs, notices, progress)
    plans = optimize(estimates, settings.network, notices, progress)
    return report(plans, source, _about(source, attachments, settings, inputs.day), notices)


def _about(source: Source, attachments: Attachments, settings: Settings, day: ServiceDay) -> dict[str, Any]:
    """What was screened, and with what."""
    counts, deadheads, roads = attachments.counts, attachments.deadheads, attachments.roads
    return {
        "format_version": FORMAT_VERSION,
        "deadhead_version": __version__,
        "agency": settings.feed.name or day.agency or source.name,
        "agency_url": day.agency_url,
        "feed": source.name,
        "feed_hash": source.content_hash(),
        "service_date": day.date.isoformat() if day.date else None,
        "date_source": "settings" if settings.feed.date else "typical weekday",
        "time_zones": list(day.time_zones),
        "counts": counts.name if counts else None,
        "counts_hash": counts.content_hash() if counts else None,
        "deadheads": deadheads.name if deadheads else None,
        "deadheads_hash": deadheads.content_hash() if deadheads else None,
        "blocks": attachments.blocks.name if attachments.blocks else None,
        "blocks_hash": attachments.blocks.content_hash() if attachments.blocks else None,
        "observed": attachments.observed.name if attachments.observed else None,
        "observed_hash": file_hash(attachments.observed) if attachments.observed else None,
        "roads": roads.name if roads else None,
        "settings": settings.as_used(),
        "settings_given": settings.as_written(),
    }
