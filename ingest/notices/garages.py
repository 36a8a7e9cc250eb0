"""Notices about the blocks file and the garages."""

MESSAGES = {
    "blocks_unmatched": "Rows of the blocks file give no trip of the day its block.",
    "blocks_left_out": "Trips have no block in the blocks file. They keep the feed's only if the file has none of it.",
    "blocks_split": "One block_id is used by several garages or blocks files. Each one's trips were taken as a block.",
    "blocks_conflict": "The blocks files give a trip different blocks, garages or vehicle types. Neither was used.",
    "vehicle_type_inferred": "Trips with no vehicle type took that of their block, or else their route's commonest.",
    "garages_from_feed": "Garages were found where the feed's buses start and end their day. Check that they are real.",
    "garage_no_position": "Garages have no position, so their runs cannot be estimated. Give it under [garages].",
    "garage_services_unmatched": "Patterns of a garage's services match no service_id of the day's buses.",
    "garage_no_trips": "Garages run none of the day's trips. Check their names, routes and services.",
    "garage_routes_shared": "Routes are listed under several garages. Each bus's day went to the one nearest its ends.",
    "garage_inferred": "Trips with no garage given took that of their block, or of their route's nearest trip.",
    "garage_nearest": "Routes with no garage given went to the nearest. List each garage's routes to be sure.",
    "garage_unknown": "Trips have no known garage, although garages are named. List their routes under [garages].",
    "blocks_straddle_garages": "Blocks of the agency's have trips of several garages, so no plan can keep them whole.",
}
