"""Ties a process's life to its parent's, so that kill -9 leaves no orphans."""

import ctypes
import sys

_PR_SET_PDEATHSIG = 1
_PR_SET_CHILD_SUBREAPER = 36
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None


def end_with_parent(signal_number: int) -> None:
    """Have Linux send this signal when the thread that started this process ends.

    Elsewhere, orphans notice by themselves, or are reclaimed at the next start.
    """
    if _prctl is not None:
        _prctl(_PR_SET_PDEATHSIG, int(signal_number))


def adopt_orphans() -> None:
    """Have Linux make this process the parent of its descendants whose parents die."""
    if _prctl is not None:
        _prctl(_PR_SET_CHILD_SUBREAPER, 1)
