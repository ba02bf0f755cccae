"""Operations of one argument that carry their own data, such as a table's points."""

from collections.abc import Callable
from functools import cached_property
from hashlib import sha256
from typing import Any, Self

import numpy as np

from rankwave.arrays import Array

# A corner this near an interval's end, as a share of its size and of its place, lies on that end.
_NEAR, _ROUNDING = 1e-9, 1e-15
_LONG, _BLOCKS = 1000, 250


class Curve(str):
    """An operation that is a `str`, so that it can stand wherever "sin" or "+" does.

    Its text is a digest of its data, so that equal curves are one operation.
    """

    # Its derivative; None where that is zero.
    slope: "Curve | None" = None

    def __call__(self, at: Any) -> Array:
        raise NotImplementedError

    def bounds(self, start: Any, stop: Any) -> tuple[Any, Any]:
        """Its least and greatest value between the two."""
        raise NotImplementedError

    def missed(self, start: Any, stop: Any, pieces: Any) -> Any:
        """How much Gauss rules on so many equal `pieces` may miss of it, by a corner or a jump."""
        return np.inf


class Rising(Curve):
    """A function that never falls, and is either smooth or made of steps."""

    _function: Callable[[Array], Array]
    _is_smooth: bool

    @classmethod
    def of(cls, key: str, function: Callable[[Array], Array], is_smooth: bool) -> Self:
        curve = cls(f"$rising {key}")
        curve._function, curve._is_smooth = function, is_smooth
        return curve

    def __call__(self, at: Any) -> Array:
        return self._function(at)

    def bounds(self, start: Any, stop: Any) -> tuple[Any, Any]:
        return self(start), self(stop)

    def missed(self, start: Any, stop: Any, pieces: Any) -> Any:
        return 0.0 if self._is_smooth else np.inf


class Piecewise(Curve):
    """From each of the rising `x` on, it starts at `y` with the slope `rise`."""

    x: Array
    y: Array
    rise: Array

    @classmethod
    def of(cls, x: Array, y: Array, rise: Array) -> Self:
        curve = cls(f"${cls.__name__} {sha256(np.array([x, y, rise]).tobytes()).hexdigest()}")
        curve.x, curve.y, curve.rise = x, y, rise
        return curve

    @cached_property
    def rows(self) -> Array:
        """For compiled code: each piece's start, and its coefficients in the distance from that.

        The first row serves all that lies before.
        """
        first = np.array([self.x[0], self(-np.inf), 0.0, 0.0])
        return np.vstack([first, np.column_stack([self.x, self.y, self.rise, 0 * self.x])])


class Steps(Piecewise):
    """The slope of a polyline, which is zero before its first point and from its last."""

    def __call__(self, at: Any) -> Array:
        return self.y[np.searchsorted(self.x, at, "right") - 1]

    def bounds(self, start: Any, stop: Any) -> tuple[Any, Any]:
        is_level = np.searchsorted(self.x, start, "right") == np.searchsorted(self.x, stop, "right")
        level = self(start)
        return np.where(is_level, level, self.y.min()), np.where(is_level, level, self.y.max())


class Area(Piecewise):
    """The integral of the polyline through (`x`, `rise`), from its first point."""

    @cached_property
    def rows(self) -> Array:
        bends = np.append(np.diff(self.rise) / np.diff(self.x) / 2, 0.0)
        first = np.array([self.x[0], 0.0, self.rise[0], 0.0])
        return np.vstack([first, np.column_stack([self.x, self.y, self.rise, bends])])

    def __call__(self, at: Any) -> Array:
        start, y, rise, bend = np.moveaxis(self.rows[np.searchsorted(self.x, at, "right")], -1, 0)
        return np.asarray(y + (at - start) * (rise + (at - start) * bend))


class Polyline(Piecewise):
    """Linear between its points, and level beyond them."""

    @classmethod
    def through(cls, x: Array, y: Array) -> Self:
        return cls.of(x, y, np.append(np.diff(y) / np.diff(x), 0.0))

    def __call__(self, at: Any) -> Array:
        return np.asarray(np.interp(at, self.x, self.y))

    @cached_property
    def slope(self) -> Steps:  # type: ignore[override]
        return Steps.of(self.x, self.rise, np.zeros(len(self.x)))

    @cached_property
    def area(self) -> Area:
        strips = np.diff(self.x) * (self.y[1:] + self.y[:-1]) / 2
        return Area.of(self.x, np.append(0.0, strips.cumsum()), self.y)

    @cached_property
    def calm(self) -> "Polyline":
        """A long record without its noise: the means of blocks, but for rows that stand out."""
        if len(self.x) <= _LONG or isinstance(self, Wave):
            return self
        firsts = np.linspace(0, len(self.x), _BLOCKS + 1).astype(int)
        x, y = (np.add.reduceat(each, firsts[:-1]) / np.diff(firsts) for each in (self.x, self.y))
        level = np.interp(self.x, x, y)
        # Some five deviations of white noise, and next to nothing of a smooth record.
        noise = 0.8 * np.quantile(np.abs(np.diff(self.y, 2)), 0.99)
        return Polyline.through(self.x, np.where(np.abs(self.y - level) > noise, self.y, level))

    @cached_property
    def _turns(self) -> tuple[Array, Array]:
        """Where it may have an extreme; and by k, (−least, greatest) of each 2**k of those."""
        turns = np.sign(self.rise) != np.sign(np.roll(self.rise, 1))
        turns[0] = True
        levels = [np.column_stack([-self.y[turns], self.y[turns]])]
        while (reach := 2 ** (len(levels) - 1)) <= len(levels[0]) // 2:
            levels.append(np.maximum(levels[-1], np.roll(levels[-1], -reach, axis=0)))
        return self.x[turns], np.array(levels)

    def bounds(self, start: Any, stop: Any) -> tuple[Any, Any]:
        places, extremes = self._turns
        first, end = np.searchsorted(places, start), np.searchsorted(places, stop)
        k = np.frexp(np.maximum(end - first, 1))[1] - 1
        inner = np.maximum(extremes[k, first % len(places)], extremes[k, end - 2**k])
        inner = np.where((end > first)[..., None], inner, -np.inf)
        a, b = self(start), self(stop)
        low, high = np.minimum(a, b), np.maximum(a, b)
        return np.minimum(low, -inner[..., 0]), np.maximum(high, inner[..., 1])

    @cached_property
    def _bends(self) -> Array:
        """The sum of the changes of slope before each point, and of all."""
        return np.append(0.0, np.abs(np.diff(self.rise, prepend=0.0)).cumsum())

    def missed(self, start: Any, stop: Any, pieces: Any) -> Any:
        width = stop - start
        margin = np.fmin(_NEAR * width + _ROUNDING * np.abs(start), width / 2)
        first, end = (np.searchsorted(self.x, at) for at in (start + margin, stop - margin))
        return (self._bends[end] - self._bends[first]) * width / (4 * pieces)


class Wave(Polyline):
    """A smooth function on points so close that its corners are no features."""

    def missed(self, start: Any, stop: Any, pieces: Any) -> Any:
        # As for a sine that turns as often.
        frequency = np.pi * len(self._turns[0]) / (self.x[-1] - self.x[0])
        return np.ptp(self.y) * (frequency * (stop - start) / (8 * pieces)) ** 6
