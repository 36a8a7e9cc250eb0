"""Where the garages are, and what the files say of their trips and runs."""
