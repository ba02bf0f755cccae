"""How processes end: on request, or with their parent, so that kill -9 leaves no orphans."""

import ctypes
import signal
import sys

_PR_SET_PDEATHSIG = 1
_PR_SET_CHILD_SUBREAPER = 36
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None


class StopRequest:
    """True once Ctrl-C, SIGTERM or a closed terminal has asked this process to stop.

    A flag, since an exception from a handler can be swallowed by whatever code it interrupts.
    """

    def __init__(self) -> None:
        self._made = False
        signal.signal(signal.SIGINT, self._make)
        signal.signal(signal.SIGTERM, self._make)
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # It is ignored under nohup.
            signal.signal(signal.SIGHUP, self._make)

    def _make(self, *signal_details: object) -> None:
        self._made = True

    def __bool__(self) -> bool:
        return self._made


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
