"""Bytes to text and numbers: where a file is, and how it is packed and spelled."""
