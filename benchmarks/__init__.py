"""Measurements of speed and accuracy. docs/measured.md gives their commands and figures."""
