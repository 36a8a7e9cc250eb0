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
    rows = pd.DataFrame({"block_id": table.block_ids, "garage": table.garages})[listed]
    # Garages often number their blocks alike, so an id at two garages is two blocks.
    garages = rows["garage"].where(rows["garage"] != "").groupby(rows["block_id"])
    shared = garages.transform("nunique") > 1
    split = rows["block_id"][shared].unique()
    notices.add("blocks_split", len(split), split)
    numbers = rows.groupby([rows["block_id"], rows["garage"].where(shared, "")]).ngroup()

    block = np.where(np.isin(own, own[listed]), -1, own)
    block[listed] = own.max(initial=-1) + 1 + numbers.to_numpy()
    notices.add("blocks_left_out", int((~listed).sum()), day.trips["trip_id"][~listed])
    names = np.where(listed, table.block_ids, day.trips["block_name"])
    return replace(day, trips=day.trips.assign(block=block, block_name=names))
