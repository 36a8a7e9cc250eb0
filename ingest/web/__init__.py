"""Feeds at a URL."""
