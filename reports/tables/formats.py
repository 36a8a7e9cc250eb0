"""Result tables as CSV and Parquet."""

import io

import pandas as pd

# Text that a spreadsheet would run as a formula. Plain ids such as -12 or +A are left alone.
_FORMULA = r"^(=|[\t\r]|[-+@].*[^0-9A-Za-z_.:-])"


def csv_bytes(table: pd.DataFrame) -> bytes:
    """UTF-8. Text that looks like a formula gets a leading apostrophe; Parquet keeps it exactly."""
    guarded = {
        name: table[name].mask(risky, "'" + table[name])
        for name in table.select_dtypes("string")
        if (risky := table[name].str.match(_FORMULA).fillna(False)).any()
    }
    return table.assign(**guarded).to_csv(index=False, lineterminator="\n").encode()


def parquet_bytes(table: pd.DataFrame) -> bytes:
    buffer = io.BytesIO()
    table.to_parquet(buffer, index=False)
    return buffer.getvalue()
