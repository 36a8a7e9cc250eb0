"""Tests of the paper's method, the schedulers, the search, the claim and the checker."""
