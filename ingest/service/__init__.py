"""What a route's trips show: terminals, directions, corridors, headways and the heavy direction."""
