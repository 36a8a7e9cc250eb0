"""Cut the feed's other tables to what the proposal's trips use, so that nothing refers to what is gone."""

import json

import numpy as np
import pandas as pd

from ingest.groups import components
from reports.export.notes import Notes
from reports.export.reader import column
from reports.export.spec import REFERENCES, ZONES

Feed = dict[str, pd.DataFrame]
"""Tables of text, by name."""


def agencies_used(agencies: pd.DataFrame, routes: pd.DataFrame) -> pd.DataFrame:
    """A feed with one agency need not name it in routes.txt."""
    named = column(routes, "agency_id")
    used = agencies[column(agencies, "agency_id").isin(named)]
    return agencies if used.empty or (named == "").any() else used


def stops_used(feed: Feed) -> pd.DataFrame:
    """The stops called at, each with its whole station: a way to a bus may cross a railway platform."""
    stops, pathways, groups = feed["stops"].drop_duplicates("stop_id"), feed["pathways"], feed["location_group_stops"]
    in_use = groups["location_group_id"].isin(column(feed["stop_times"], "location_group_id").unique())
    called = {*column(feed["stop_times"], "stop_id").unique(), *column(groups, "stop_id")[in_use]}
    stops = stops[stops["stop_id"] != ""]
    ids = pd.Index(stops["stop_id"])
    first = ids.get_indexer(pd.concat([stops["stop_id"], column(pathways, "from_stop_id")]))
    second = ids.get_indexer(pd.concat([column(stops, "parent_station"), column(pathways, "to_stop_id")]))
    known = (first >= 0) & (second >= 0)
    station = components(len(ids), first[known], second[known])
    return stops[np.isin(station, station[ids.isin(called)])]


def cut_references(whole: Feed) -> Feed:
    feed = dict(whole)
    for table, name, targets in REFERENCES:
        if name in feed[table]:
            places = (target.split(".") for target in targets)
            known = {"", *(value for other, key in places for value in column(feed[other], key).unique())}
            feed[table] = feed[table][feed[table][name].isin(known)]
    return feed | _fares_as_before(whole["fare_rules"], feed["fare_rules"], feed["fare_attributes"])


def _fares_as_before(published: pd.DataFrame, rules: pd.DataFrame, fares: pd.DataFrame) -> Feed:
    """Cutting rules must not widen a fare: one with no rule applies everywhere, and `contains_id` rows go together."""
    if "contains_id" in published:
        journey = published.groupby([name for name in published if name != "contains_id"]).ngroup()
        lost = journey[~published.index.isin(rules.index) & (published["contains_id"] != "")]
        rules = rules[~(journey[rules.index].isin(lost) & (rules["contains_id"] != ""))]
    stays = fares["fare_id"].isin(rules["fare_id"]) | ~fares["fare_id"].isin(published["fare_id"])
    return {"fare_rules": rules, "fare_attributes": fares[stays]}


def zones_used(content: bytes | None, stop_times: pd.DataFrame, notes: Notes) -> dict[str, bytes]:
    """locations.geojson, if a bus of the proposal deviates into a Flex zone."""
    used = set(column(stop_times, "location_id").unique()) - {""}
    if content is None or not used:
        return {}
    try:
        zones = json.loads(content)
        zones["features"] = [zone for zone in zones["features"] if str(zone.get("id")) in used]
    except (ValueError, KeyError, TypeError, AttributeError):
        notes.lines.append(f"{ZONES} cannot be read, and is copied as it is")
        return {ZONES: content}
    return {ZONES: json.dumps(zones).encode()}
