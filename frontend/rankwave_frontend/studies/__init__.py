"""Planning studies, and arranging their runs for a plot."""
