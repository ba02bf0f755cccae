"""The automatic choice of cells and nodes for a spec that asks for an accuracy."""
