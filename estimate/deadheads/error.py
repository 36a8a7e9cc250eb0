"""The estimate's error against New York's scheduled peak deadheads, as `benchmarks.deadheads` measures it."""

PAIRS = 290
"""Pairs of stops over 2 km apart, each counted once for each peak in which it is scheduled."""
MEAN_ERROR_MIN = 4.9
SHORT_SHARE = 0.22
OVER_FIVE_MIN_SHORT_SHARE = 0.048
SHORT_WITH_MARGIN_SHARE = 0.028
"""Still too short with the default `deadhead_margin` added."""
