"""Replace each cell by a number for its text, so that each different text is kept and read only once."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ingest import limits
from ingest.errors import InputError
from ingest.files.values import Ints
from ingest.observed.columns import TIMES
from ingest.observed.pieces import Piece

_NO_VALUE = {"-", "--", "–", "—", "n/a", "#n/a", "na", "nan", "nat", "null", "none", "\\n"}


class Words(dict[bytes, int]):
    """The different texts of a column, numbered in the order met."""

    def __init__(self, title: str) -> None:
        self.title = title
        self.lines: list[int] = []
        """Where each was first met."""

    def __missing__(self, word: bytes) -> int:
        self[word] = number = len(self)
        return number

    def code(self, cells: pa.Array, lines: Ints) -> Ints:
        encoded, known = cells.dictionary_encode(), len(self)
        distinct = encoded.dictionary.to_numpy(zero_copy_only=False).tolist()
        codes = np.fromiter(map(self.__getitem__, distinct), np.int32, len(distinct))[encoded.indices.to_numpy()]
        new = codes >= known
        self.lines += lines[new][np.unique(codes[new], return_index=True)[1]].tolist()
        return codes.astype(np.int16) if len(self) < 2**15 else codes

    def written(self) -> list[str]:
        return [word.decode(errors="replace").strip() for word in self]

    def texts(self) -> list[str]:
        """As written, but empty for each way of writing that there is no value."""
        return ["" if word.lower() in _NO_VALUE else word for word in self.written()]


@dataclass(frozen=True)
class Rows:
    """A piece of the file."""

    lines: Ints
    codes: dict[str, Ints]
    """By key of `[observed]`. A time has a second entry, under `tail(key)`."""


def tail(key: str) -> str:
    return f"{key} tail"


def code_file(name: str, titles: dict[str, str], pieces: Iterable[Piece]) -> tuple[dict[str, Words], list[Rows]]:
    """Raises InputError for a column with too many different texts.

    Nearly every date and time differs, so each is cut in two at its first colon. The head, such as `2026-03-09T07`,
    and the tail, such as `:41:05+02:00`, each take few values.
    """
    words = {key: Words(title) for key, title in titles.items()}
    words |= {tail(key): Words(titles[key]) for key in TIMES if key in titles}
    coded = []
    for piece in pieces:
        cells = {key: column.cast(pa.binary()) for key, column in piece.cells.items()}
        filled = np.any([pc.binary_length(column).to_numpy() > 0 for column in cells.values()], axis=0)
        lines = piece.lines[filled]
        if not len(lines):
            continue
        codes = {}
        for key, column in cells.items():
            column = column if filled.all() else column.filter(filled)
            if key in TIMES:
                column, tails = _cut_at_colon(column)
                codes[tail(key)] = words[tail(key)].code(tails, lines)
            codes[key] = words[key].code(column, lines)
        coded.append(Rows(lines, codes))
        if len(most := max(words.values(), key=len)) > limits.OBSERVED_VALUES:
            raise InputError(
                f"{name}: {most.title} has more than the limit of {limits.OBSERVED_VALUES:,} different values. "
                "Give fewer days, and write times like 2026-03-09T07:41:05 and not as numbers"
            )
    return words, coded


def _cut_at_colon(cells: pa.Array) -> tuple[pa.Array, pa.Array]:
    colon = pc.find_substring(cells, ":").to_numpy()
    heads, tails = cells, pa.repeat(pa.scalar(b""), len(cells))
    for place in np.unique(colon[(colon >= 0) & (colon < 40)]).tolist():  # no date is longer
        here = pa.array(colon == place)
        heads = pc.if_else(here, pc.binary_slice(cells, 0, place), heads)
        tails = pc.if_else(here, pc.binary_slice(cells, place, 2**20), tails)
    if pc.any(pc.match_substring(tails, ".")).as_py():
        tails = pc.replace_substring_regex(tails, r"\.\d+", "", max_replacements=1)  # fractions of a second
    return heads, tails
