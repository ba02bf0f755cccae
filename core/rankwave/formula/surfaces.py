"""A gridded table as an operation of two arguments."""

from functools import cached_property
from hashlib import sha256
from typing import Any, Self

import numpy as np

from rankwave.arrays import Array
from rankwave.formula.curves import Curve, Polyline

_Span = tuple[Any, Any]


class Entries(Curve):
    """The entry of `values` at a whole number."""

    values: Array

    def __call__(self, at: Any) -> Array:
        return np.asarray(self.values.take(np.asarray(at).astype(np.intp), mode="clip"))

    def bounds(self, start: Any, stop: Any) -> _Span:
        own, ends = self(start), (self.values.min(), self.values.max())
        return np.where(start == stop, own, ends[0]), np.where(start == stop, own, ends[1])


class Surface(str):
    """Bilinear between its points, and level beyond. As text it is a digest of its data."""

    x: Array
    y: Array
    # A row for each y.
    values: Array

    @classmethod
    def through(cls, x: Array, y: Array, values: Array) -> Self:
        digest = sha256(np.concatenate([[len(x)], x, y, values.ravel()]).tobytes()).hexdigest()
        surface = cls(f"${cls.__name__} {digest}")
        surface.x, surface.y, surface.values = x, y, values.reshape(len(y), len(x))
        return surface

    @cached_property
    def places(self) -> list[Polyline]:
        """From each argument to its place among the points, counted from 0."""
        return [Polyline.through(at, np.arange(len(at), dtype=float)) for at in (self.x, self.y)]

    @cached_property
    def entries(self) -> Entries:
        entries = Entries(f"$entries {self}")
        entries.values = self.values.ravel()
        return entries

    def __call__(self, x: Any, y: Any) -> Array:
        (column, right), (row, up) = _patch(self.x, x), _patch(self.y, y)
        first, flat = row * len(self.x) + column, self.entries.values
        south, north = (_between(flat[k], flat[k + 1], right) for k in (first, first + len(self.x)))
        return np.asarray(_between(south, north, up))

    def bounds(self, x: _Span, y: _Span) -> _Span:
        """Exact for a box that crosses at most one line each way."""
        (west, east), (south, north) = reach = _reach(self.x, x), _reach(self.y, y)
        across = x[0], np.clip(self.x[east], *x), x[1]
        along = y[0], np.clip(self.y[north], *y), y[1]
        points = np.array([self(a, b) for a in across for b in along])
        is_small = (east - west <= 1) & (north - south <= 1)
        low = np.where(is_small, points.min(axis=0), -self._depths.over(*reach))
        return low, np.where(is_small, points.max(axis=0), self._heights.over(*reach))

    def missed(self, x: _Span, y: _Span, pieces: Any) -> Any:
        """As `Curve.missed`. Over an area, one crease each way counts as smooth."""
        reach = _reach(self.x, x), _reach(self.y, y)
        harmless = 0 if x[0] is x[1] or y[0] is y[1] else 1
        amount: Any = 0.0
        for bends, (first, last), span, at in zip(
            self._bends, reach, (x, y), (self.x, self.y), strict=True
        ):
            creases = last - first + (span[0] < at[0]) + (span[1] > at[-1])
            total = bends.over(*reach) * creases * (span[1] - span[0]) / (4 * pieces)
            amount = amount + np.where(creases > harmless, total, 0.0)
        return amount

    @cached_property
    def _heights(self) -> "_Greatest":
        return _Greatest(self.values)

    @cached_property
    def _depths(self) -> "_Greatest":
        return _Greatest(-self.values)

    @cached_property
    def _bends(self) -> list["_Greatest"]:
        """The changes of slope along x, and along y."""

        def bends(values: Array, at: Array) -> Array:
            return np.abs(np.diff(np.diff(values) / np.diff(at), prepend=0.0, append=0.0))

        return [_Greatest(bends(self.values, self.x)), _Greatest(bends(self.values.T, self.y).T)]


class Swell(Surface):
    """A smooth function on points so close that its creases are no features."""

    def missed(self, x: _Span, y: _Span, pieces: Any) -> Any:
        return 0.0


class _Greatest:
    """The greatest of the values at the corners of a range of patches, or of a few more."""

    def __init__(self, values: Array) -> None:
        levels = [
            np.maximum.reduce([values[1:, 1:], values[1:, :-1], values[:-1, 1:], values[:-1, :-1]])
        ]
        while levels[-1].size > 1:
            level = levels[-1]
            for axis in (0, 1):
                level = np.maximum.reduceat(level, np.arange(0, level.shape[axis], 2), axis)
            levels.append(level)
        self._widths = np.array([level.shape[1] for level in levels])
        self._starts = np.cumsum([0, *(level.size for level in levels)])
        self._all = np.concatenate([level.ravel() for level in levels])

    def over(self, columns: _Span, rows: _Span) -> Any:
        """From the level at which two blocks each way cover them."""
        longest = np.maximum(columns[1] - columns[0], rows[1] - rows[0])
        k = np.frexp(np.maximum(longest - 1, 0))[1]
        firsts = [self._starts[k] + (row >> k) * self._widths[k] for row in rows]
        return np.maximum.reduce([self._all[f + (c >> k)] for f in firsts for c in columns])


def _patch(points: Array, at: Any) -> tuple[Any, Any]:
    """The interval between the points that holds `at`, and how far along it that is."""
    index = np.searchsorted(points[1:-1], at, "right")
    return index, np.clip((at - points[index]) / (points[index + 1] - points[index]), 0.0, 1.0)


def _reach(points: Array, span: _Span) -> _Span:
    """The first and the last interval that a span overlaps."""
    first = np.searchsorted(points[1:-1], span[0], "right")
    return first, np.maximum(first, np.searchsorted(points[1:-1], span[1]))


def _between(first: Any, second: Any, share: Any) -> Any:
    return first + share * (second - first)
