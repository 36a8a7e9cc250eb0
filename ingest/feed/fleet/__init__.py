"""Which vehicles are the lasting bus fleet, and whose they are."""
