"""Where a field's cells lie."""

import math
from typing import NamedTuple

import numpy as np

from rankwave.arrays import Array, Indices, cell_centres
from rankwave.errors import QueryError
from rankwave.spec.domain import COORDINATES, Interval

Point = tuple[float, float]


class Layout(NamedTuple):
    axes: tuple[Interval, ...]
    counts: tuple[int, ...]

    @property
    def centres(self) -> list[Array]:
        return [*map(cell_centres, self.axes, self.counts)]

    @property
    def volume(self) -> float:
        """A cell's length, or its area."""
        return math.prod((b - a) / n for (a, b), n in zip(self.axes, self.counts, strict=True))

    def shaped(self, values: Array) -> Array:
        """With the last axis, over the cells, unfolded to (ny, nx)."""
        return values.reshape(*values.shape[:-1], *self.counts[::-1])

    def cell(self, x: float, y: float | None = None) -> int:
        if (y is None) == (len(self.axes) == 2):
            needs = (
                "two dimensions, so give y too" if y is None else "one dimension, so it has no y"
            )
            raise QueryError(f"y: this run has {needs}")
        point = (x,) if y is None else (x, y)
        for name, at, (low, high) in zip(COORDINATES, point, self.axes, strict=False):
            if not low <= at <= high:
                raise QueryError(f"{name}: {at} is outside the domain, {low:g} to {high:g}")
        return int(self._cells(np.array(point)))

    def _cells(self, points: Array) -> Indices:
        (low, high), counts = np.transpose(self.axes), np.array(self.counts)
        indices = np.minimum(
            ((points - low) / (high - low) * counts + 1e-9).astype(int), counts - 1
        )
        return np.asarray(np.ravel_multi_index(tuple(indices.T), self.counts, order="F"))

    def line(self, start: Point, end: Point) -> tuple[Indices, "Layout"]:
        """The cells under evenly spaced points of a line, about one point to a cell."""
        if len(self.axes) == 1:
            raise QueryError("a line cut needs two dimensions, and this run has one")
        for point in (start, end):
            self.cell(*point)
        reach = np.subtract(end, start)
        if not reach.any():
            raise QueryError("a line cut needs two different points")
        count = max(2, math.ceil(max(abs(reach) / np.ptp(self.axes, axis=1) * self.counts) - 1e-9))
        points = start + np.outer(cell_centres((0, 1), count), reach)
        return self._cells(points), Layout(((0.0, math.hypot(*reach)),), (count,))
