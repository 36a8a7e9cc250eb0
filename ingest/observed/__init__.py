"""The agency's records of how its trips really ran. Start at `read.py`."""
