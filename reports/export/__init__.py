"""The headline plan as GTFS, TODS and GeoJSON. Only a run that exports loads gtfs-kit."""
