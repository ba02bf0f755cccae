"""The cells that a view shows: all of them, one in every few, or those along a line."""

from collections.abc import Sequence
from functools import cached_property
from math import prod
from typing import Any

import numpy as np

from rankwave.arrays import Array, Indices
from rankwave.result import Frame, Result
from rankwave.result.layout import Layout

Line = Sequence[Sequence[float]]


def thinning(counts: Sequence[int], points: int | None) -> tuple[int, list[Indices], Indices]:
    """The stride that leaves at most so many cells, those along each axis, and all of them flat."""
    stride = -(-max(counts) // points) if points else 1
    # What is left over is split between the two ends.
    kept = [np.arange((count - 1) % stride // 2, count, stride) for count in counts]
    flat = kept[0] if len(kept) == 1 else np.add.outer(kept[1] * counts[0], kept[0]).ravel()
    return stride, kept, flat


class Window:
    """`points` is the most cells along each axis. It thins them, so each value is one cell's."""

    def __init__(
        self, result: Result, frame: int = -1, points: int | None = None, along: Line | None = None
    ) -> None:
        self.whole, layout = result.frame(frame), result._layout
        self._dimensions = len(layout.counts)
        self._cells: Indices | None = None
        if along is not None:
            (x0, y0), (x1, y1) = along
            self._cells, layout = layout.line((x0, y0), (x1, y1))
        self.stride, kept, shown = thinning(layout.counts, points)
        if self.stride > 1:
            self._cells = shown if self._cells is None else self._cells[shown]
        self._layout = Layout(layout.axes, tuple(map(len, kept)))
        self._centres = [at[each] for at, each in zip(layout.centres, kept, strict=True)]

    @cached_property
    def frame(self) -> Frame:
        """It answers for the shown cells alone, and so sorts no others."""
        return self.whole if self._cells is None else self.whole._picked(self._cells, self._layout)

    @property
    def size(self) -> int:
        return prod(self._layout.counts)

    @property
    def axes(self) -> dict[str, Any]:
        return dict(zip("xy", (at.tolist() for at in self._centres), strict=False))

    def pick(self, values: Array) -> Array:
        """Of an array over all the cells, those that are shown, flat."""
        flat = _flat(values, self._dimensions)
        return flat if self._cells is None else flat[..., self._cells]

    def flat(self, values: Array) -> Array:
        """An array of `frame`, with its cells flat."""
        return _flat(values, len(self._centres))


def _flat(values: Array, axes: int) -> Array:
    return values if axes == 1 else values.reshape(*values.shape[:-2], -1)
