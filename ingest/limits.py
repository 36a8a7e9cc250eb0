"""Input past these sizes is refused before its memory is spent. Each is well above a national feed."""

DOWNLOAD_BYTES = 4 * 2**30
UNPACKED_BYTES = 16 * 2**30
STOP_TIME_ROWS = 300_000_000
TABLE_ROWS = 20_000_000
"""Rows of any table but stop_times.txt."""
LINE_BYTES = 2**20
TRIPS = 3_000_000
"""Bus trips on the day, after expanding frequencies."""
ROUTE_TRIPS = 200_000
ROUTE_TERMINALS = 300
COUNTS_BYTES = 512 * 2**20
OBSERVED_BYTES = 8 * 2**30
OBSERVED_ROWS = 20_000_000
OBSERVED_VALUES = 2_000_000
"""Different texts in one column of the vehicle records."""
OBSERVED_TRIP_DAYS = 50_000_000
"""The days of vehicle records, times the trips of the day."""
