"""Tests of the tables, pages and exports."""
