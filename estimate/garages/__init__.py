"""The garage of each trip, and the time of each garage run."""
