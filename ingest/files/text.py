"""Bytes to text, for every file that users bring; and text without the differences that people do not see."""

import codecs
import re
import unicodedata
from collections.abc import Iterable

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = {
    "cp1250": "bs cs hr hu pl ro sk sl",
    "cp1251": "be bg mk ru uk",
    "cp1253": "el",
    "cp1254": "tr",
    "cp1255": "he",
    "cp1256": "ar fa",
    "cp1257": "et lt lv",
    "cp874": "th",
    "cp932": "ja",
    "cp949": "ko",
}
_SAMPLE_BYTES = 2**20
NO_VALUE = {"", "-", "--", "–", "—", "n/a", "#n/a", "na", "nan", "nat", "null", "none", "\\n"}
"""The ways in which people and programs write that a cell has no value, in lower case."""

UNKNOWN = -1
"""The row of an id that names nothing, or several things."""


def wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, if a file's first bytes show it."""
    for mark, encoding in _BOMS:
        if start.startswith(mark):
            return encoding
    if len(start) >= 4 and not any(start[1:4:2]) and all(start[0:4:2]):
        return "utf-16-le"
    if len(start) >= 4 and not any(start[0:4:2]) and all(start[1:4:2]):
        return "utf-16-be"
    return None


def decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _telling_part(data: bytes) -> bytes:
    """The lines round the first byte that is not UTF-8. All before may be plain ASCII."""
    try:
        data.decode()
        first = 0
    except UnicodeDecodeError as fault:
        first = fault.start
    start = data.rfind(b"\n", 0, max(first - _SAMPLE_BYTES // 2, 0)) + 1
    return data[start : first + _SAMPLE_BYTES]


def guess_code_page(data: bytes, language: str = "") -> str:
    """The likeliest legacy encoding of bytes that are not UTF-8, given the language if it is known."""
    part = _telling_part(data)
    as_utf8 = part.decode(errors="replace")
    if len(re.findall("[^\x00-\x7f]", as_utf8)) > 3 * as_utf8.count("\ufffd") > 0:
        return "utf-8"  # with a few stray bytes
    for encoding, languages in _CODE_PAGES.items():
        if language[:2].lower() in languages.split() and decodes(data, encoding):
            return encoding
    # Accents stand alone among plain letters, where other scripts come in runs. Statistical detection
    # cannot tell Latin code pages apart on a few names, so the commonest one is taken.
    runs = re.findall(rb"[\x80-\xff]+", part)
    if sum(map(len, runs)) < 1.5 * len(runs) and decodes(data, "cp1252"):
        return "cp1252"
    from charset_normalizer import from_bytes

    sample = b"\n".join(line for line in part.splitlines()[:-1] if not line.isascii()) or part
    match = from_bytes(sample, cp_isolation=[*_CODE_PAGES, "cp1252", "gb18030", "big5"]).best()
    return match.encoding if match and decodes(data, match.encoding) else "latin-1"


def decode(data: bytes) -> tuple[str, str | None]:
    """A whole file as text, and the code page if that had to be guessed."""
    if wide := wide_encoding(data[:4]):
        return data.decode(wide, errors="replace").lstrip("\ufeff"), None
    if decodes(data, "utf-8"):
        return data.decode("utf-8").lstrip("\ufeff"), None
    guessed = guess_code_page(data)
    return data.decode(guessed, errors="replace"), guessed


def delimiter_of(header: str) -> str:
    return max(",;\t|", key=header.count)


def folded(value: str) -> str:
    """Text without the differences of case and width that people do not see."""
    return unicodedata.normalize("NFKC", value).casefold()


def column_key(name: str) -> str:
    """A column's name without the case, padding and separators that people vary."""
    return re.sub(r"[\s_-]+", "_", folded(name).strip().strip("\ufeff\"'").strip())


def unspaced(name: str) -> str:
    """Only the letters and digits of a name, which is the form in which patterns of names are written."""
    return re.sub(r"[\W_]", "", name)


def as_saved(cell: str) -> str:
    """A cell without what people and spreadsheets vary: case, spacing, and a number's zeros, grouping and point."""
    plain = " ".join(folded(cell).split())
    number = re.fullmatch(r"(\d+|\d{1,3}(?:[, ]\d{3})+)(?:[.,]00?)?", plain)
    return re.sub(r"\D", "", number[1]).lstrip("0") or "0" if number else plain


def unambiguous(names: Iterable[tuple[str, int]]) -> dict[str, int]:
    """The row of each name `as_saved`, or UNKNOWN where two rows would be saved alike."""
    rows: dict[str, int] = {}
    for name, row in names:
        key = as_saved(name)
        rows[key] = row if rows.get(key, row) == row else UNKNOWN
    return rows
