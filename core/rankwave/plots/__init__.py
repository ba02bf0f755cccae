"""Plotly figures, as plain dicts: validating them would take longer than many a solve."""
