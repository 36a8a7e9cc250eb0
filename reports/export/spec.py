"""What the GTFS reference says of its tables: how each is known, and what refers to what."""

ZONES = "locations.geojson"

KEYS = {
    "agency": "agency_name",
    "routes": "route_id",
    "stops": "stop_id",
    "trips": "trip_id",
    "stop_times": "trip_id",
    "calendar": "service_id",
    "calendar_dates": "service_id",
    "shapes": "shape_id",
    "feed_info": "feed_publisher_name",
    "transfers": "transfer_type",
    "pathways": "pathway_id",
    "levels": "level_id",
    "attributions": "organization_name",
    "translations": "translation",
    "fare_attributes": "fare_id",
    "fare_rules": "fare_id",
    "timeframes": "timeframe_group_id",
    "rider_categories": "rider_category_id",
    "fare_media": "fare_media_id",
    "fare_products": "fare_product_id",
    "fare_leg_rules": "fare_product_id",
    "fare_leg_join_rules": "from_network_id",
    "fare_transfer_rules": "fare_transfer_type",
    "areas": "area_id",
    "stop_areas": "area_id",
    "networks": "network_id",
    "route_networks": "network_id",
    "location_groups": "location_group_id",
    "location_group_stops": "location_group_id",
    "booking_rules": "booking_rule_id",
}
"""Each table that a proposal may hold, with a column that it must have. For most, that is the id of a row."""

_STOP, _ROUTE, _ZONE = ("stops.stop_id",), ("routes.route_id",), ("stops.zone_id",)
_NETWORK = ("routes.network_id", "networks.network_id")

REFERENCES: list[tuple[str, str, tuple[str, ...]]] = [
    *(("transfers", f"{end}_stop_id", _STOP) for end in ("from", "to")),
    *(("transfers", f"{end}_route_id", _ROUTE) for end in ("from", "to")),
    *(("pathways", f"{end}_stop_id", _STOP) for end in ("from", "to")),
    ("levels", "level_id", ("stops.level_id",)),
    ("attributions", "agency_id", ("agency.agency_id",)),
    ("attributions", "route_id", _ROUTE),
    ("fare_attributes", "agency_id", ("agency.agency_id",)),
    ("fare_rules", "fare_id", ("fare_attributes.fare_id",)),
    ("fare_rules", "route_id", _ROUTE),
    *(("fare_rules", zone, _ZONE) for zone in ("origin_id", "destination_id", "contains_id")),
    ("timeframes", "service_id", ("calendar.service_id", "calendar_dates.service_id")),
    ("stop_areas", "stop_id", _STOP),
    ("route_networks", "route_id", _ROUTE),
    ("fare_leg_rules", "network_id", _NETWORK),
    *(("fare_leg_rules", f"{end}_timeframe_group_id", ("timeframes.timeframe_group_id",)) for end in ("from", "to")),
    *(("fare_leg_join_rules", f"{end}_network_id", _NETWORK) for end in ("from", "to")),
    *(("fare_leg_join_rules", f"{end}_stop_id", _STOP) for end in ("from", "to")),
    *(("fare_transfer_rules", f"{end}_leg_group_id", ("fare_leg_rules.leg_group_id",)) for end in ("from", "to")),
    ("location_groups", "location_group_id", ("stop_times.location_group_id",)),
    ("location_group_stops", "location_group_id", ("location_groups.location_group_id",)),
    ("booking_rules", "booking_rule_id", ("stop_times.pickup_booking_rule_id", "stop_times.drop_off_booking_rule_id")),
]
"""A table, its column, and the columns that it refers to. A row stays only if it is blank there or its value is found.

Each table is cut before others refer to it."""
