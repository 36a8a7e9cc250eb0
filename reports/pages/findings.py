"""What became of each route, in the words that the pages use."""

CAUSES = {
    "saves": "Frees a bus all day",
    "needs_counts": "Could save, but the heavy direction is unknown",
    "day_binds": "Might free a bus in a peak, but needs it at another time",
    "agency_blocks": "The agency's own blocks already use as few buses",
    "on_wires": "A trolleybus, which cannot pass another to return empty",
    "reverse_load": "Too many reverse riders, counted or assumed",
    "objective": "Designed for waiting or cost, not for fewer buses",
    "small_gain": "Returning empty gains too little time",
    "fixed_trips": "Its trips hold connections, or run through to another route",
    "timetable": "The peak is too short or too uneven",
    "no_deadhead": "Only a plain cut in service would free a bus",
    "already_unbalanced": "Already runs less often in reverse",
    "infrequent": "Too infrequent to thin",
    "too_few_trips": "Too few trips to have a headway",
    "one_way": "Runs one way only in the peak",
    "loop": "A loop",
    "no_corridor": "The two directions are not one corridor",
    "no_service": "Does not run in the periods screened",
    "unit_error": "Headway under a minute",
    "withheld": "The plan failed the check",
}
