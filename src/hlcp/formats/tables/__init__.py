"""Arrays in text tables and in workbooks."""
