"""Buses shared between routes: which routes to thin or re-time, and blocks for the whole network."""
