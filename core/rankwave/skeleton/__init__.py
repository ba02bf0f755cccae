"""Matrices of cells × samples that are known by a few of their rows and columns."""
