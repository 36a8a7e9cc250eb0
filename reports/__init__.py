"""Results in; HTML, spreadsheets and tables out. No analysis."""
