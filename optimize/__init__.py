"""Furth's algorithms, timetables and bus blocks. No files and no GTFS."""
