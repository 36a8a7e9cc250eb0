"""What GTFS does not hold: demand, run-time slopes, deadhead times, layovers and headway limits.

For each, the user's value wins over a measured one, and a measured one over an assumed one.
"""
