"""Put a file's blocks in place of the feed's."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ingest.blocks.table import BlockTable
from ingest.model import ServiceDay
from ingest.notices import Notices


def with_blocks(day: ServiceDay, table: BlockTable, notices: Notices) -> ServiceDay:
    """The day with the file's blocks.

    A block of the feed's stands only if the file gives none of its trips a block. What is left of any other would
    have holes in it, and pass for a bus that stands idle.
    """
    listed, own = table.block_ids != "", day.trips["block"].to_numpy()
    rows = day.trips[["depart", "arrive"]].assign(block_id=table.block_ids, garage=table.garages, file=table.files)
    rows = rows[listed]
    # Garages often number their blocks alike, so an id at two garages is two blocks.
    garages = rows["garage"].where(rows["garage"] != "").groupby(rows["block_id"])
    at_two_garages = garages.transform("nunique") > 1
    numbers = rows.groupby([rows["block_id"], rows["garage"].where(at_two_garages, "")]).ngroup()
    in_two_files = _numbered_apart(rows.assign(block=numbers))
    numbers = numbers.groupby([numbers, rows["file"].where(in_two_files, -1)]).ngroup()
    split = rows["block_id"][at_two_garages | in_two_files].unique()
    notices.add("blocks_split", len(split), split)

    block = np.where(np.isin(own, own[listed]), -1, own)
    block[listed] = own.max(initial=-1) + 1 + numbers.to_numpy()
    notices.add("blocks_left_out", int((~listed).sum()), day.trips["trip_id"][~listed])
    names = np.where(listed, table.block_ids, day.trips["block_name"])
    return replace(day, trips=day.trips.assign(block=block, block_name=names))


def _numbered_apart(rows: pd.DataFrame) -> pd.Series:
    """The rows whose id is in several files, if each file numbers its own blocks.

    That shows when most of those ids would have a bus run two trips at once. Otherwise the files share the blocks.
    """
    shared = rows.groupby("block")["file"].transform("nunique") > 1
    trips = rows[shared].sort_values("depart")
    before = trips.groupby("block")[["arrive", "file"]].shift()
    overlaps = (trips["depart"] < before["arrive"]) & (trips["file"] != before["file"])
    return shared & (overlaps.groupby(trips["block"]).any().mean() > 0.5)
