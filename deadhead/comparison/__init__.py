"""What changed between runs, and why. Start at `compare.py`."""
