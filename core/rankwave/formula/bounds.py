"""The range of a formula over intervals, which no narrow pulse escapes."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rankwave.arrays import Array, filled
from rankwave.formula.intervals import Interval, apply
from rankwave.formula.parts import Expression, Part, Values, at_nodes, varying
from rankwave.formula.pieces import Pieces, affordable, foremost

Ranges = Mapping[str, Interval]

_FAN, _LEVELS, _MOST_PIECES = 8, 17, 64


def bounds(formula: Expression, values: Values, ranges: Ranges) -> Interval:
    """Bounds on the formula while each name in `ranges` moves between its two ends.

    All broadcast together. The bounds are certain, but loose where a name occurs twice.
    """

    def point(value: Any) -> Interval:
        value = np.asarray(value, dtype=np.float64)
        return value, value

    def name(name: str) -> Interval:
        if name not in ranges:
            return point(values[name])
        return point(ranges[name][0])[0], point(ranges[name][1])[0]

    with np.errstate(all="ignore"):
        return formula.fold(point, name, apply)


def value_range(
    formula: Expression,
    variable: str,
    interval: Interval,
    values: Values,
    ranges: Ranges | None = None,
    tolerance: float = 1e-3,
) -> tuple[Array, Array]:
    """The least and greatest value as `variable` crosses `interval`, for each node or for all.

    They hold the true range, and exceed it by about `tolerance` of it at most, unless the formula
    is too wild to search. The interval's ends may differ from node to node; the ends of any other
    name's `ranges` are numbers. Where the formula has no value at all, the range is NaN.
    """
    ranges = {name: ends for name, ends in (ranges or {}).items() if name in formula.names}
    values = {name: at for name, at in values.items() if name != variable and name not in ranges}
    count = max(map(np.size, (*interval, *varying(formula, values).values())))
    most = affordable(_MOST_PIECES, Part.of(formula).size)
    pieces = Pieces(np.arange(count), filled(interval[0], count), filled(interval[1], count))
    # Rows of (−least, greatest): the values met so far, and the bounds of the settled pieces.
    met, settled = np.full((2, 2, count), np.nan)
    with np.errstate(all="ignore"):
        for _ in range(_LEVELS):
            pieces = pieces.split(_FAN)
            at = at_nodes(formula, values, pieces.node)
            for end in (pieces.start, pieces.stop):
                _widen(met, pieces, _outward(formula, at, {**ranges, variable: (end, end)}, end))
            whole = {**ranges, variable: (pieces.start, pieces.stop)}
            outer = _outward(formula, at, whole, pieces.start)
            slack = tolerance * met.sum(axis=0) + 1e-14 * np.abs(met).max(axis=0)
            excess = (outer - met[:, pieces.node]).max(axis=0)
            is_loose = excess > slack[pieces.node]
            again = foremost(pieces.node, is_loose, excess, most)
            # Bounds that stay infinite come from a 0/0, which the values beside it settle.
            _widen(settled, pieces, np.where(again | np.isinf(outer), np.nan, outer))
            pieces = pieces.take(again)
            if not again.any():
                break
    low, high = np.fmax(met, settled)
    return -low, high


def _outward(formula: Expression, values: Values, ranges: Ranges, like: Array) -> Array:
    low, high = bounds(formula, values, ranges)
    out = np.empty((2, len(like)))
    out[0], out[1] = -low, high
    return out


def _widen(hull: Array, pieces: Pieces, outward: Array) -> None:
    firsts = np.flatnonzero(np.diff(pieces.node, prepend=-1))
    nodes = pieces.node[firsts]
    hull[:, nodes] = np.fmax(hull[:, nodes], np.fmax.reduceat(outward, firsts, axis=1))
