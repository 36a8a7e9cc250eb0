"""The first page of the report, from which a general manager decides."""
