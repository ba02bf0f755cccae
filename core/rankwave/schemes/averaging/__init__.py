"""Formulas over cells and steps: their averages, and what single points would miss."""
