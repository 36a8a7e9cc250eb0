"""Notices about the vehicle records."""

MESSAGES = {
    "observed_columns_recognised": "The columns of the vehicle records were taken as shown. Check them.",
    "observed_unmatched": "Vehicle records were not used. The table unmatched_observed says why.",
    "observed_conflict": "Files of vehicle records give one trip different arrivals on one date. The later was used.",
    "observed_repeats_timetable": "Far more arrivals are exactly on time than chance allows, as when an export repeats "
    "the timetable where no bus was tracked. They were left out. keep_exact_times under [observed] keeps them.",
    "observed_no_last_stop": "Trips have records of some stops but not of their last, so they have no arrival.",
    "observed_status_unknown": "Words in a status column of the vehicle records are unknown. Those trips count as run.",
    "observed_outside_feed": "Dates of the vehicle records are outside the feed's. Check that they ran its timetable.",
    "observed_no_buses": "The vehicle records were not read, because the day has no bus trips.",
    "observed_bad_days": "Periods that ran far later than on the other days were left out of the layovers.",
    "observed_too_few": "Routes have too few records in a period, so their layovers are the blocks' or assumed.",
}
