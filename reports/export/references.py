"""Cut the feed's other tables to what the proposal's trips use, so that nothing refers to what is gone."""

import json

import numpy as np
import pandas as pd

from ingest.feed.links import IN_SEAT, SAME_BUS
from ingest.files import values
from ingest.groups import components
from reports.export.calendars import calendar_tables
from reports.export.notes import Notes
from reports.export.published import Published
from reports.export.spec import KEYS, REFERENCES, ZONES
from reports.export.tables import Feed, column, unused_id

_ENDS = ["from_trip_id", "to_trip_id"]
_RECORD_IDS = KEYS | {"agency": "agency_id", "attributions": "attribution_id", "transfers": "from_stop_id"}


def cut_to_trips(whole: Feed, trips: pd.DataFrame, published: Published, notes: Notes) -> Feed:
    """`whole` has the proposal's trips and stop times, and the feed's other tables. `trips` are those of `DayFeed`."""
    calendar, days = published.calendar, published.days
    routes = whole["routes"][whole["routes"]["route_id"].isin(whole["trips"]["route_id"].unique())]
    # A fare's timeframe keeps those of its own days that the proposal has.
    fares = np.flatnonzero(calendar.services.isin(column(whole["timeframes"], "service_id")))
    runs = zip(calendar.services[fares], calendar.grid(days, fares), strict=True)
    days_of = {service_id: days[own] for service_id, own in runs if own.any()}
    days_of |= dict.fromkeys(sorted(whole["trips"]["service_id"].unique()), days)
    shapes = whole["shapes"]
    feed = whole | {
        "routes": routes.drop_duplicates("route_id"),
        "agency": _agencies_used(whole["agency"], routes),
        "stops": _stops_used(whole),
        "shapes": shapes[shapes["shape_id"].isin(column(whole["trips"], "shape_id").unique())],
        "transfers": _transfers_table(whole["transfers"], trips, notes),
        "attributions": _attributions_table(whole["attributions"], trips),
        **calendar_tables(days_of),
    }
    feed = _with_booking_days(_cut_references(feed), whole["calendar"], whole["calendar_dates"])
    return feed | {"translations": _translations_table(whole["translations"], trips, feed)}


def _with_booking_days(feed: Feed, weeks: pd.DataFrame, dates: pd.DataFrame) -> Feed:
    """A booking rule may count its notice in a service's days. It gets a whole copy of that published service."""
    rules, taken = feed["booking_rules"], {*feed["calendar"]["service_id"], *feed["calendar_dates"]["service_id"]}
    counted = column(rules, "prior_notice_service_id")
    copies = {service: unused_id(f"{service}-booking", taken) for service in counted.unique() if service}
    if not copies:
        return feed
    weeks, dates = (
        table.assign(service_id=table["service_id"].map(copies)).dropna(subset="service_id") for table in (weeks, dates)
    )
    return feed | {
        "booking_rules": rules.assign(prior_notice_service_id=counted.replace(copies)),
        **{
            name: pd.concat([feed[name], rows.reindex(columns=feed[name].columns, fill_value="")])
            for name, rows in (("calendar", weeks), ("calendar_dates", dates))
        },
    }


def _agencies_used(agencies: pd.DataFrame, routes: pd.DataFrame) -> pd.DataFrame:
    """A feed with one agency need not name it in routes.txt."""
    named = column(routes, "agency_id")
    used = agencies[column(agencies, "agency_id").isin(named)]
    return agencies if used.empty or (named == "").any() else used


def _stops_used(feed: Feed) -> pd.DataFrame:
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


def _cut_references(whole: Feed) -> Feed:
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
    except ValueError, KeyError, TypeError, AttributeError:
        notes.lines.append(f"{ZONES} cannot be read, and is copied as it is")
        return {ZONES: content}
    return {ZONES: json.dumps(zones).encode()}


def _transfers_table(published: pd.DataFrame, trips: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Links between trips outrank block_id, so one stays only where the plan's bus makes it too."""
    rows = published.assign(**{end: column(published, end) for end in _ENDS})
    kind = pd.Series(values.convert(rows["transfer_type"], values.whole), rows.index)
    is_link, kept = kind.isin((IN_SEAT, SAME_BUS)), trips[~trips["added"]]

    onward = trips.shift(-1)
    both_kept = ~trips["added"] & onward["added"].eq(False)
    made = (trips["chain"] == onward["chain"]) & (both_kept | (trips["move"] == onward["move"]))
    pairs = pd.DataFrame(
        {
            "from_trip_id": trips["source_id"],
            "to_trip_id": onward["source_id"],
            "_from": trips["trip_id"],
            "_to": onward["trip_id"],
        }
    )
    links = rows[is_link].merge(pairs[made], on=_ENDS)
    seated = rows[(kind == IN_SEAT) & rows[_ENDS].isin(set(kept["source_id"])).all(axis=1)]
    broken = set(seated[_ENDS].itertuples(index=False)) - set(links[_ENDS].itertuples(index=False))
    notes.add("In-seat transfers that the new blocks do not make", sorted(" to ".join(pair) for pair in broken))
    links = links.assign(from_trip_id=links["_from"], to_trip_id=links["_to"])

    # A rule between two trips of frequencies.txt does not say which departures meet.
    repeating = rows[_ENDS].isin(set(trips["source_id"][trips["start"] != ""])).all(axis=1)
    others = rows[~is_link & ~repeating]
    notes.add(
        "Transfers between two trips of frequencies.txt, which are left out",
        map(" to ".join, rows.loc[~is_link & repeating, _ENDS].itertuples(index=False)),
    )
    for end in _ENDS:
        others = _for_each_trip(others, end, kept)
    return pd.concat([others, links], ignore_index=True)[published.columns]


def _attributions_table(published: pd.DataFrame, trips: pd.DataFrame) -> pd.DataFrame:
    rows = _for_each_trip(published, "trip_id", trips)
    if "attribution_id" in rows:  # it is optional, but must be unique
        rows = rows.assign(attribution_id=rows["attribution_id"].mask(rows["attribution_id"].duplicated(), ""))
    return rows


def _translations_table(published: pd.DataFrame, trips: pd.DataFrame, tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Those of the records in `tables`. feed_info.txt is the proposal's own, so has none."""
    if "table_name" not in published:  # Google's older form, which names no record
        return published
    kept = []
    for name, rows in published.groupby("table_name", sort=False):
        if name == "feed_info" or name not in tables or tables[name].empty:
            continue
        if name in ("trips", "stop_times"):
            rows = _for_each_trip(rows, "record_id", trips)
        record = column(rows, "record_id")
        if name == "stop_times":
            calls = pd.MultiIndex.from_frame(tables[name][["trip_id", "stop_sequence"]])
            found = pd.MultiIndex.from_arrays([record, column(rows, "record_sub_id")]).isin(calls)
        else:
            found = record.isin(column(tables[name], _RECORD_IDS[name]).unique())
        if name == "trips":  # a re-spaced trip has no short name
            found &= ~(
                (column(rows, "field_name") == "trip_short_name") & record.isin(trips["trip_id"][trips["added"]])
            )
        kept.append(rows[found | (record == "")])
    return pd.concat([published[:0], *kept], ignore_index=True)


def _for_each_trip(rows: pd.DataFrame, name: str, trips: pd.DataFrame) -> pd.DataFrame:
    """Each row that names a published trip in this column, once for each of `trips` that comes from it."""
    if name not in rows or rows.empty:
        return rows
    heirs = trips.sort_values("added", kind="stable").groupby("source_id")["trip_id"].agg(list).to_dict() | {"": [""]}
    named = rows[rows[name].isin(list(heirs))]
    spread = named.assign(**{name: pd.Series([heirs[trip_id] for trip_id in named[name]], named.index, dtype=object)})
    return spread.explode(name, ignore_index=True).astype({name: rows[name].dtype})
