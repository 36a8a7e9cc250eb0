"""Counts in the GTFS-ride standard."""
