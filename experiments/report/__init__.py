"""Results as tables, for the terminal and for report.html."""
