"""The network plan, for the scheduler: the whole, and a page for each step."""
