"""The opening of notes.txt: the totals, what each file holds, and how to use it safely."""

import datetime as dt

import numpy as np

from ingest.feed.dates.calendar import WEEKDAYS
from ingest.files.values import Ints
from reports.export.changes.changes import Changes
from reports.export.feed.day_feed import DayFeed
from reports.export.headline import day_of, fleet_figures
from reports.export.tods.empty_runs import EmptyRuns
from reports.model import Results
from reports.words import buses, listing, plural


def opening(results: Results, feed: DayFeed, empty: EmptyRuns, changes: Changes) -> str:
    summary, trips = results.summary, feed.trips
    now, saved = fleet_figures(summary)
    kinds, changed = empty.runs["kind"].tolist(), changes.trips["change"].tolist()
    runs = [plural(kinds.count("deadhead"), "deadhead")]
    nouns = {"pull-out": "pull-out", "pull-in": "pull-in", "garage": "garage visit"}
    runs += [plural(kinds.count(kind), noun) for kind, noun in nouns.items() if kind in kinds]
    edits = [f"withdraws {plural(changed.count('withdrawn'), 'trip')}", f"moves {changed.count('moved'):,}"]
    edits += [f"adds {changed.count('added'):,}"] * ("added" in changed)
    unplanned = (
        "Drivers' duties are not planned."
        if summary["network"]
        else "With the network switched off, runs to and from the garage are not planned. Nor are drivers' duties."
    )
    own_tods = (
        "Your feed has TODS supplements of its own. Merge those first, and changes/ into the result, since changes/ "
        "withdraws the empty runs of theirs that the plan replaces.\n"
    )
    return (
        f"A proposal for {summary['agency']} on {summary['service_date']}, made from {summary['feed']}.\n"
        f"It needs {buses(now - saved)} in place of {now:,} at the busiest time, "
        f"with {'buses shared between routes' if summary['network'] else 'each route on its own buses'}.\n"
        f"It {listing(edits)}. trip_changes.csv lists them.\n"
        f"It holds on every date with exactly the same bus trips: {_dates(day_of(results).same_days)}.\n"
        f"{unplanned}\n\n"
        "DO NOT LOAD gtfs.zip IN PLACE OF YOUR PUBLISHED FEED. It holds only the screened buses on those dates, under "
        "your own service_ids, so it would wipe out every other day, route and mode. Use it to study the plan.\n"
        f"gtfs.zip has {plural(len(trips), 'trip')} in {plural(trips['block_id'].nunique(), 'block')}, "
        f"of which {trips['added'].sum():,} are re-spaced.\n"
        f"tods/ adds {listing(runs)} to gtfs.zip.\n\n"
        f"To adopt the plan, merge changes/ into {summary['feed']}. Those TODS supplements turn it into the plan on "
        "those dates, and leave every other day and mode alone. They include the empty runs, so the merged feed is for "
        "operations and not for riders. block_ids.csv gives each bus's block in it.\n"
        f"{own_tods if feed.published.supplements else ''}"
    )


def _dates(days: Ints) -> str:
    first, last = (dt.date.fromordinal(day) for day in (days[0], days[-1]))
    if first == last:
        return f"{first} alone"
    weekdays = [f"{WEEKDAYS[number].title()}s" for number in np.unique((days - 1) % 7)]
    return f"{len(days):,} dates from {first} to {last}, on {listing(weekdays, most=7)}"
