"""Result tables as CSV and Parquet."""

import io

import pandas as pd

# Text that a spreadsheet would run as a formula. Plain ids such as -12 or +A are left alone.
_FORMULA = r"^(=|[\t\r]|[-+@].*[^0-9A-Za-z_.:-])"


def csv_bytes(table: pd.DataFrame) -> bytes:
    """UTF-8. Text that looks like a formula gets a leading apostrophe; Parquet keeps it exactly."""
    texts = dict(table.select_dtypes("string").items())
    # Such text is rare, and one search of all the columns is far quicker than one of each.
    if len(table) and texts and pd.concat(texts.values(), ignore_index=True).str.match(_FORMULA).any():
        table = table.assign(
            **{name: text.mask(text.str.match(_FORMULA).fillna(False), "'" + text) for name, text in texts.items()}
        )
    return table.to_csv(index=False, lineterminator="\n").encode()


def parquet_bytes(table: pd.DataFrame) -> bytes:
    buffer = io.BytesIO()
    table.to_parquet(buffer, index=False)
    return buffer.getvalue()
