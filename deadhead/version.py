"""Version numbers."""

__version__ = "0.5.1"
"""The release. A batch screens every feed again when it changes."""

FORMAT_VERSION = 1
"""Of results and stores. Adding a column or a key does not change it."""
