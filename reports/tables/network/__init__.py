"""The tables of the network plan, and its part of the summary."""
