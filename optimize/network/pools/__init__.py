"""Which trips share buses, and the rules for moving between their terminals."""
