"""A finished run, and the answers that it gives."""

from rankwave.result.frame import Frame
from rankwave.result.result import Result

__all__ = ["Frame", "Result"]
