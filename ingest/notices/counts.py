"""Notices about passenger counts."""

MESSAGES = {
    "counts_empty": "The counts file holds no loads for the days and periods screened, so the proxy was used.",
    "counts_direction_doubtful": (
        "Routes' directions in the counts could not be matched to the feed's for sure, so their counts were not used. "
        "Give them under [ridership] route_directions."
    ),
    "counts_direction_conflict": (
        "The stops or compass words in the counts contradict the direction_id given for them. They were followed, "
        "unless the route has its own map in route_directions."
    ),
    "counts_unmatched": "Rows of the counts match no route, trip or period screened, and were not used.",
    "counts_conflict": "The counts files give different loads for the same trips. Check that both are meant.",
    "counts_incomplete": "Route-periods have no usable count in one direction, so the proxy was used.",
    "counts_contradict_settings": "Counts show heavier reverse loads than the settings, which were used.",
    "counts_columns_recognised": "The columns of the counts were recognised by name. Correct any under [ridership].",
    "counts_period_absent": "No usable row of the counts has the value that [ridership] periods gives these periods.",
    "counts_repeated": (
        "The counts have several rows for one stop, direction and period, and the highest load was used. "
        "Keep one set of them with [ridership] filter."
    ),
    "counts_other_days": "Rows of the counts are from holidays or dates that ran another service, and were not used.",
    "counts_other_season": "Routes were counted only outside the feed's dates, perhaps on another timetable.",
    "counts_cancelled": "Rows of the counts are for cancelled trips or stops, and were not used.",
    "counts_few_stops": "Directions were counted at under half of their stops, so the fullest point may be missed.",
}
