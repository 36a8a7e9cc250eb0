"""Make a large feed by repeating a real one side by side."""

import zipfile
from collections.abc import Collection
from pathlib import Path, PurePosixPath

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

_IDS = {"stop_id", "parent_station", "route_id", "trip_id", "block_id", "shape_id", "route_short_name"}
_REPEATED = {"stops", "routes", "trips", "stop_times", "frequencies", "shapes"}
_DEGREES_APART = 1.5


def repeat_feed(feed: Path, copies: int, target: Path, without: Collection[str] = ()) -> Path:
    """Copies lie east of one another, with their own ids, and share the calendar.

    Values are unpadded and times written HH:MM:SS, since one of the peers reads nothing else.
    """
    with zipfile.ZipFile(feed) as source, zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for entry in source.namelist():
            name = PurePosixPath(entry)
            if name.suffix != ".txt" or name.stem in without or "__MACOSX" in name.parts:
                continue
            with archive.open(name.name, "w", force_zip64=True) as file:
                if name.stem not in _REPEATED:
                    file.write(source.read(entry))
                    continue
                table = _read(source.read(entry))
                file.write(",".join(table.column_names).encode() + b"\n")
                quoting = (
                    "none" if name.stem in ("stop_times", "shapes") and b'"' not in source.read(entry) else "needed"
                )
                options = pyarrow.csv.WriteOptions(include_header=False, quoting_style=quoting, batch_size=2**16)
                for copy in range(copies):
                    pyarrow.csv.write_csv(_shifted(table, copy), file, options)
    return target


def _read(data: bytes) -> pa.Table:
    names = pyarrow.csv.open_csv(pa.BufferReader(data)).schema.names
    as_text = pyarrow.csv.ConvertOptions(
        column_types=dict.fromkeys(names, pa.string()), strings_can_be_null=True, null_values=[""]
    )
    table = pyarrow.csv.read_csv(pa.BufferReader(data), convert_options=as_text)
    columns = {name.strip(): pc.utf8_trim_whitespace(table[name]) for name in names}
    return pa.table(
        {name: pc.utf8_lpad(cells, 8, "0") if name.endswith("_time") else cells for name, cells in columns.items()}
    )


def _shifted(table: pa.Table, copy: int) -> pa.Table:
    columns = {}
    for name in table.column_names:
        cells = table[name]
        if name in _IDS:
            cells = pc.binary_join_element_wise(cells, str(copy), "_")
        elif name in ("stop_lon", "shape_pt_lon"):
            east = cells.cast(pa.float64()).to_numpy() + copy * _DEGREES_APART
            cells = pa.array(((east + 180) % 360 - 180).round(6), from_pandas=True)
        columns[name] = cells
    return pa.table(columns)
