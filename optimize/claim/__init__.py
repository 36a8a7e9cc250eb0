"""Certify a frozen plan: count it on draws that the search never saw, and hold it against the agency's own blocks."""
