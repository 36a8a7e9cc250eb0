"""Trips, the rules that link them, least fleets, blocks and their rows. A route is a pool of one."""
