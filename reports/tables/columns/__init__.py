"""Every result column is declared once, in this folder: its name, type, heading and meaning.

The files, the workbook and docs/columns.md follow from these classes, and mypy checks the rows against them.
"""
