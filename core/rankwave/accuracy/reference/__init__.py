"""The solution that errors are measured against: exact where it can be, else a finer solve."""

from rankwave.accuracy.reference.compute import compute_reference
from rankwave.accuracy.reference.slices import reference_slice

__all__ = ["compute_reference", "reference_slice"]
