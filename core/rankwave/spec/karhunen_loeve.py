"""A random field as a sum of shapes in space, each weighted by a standard normal input."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rankwave.arrays import Array, cell_centres
from rankwave.errors import SpecError
from rankwave.formula.graph import ZERO, Expr, call, symbol, total
from rankwave.formula.surfaces import Swell
from rankwave.spec.distributions.field import MOST_TERMS, RandomField
from rankwave.spec.domain import COORDINATES, Interval
from rankwave.spec.line_modes import line_spectrum
from rankwave.spec.plane_modes import Axis, plane_spectrum

# Unless `terms` is given, there are enough to keep this share of the variance, up to a limit.
_USUAL_SHARE, _MOST_USUAL = 0.95, 40
_MOST_LENGTHS, _FEWEST_LENGTHS = 500, 1e-9
# The points along each side of a square, at which a field's variance is kept.
_SIDE = 256


class Expansion(NamedTuple):
    """`kept` is the share of the field's variance, over the domain, that its terms have."""

    field: RandomField
    shapes: tuple[Expr, ...]
    kept: float
    # Of a lognormal field's logarithm.
    variance: Expr = ZERO

    def formula(self, inputs: Sequence[Expr]) -> Expr:
        wander = total(weight * shape for weight, shape in zip(inputs, self.shapes, strict=True))
        if not self.field.log:
            return self.field.mean + wander
        # Less half the variance that is kept, so that the mean is exact everywhere.
        return self.field.mean * call("exp", wander - 0.5 * self.variance)


@lru_cache(maxsize=32)
def expand(field: RandomField, ends: tuple[Interval, ...], wraps: tuple[bool, ...]) -> Expansion:
    sizes = [stop - start for start, stop in ends]
    if (lengths := max(sizes) / field.length) > _MOST_LENGTHS:
        raise SpecError(
            "length",
            f"the domain is {lengths:,.0f} times as long, and {MOST_TERMS} terms would keep little "
            f"of such a field: use at least {max(sizes) / _MOST_LENGTHS:.3g}",
        )
    axes = [
        Axis((symbol(name) - start) / size, max(size / field.length, _FEWEST_LENGTHS), is_ring)
        for name, (start, _), size, is_ring in zip(COORDINATES, ends, sizes, wraps, strict=False)
    ]
    shares, shape = _spectrum(field.kernel, axes)
    relative = (field.std / field.mean) ** 2 if field.log else 0.0
    spread = math.sqrt(math.log1p(relative)) if field.log else field.std
    # The exponential loses more of its variance than its logarithm does.
    enough = math.log1p(_USUAL_SHARE * relative) / spread**2 if field.log else _USUAL_SHARE
    count = field.terms or _usual_count(shares, enough, len(axes))
    shapes = tuple(spread * math.sqrt(shares[k]) * shape(k) for k in range(count))
    if not field.log:
        return Expansion(field, shapes, min(float(shares[:count].sum()), 1.0))
    variance = total(shape * shape for shape in shapes)
    if len(axes) == 2:
        variance = _tabulated(variance, ends)
    at = np.ix_(*(cell_centres(each, 1024 if len(axes) == 1 else _SIDE) for each in ends))
    kept = np.expm1(variance.evaluate(dict(zip(COORDINATES, at, strict=False)))).mean() / relative
    return Expansion(field, shapes, min(float(kept), 1.0), variance)


def _spectrum(kernel: str, axes: list[Axis]) -> tuple[Array, Callable[[int], Expr]]:
    if len(axes) == 2:
        return plane_spectrum(kernel, axes)
    line = line_spectrum(kernel, axes[0].lengths, axes[0].wraps)
    return line.shares, lambda k: line.shape(k, axes[0].place)


def _usual_count(shares: Array, enough: float, dimensions: int) -> int:
    count = min(int(np.searchsorted(shares.cumsum(), enough)) + 1, _MOST_USUAL)
    if dimensions == 1:
        return count
    # Some of a group of equal terms, without the others, would favour a direction.
    last = np.flatnonzero(shares[1:] < shares[:-1] * (1 - 1e-6)) + 1
    whole = [*last[last < count], *last[(last >= count) & (last <= _MOST_USUAL)][:1]]
    return int(max(whole, default=count))


def _tabulated(variance: Expr, ends: tuple[Interval, ...]) -> Expr:
    """As a sum of squares of sums, it would take thousands of operations."""
    (west, east), (south, north) = ends
    stretch = min(max(math.sqrt((east - west) / (north - south)), 1 / 8), 8)
    x = np.linspace(west, east, round(_SIDE * stretch) + 1)
    y = np.linspace(south, north, round(_SIDE / stretch) + 1)
    values = np.broadcast_to(variance.evaluate({"x": x, "y": y[:, None]}), (len(y), len(x)))
    return call(Swell.through(x, y, values), *map(symbol, COORDINATES))
