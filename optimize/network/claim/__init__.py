"""What a plan may claim, and the figures that are read beside it."""
