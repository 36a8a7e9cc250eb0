"""Result tables as CSV and Parquet."""

import io

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

_FORMULA_START = r"^[-+=@\t\r]"
_SIGNED_NUMBER = r"[-+]([0-9]+\.?[0-9]*|\.[0-9]+)"


def csv_bytes(table: pd.DataFrame) -> bytes:
    """UTF-8. Text that a spreadsheet would run as a formula gets a leading apostrophe; Parquet keeps it exactly."""
    for name, text in table.select_dtypes("string").items():
        if pc.any(pc.match_substring_regex(pa.array(text.array), _FORMULA_START)).as_py():
            is_formula = text.str.match(_FORMULA_START) & ~text.str.fullmatch(_SIGNED_NUMBER)
            table = table.assign(**{name: text.mask(is_formula.fillna(False), "'" + text)})
    return table.to_csv(index=False, lineterminator="\n").encode()


def parquet_bytes(table: pd.DataFrame) -> bytes:
    buffer = io.BytesIO()
    table.to_parquet(buffer, index=False)
    return buffer.getvalue()
