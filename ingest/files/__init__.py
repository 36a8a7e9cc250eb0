"""Bytes to text and numbers: where a file is, how it is fetched, and how it is spelled."""
