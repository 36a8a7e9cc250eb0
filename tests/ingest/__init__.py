"""Tests of reading feeds and the user's other files."""
