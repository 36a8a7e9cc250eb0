"""The result tables. Each file declares its tables' columns, and builds their rows."""
