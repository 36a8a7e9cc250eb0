"""What names and headsigns say, where GTFS has no field for it."""

import re

import pandas as pd

from ingest.files import values
from ingest.files.values import Flags

SCHOOL = re.compile(
    r"school|student|pupil|\bschul(?:bus|e\b|fahrt|verkehr)|schüler|scolaire|escolar|scolastic|\bskol|szkoln|školn"
    r"|koulu|スクール|通学",
    re.IGNORECASE,
)
GARAGE = re.compile(
    r"garage|garagem|\bd[eé]p[oô]t?\b|dep[oó]sito|\byard\b|betriebshof|cochera|rimessa|remise|zajezdni|車庫",
    re.IGNORECASE,
)
RAIL_REPLACEMENT = re.compile(
    r"(?:rail|train|tram|metro|subway) replacement|replacement (?:bus|service)|ersatzverkehr|\bSEV\b"
    r"|bus de (?:substitution|remplacement)|sostitutiv|treinvervangend|ersättningsbuss|代行バス",
    re.IGNORECASE,
)


def says(texts: pd.Series, words: re.Pattern[str]) -> Flags:
    return values.convert(texts, lambda text: bool(words.search(text))) > 0
