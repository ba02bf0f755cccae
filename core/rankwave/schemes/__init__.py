"""The finite-volume schemes, and the data that they start from."""
