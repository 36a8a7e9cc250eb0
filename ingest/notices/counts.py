"""Notices about passenger counts."""

MESSAGES = {
    "counts_empty": "The counts file holds no loads for the periods screened, so the proxy was used.",
    "counts_unmatched": "Rows of the counts match no route, trip or period screened, and were not used.",
    "counts_incomplete": "Route-periods have no usable count in one direction, so the proxy was used.",
    "counts_contradict_settings": "Counts show heavier reverse loads than the settings, which were used.",
}
