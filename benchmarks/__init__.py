"""Measurements of speed and of the estimates' accuracy. docs/measured.md gives the commands."""
