"""Feed and counts in; the day's trips, peak headways, run times and demand proxies out."""
