"""Run the stages only as far as the deadhead times."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from deadhead.settings_file import load_settings
from estimate.deadheads.times import estimate_deadheads
from estimate.route_settings import resolve
from estimate.traffic import measure_traffic
from ingest.files.attachments import Attachments, UserFile
from ingest.files.source import open_source
from ingest.inputs import ingest
from ingest.model import Period
from ingest.notices import Notices
from ingest.progress import silent

AM, PM = 0, 1


def time_deadheads(folder, feed, table=None, roads=None, config=None, progress=silent, empty_runs=None):
    """`table` is a file's text or bytes. Each of `empty_runs` makes an EmptyRun from a stop's index by its id."""
    settings, notices = load_settings(config), Notices()
    periods = [Period(*span) for span in settings.spans()]
    files = (UserFile("times.csv", table.encode() if isinstance(table, str) else table),) if table else ()
    with open_source(feed.write(folder / "feed.zip")) as source:
        attachments = Attachments(deadheads=files, roads=roads)
        inputs = ingest(source, attachments, periods, settings.feed, None, lambda day: {}, notices, progress)
    day = inputs.day
    index = {stop_id: number for number, stop_id in enumerate(day.stops.ids)}
    if empty_runs:
        inputs = replace(inputs, day=replace(day, empty_runs=empty_runs(index)))
    keys = resolve(settings.defaults, settings.routes, day, periods)
    times = estimate_deadheads(inputs, keys, measure_traffic(day), notices, progress)

    def way(left="14-east", reached="14-west", period=AM, route_id="14"):
        """One route's move between the terminals that have these as their most used stops."""
        own = times.routes[[route.label.route_id for route in day.routes].index(route_id)]
        move = (period, *(own.terminals.tolist().index(index[stop]) for stop in (left, reached)))
        timed = (own.seconds[move] / 60, own.source[move])
        return SimpleNamespace(timed=timed, minutes=timed[0], km=own.metres[move] / 1000, line=own.line(move))

    def between(left, reached, period=AM):
        moves = times.between(np.array([index[left], index[reached]]))
        return moves.seconds[period, 0, 1] / 60, moves.given[period, 0, 1]

    counts = {notice.code: notice.count for notice in notices.all()}
    return SimpleNamespace(times=times, way=way, between=between, notices=counts)
