"""The four stages, each given its part of the settings and the value that the one before it made."""

from functools import partial
from importlib.metadata import version
from typing import Any

from deadhead.settings import Settings
from deadhead.version import FORMAT_VERSION, __version__
from estimate.estimates import estimate
from estimate.route_settings import capacities
from ingest.files.attachments import Attachments, file_hash, joint_hash, names_of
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
        settings.network.protect_trips,
    )
    estimates = estimate(inputs, settings.defaults, settings.routes, settings.costs, notices, progress)
    plans = optimize(estimates, settings.network, notices, progress)
    return report(plans, source, _about(source, attachments, settings, inputs.day), notices)


def _about(source: Source, attachments: Attachments, settings: Settings, day: ServiceDay) -> dict[str, Any]:
    """What was screened, and with what."""
    files: dict[str, str | None] = {}
    for kind in ("counts", "deadheads", "blocks"):
        given = getattr(attachments, kind)
        files[kind] = ", ".join(file.name for file in given) or None
        files[f"{kind}_hash"] = joint_hash(file.content_hash() for file in given)
    return {
        "format_version": FORMAT_VERSION,
        "deadhead_version": __version__,
        "library_versions": {name: version(name) for name in ("numpy", "ortools")},
        "agency": settings.feed.name or day.agency or source.name,
        "agency_url": day.agency_url,
        "feed": source.name,
        "feed_hash": source.content_hash(),
        "service_date": day.date.isoformat() if day.date else None,
        "date_source": "settings" if settings.feed.date else "typical weekday",
        "time_zones": list(day.time_zones),
        **files,
        "observed": ", ".join(names_of(attachments.observed)) or None,
        "observed_hash": joint_hash(map(file_hash, attachments.observed)),
        "roads": attachments.roads.name if attachments.roads else None,
        "settings": settings.as_used(),
        "settings_given": settings.as_written(),
    }
