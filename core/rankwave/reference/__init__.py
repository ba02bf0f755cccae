"""The solution that errors are measured against: exact where it can be, else a finer solve."""

from rankwave.reference.moments import compute_reference
from rankwave.reference.slices import reference_slice

__all__ = ["compute_reference", "reference_slice"]
