"""A function of a low-rank solution, such as a velocity, as a low-rank matrix of its own."""

from collections.abc import Callable

import numpy as np

from rankwave.arrays import Array, Subset
from rankwave.skeleton.cross import Cross, Skeleton
from rankwave.skeleton.sizes import HELD_OUT
from rankwave.spaces import RandomSpace

# Its values as (sample, cell), at some samples and some cells.
Entries = Callable[[Subset, Subset], Array]

# How far the held-out samples may be missed: beside their spread, and beside their size.
_NEAR, _ROUNDING = 0.01, 1e-10


class Follower:
    """For a solution of this `rank`, as it changes. Products of its functions need more."""

    def __init__(self, space: RandomSpace, rank: int) -> None:
        self._cross, self._count = Cross(space, 1, 2 * rank + 8), space.size
        self._last: Skeleton | None = None

    def of(self, entries: Entries, summed: bool = False) -> Skeleton | None:
        """None if it has no low rank. If it is only to be `summed` over cells, just that counts."""
        every, held = slice(None), slice(max(0, self._count - HELD_OUT), self._count)
        readers = lambda at: entries(at, every), lambda at: [(every, entries(every, at).T)]
        try:
            if self._last:
                self._cross.choose_nodes(self._last)
            X, Z = self._last = (self._cross.rebuilt if self._last else self._cross.first)(*readers)
        except np.linalg.LinAlgError:
            return None
        exact, found = entries(held, every), Z[:, held].T @ X
        least = _ROUNDING * np.abs(exact).mean()
        if summed:
            exact, found = exact.mean(axis=1), found.mean(axis=1)
        gap, spread = (np.sqrt(np.mean(d**2)) for d in (found - exact, exact - exact.mean(axis=0)))
        return self._last if gap <= _NEAR * spread + least else None
