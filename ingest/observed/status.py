"""What the columns `status`, `trip_type` and `cancelled` say of a record."""

import re

import numpy as np

from ingest.files.text import column_key, folded
from ingest.files.values import Ints
from ingest.notices import Notices
from ingest.observed.coding import Words
from ingest.observed.reasons import Why

KEYS = ("trip_type", "status", "cancelled")
_YES, _NO = "1|true|t|yes|y|x", "0|false|f|no|n"
# They are tried in order, on the start of a cell without its separators.
_MEANINGS = {
    r"(extra)?pull|dead(head|run)|(ona)?layover|(other)?notinservice|outofservice|nonrev|enroutetoservice"
    r"|travel(l?ingfrom|for)|returningto": Why.NOT_IN_SERVICE,
    r"cancel|deleted|missed|skipped|not(run|operated)": Why.CANCELLED,
    r"added|unscheduled|duplicated|extra|new$": Why.ADDED,
    r"part|shortturn|curtailed|incomplete": Why.PARTIAL,
    r"$|scheduled|in(passenger)?service|revenue|regular|normal|complete|operated|performed|ran$|ok$|ontime|late"
    r"|early|delayed": Why.USED,
}
_REALTIME_CODES = {"0": "scheduled", "1": "added", "2": "added", "3": "cancelled", "6": "added", "7": "cancelled"}


def read_status(key: str, words: Words, notices: Notices) -> Ints:
    """For each word, the reason that it gives not to use a record. One that is not understood gives none."""
    column, reasons = column_key(words.title), []
    for text in words.texts():
        word = re.sub(r"[\W_]", "", folded(text).removesuffix(".0"))
        if key == "cancelled" or column == "in_service":
            yes, no = ("cancelled", "") if key == "cancelled" else ("", "notinservice")
            word = yes if re.fullmatch(_YES, word) else no if re.fullmatch(_NO, word) else word
        elif column == "schedule_relationship":
            word = _REALTIME_CODES.get(word, word)
        why = next((why for pattern, why in _MEANINGS.items() if re.match(pattern, word)), None)
        notices.add("observed_status_unknown", why is None, [f'{words.title} "{text}"'])
        reasons.append(why or Why.USED)
    return np.array(reasons, np.int8)
