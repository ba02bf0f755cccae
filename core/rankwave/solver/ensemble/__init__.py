"""Nodes that are solved by themselves: in batches, on threads, and merged."""
