"""What a run checks of itself, and warns of."""
