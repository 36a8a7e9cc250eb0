"""Estimates in; checked plans out. It reads no file."""
