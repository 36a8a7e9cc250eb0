"""The plan as TODS supplements to the published feed. Start at `changes.py`."""
