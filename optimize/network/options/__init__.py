"""The ways in which each route may be re-spaced."""
