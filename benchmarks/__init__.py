"""Measurements of speed and of the estimates' accuracy. docs/performance.md gives the commands."""
