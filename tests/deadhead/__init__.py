"""Tests of the front door: the API, the command, batches and comparisons."""
