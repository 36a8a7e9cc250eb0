"""The plan as a GTFS feed of its own: gtfs.zip."""
