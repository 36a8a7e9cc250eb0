"""Passenger counts, in each form that agencies keep them."""
