"""What the user and the feed say of deadheads: a table of times, published empty runs, and a road map."""
