"""What each trip promises its riders, and so which trips a plan may change."""
