"""Carry the rows that name a trip over to the proposal's trips."""

import pandas as pd

from ingest.feed.links import IN_SEAT, SAME_BUS
from ingest.files import values
from reports.export.notes import Notes
from reports.export.reader import column
from reports.export.spec import KEYS

_ENDS = ["from_trip_id", "to_trip_id"]
_RECORD_IDS = KEYS | {"agency": "agency_id", "attributions": "attribution_id", "transfers": "from_stop_id"}


def transfers_table(published: pd.DataFrame, trips: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Links between trips outrank block_id, so one stays only where the plan's bus makes it too."""
    rows = published.assign(**{end: column(published, end) for end in _ENDS})
    kind = pd.Series(values.convert(rows["transfer_type"], values.whole), rows.index)
    is_link, kept = kind.isin((IN_SEAT, SAME_BUS)), trips[~trips["added"]]

    onward = trips.shift(-1)
    both_kept = ~trips["added"] & onward["added"].eq(False)
    made = (trips["block_id"] == onward["block_id"]) & (both_kept | (trips["move"] == onward["move"]))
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


def attributions_table(published: pd.DataFrame, trips: pd.DataFrame) -> pd.DataFrame:
    rows = _for_each_trip(published, "trip_id", trips)
    if "attribution_id" in rows:  # it is optional, but must be unique
        rows = rows.assign(attribution_id=rows["attribution_id"].mask(rows["attribution_id"].duplicated(), ""))
    return rows


def translations_table(published: pd.DataFrame, trips: pd.DataFrame, tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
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
