"""Progress that only rises, though the work ahead is never known."""

from collections.abc import Callable

# Of what is left of the bar, the share that the work in sight gets.
_IN_SIGHT = 0.9


class Progress:
    def __init__(self, report: Callable[[float], None] | None) -> None:
        self._report = report
        self._shown = self._start = self._spent = self._pace = 0.0

    def expect(self, spent: float, ahead: float) -> None:
        """From now on, `ahead` more work is thought to finish the search."""
        self._start, self._spent, self._pace = self._shown, spent, 1 / ahead

    def of(self, spent: float, work: float) -> Callable[[float], None] | None:
        """What one solve reports its own progress to."""

        def advance(share: float) -> None:
            done = min((spent + share * work - self._spent) * self._pace, 1.0)
            self.show(self._start + _IN_SIGHT * (1 - self._start) * done)

        return advance if self._report else None

    def show(self, share: float) -> None:
        self._shown = max(self._shown, float(share))
        if self._report:
            self._report(self._shown)
