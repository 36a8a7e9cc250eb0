"""A GTFS feed's tables, down to one day's bus trips."""
