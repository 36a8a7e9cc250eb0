"""Plans in; everything that a user reads out. No analysis."""
