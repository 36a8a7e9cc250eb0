"""Notices about the files that a user gives beside the feed."""

MESSAGES = {
    "sheets_not_read": "Sheets of a workbook repeat an earlier one's columns, and were not read. Give each as a file.",
    # Passenger counts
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
    # Deadhead times
    "deadheads_empty": "The file of deadhead times has no minutes filled in, so every deadhead was estimated.",
    "deadheads_unmatched": "Rows of the deadhead times give no time for a move between terminals, and were not used.",
    "deadheads_conflict": "The files of deadhead times give one move different minutes. Their median was used.",
    "published_deadhead_too_quick": "Empty runs in the feed are too quick to believe, so the estimate was kept.",
    "roads_outside_map": "Routes have a terminal that is not on the road map, so they keep their estimated deadhead.",
    "roads_no_way": "The road map has no way back that a bus may take. The estimate was kept: check that one exists.",
    "roads_not_scaled": "The buses' own streets are not on the road map, so its times could not be scaled or used.",
    "roads_much_slower": "The way back is much slower on the road map than the estimate, which was kept. Time it.",
    # Blocks and garages
    "blocks_unmatched": "Rows of the blocks file give no trip of the day its block.",
    "blocks_not_used": "The blocks could not be used as the plan's starting point, so today's blocks are ours.",
    "blocks_joined": "Blocks end on the road where others start, as at a driver's relief. Each pair counts as one bus.",
    "blocks_left_out": "Trips have no block in the blocks file. They keep the feed's only if the file has none of it.",
    "blocks_split": "One block_id is used by several garages or blocks files. Each one's trips were taken as a block.",
    "blocks_conflict": "The blocks files give a trip different blocks, garages or vehicle types. Neither was used.",
    "vehicle_type_inferred": "Trips with no vehicle type took that of their block, or else their route's commonest.",
    "garages_from_feed": "Garages were found where the feed's buses start and end their day. Check that they are real.",
    "garage_no_position": "Garages have no position, so their runs cannot be estimated. Give it under [garages].",
    "protected_trips_not_screened": "Entries of protect_trips protect nothing, since their trips are not screened.",
    "garage_services_unmatched": "Patterns of a garage's services match no service_id of the day's buses.",
    "garage_no_trips": "Garages run none of the day's trips. Check their names, routes and services.",
    "garage_routes_shared": "Routes are listed under several garages. Each bus's day went to the one nearest its ends.",
    "garage_inferred": "Trips with no garage given took that of their block, or of their route's nearest trip.",
    "garage_nearest": "Routes with no garage given went to the nearest. List each garage's routes to be sure.",
    "garage_unknown": "Trips have no known garage, although garages are named. List their routes under [garages].",
    "blocks_straddle_garages": "Blocks of the agency's have trips of several garages, so no plan can keep them whole.",
    # Vehicle records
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
