"""A field's law at many positions, as quantiles: enough for bands, exceedance and densities."""

from typing import NamedTuple

import numpy as np

from rankwave.arrays import Array

_TAILS = np.array([0.0, 1e-4, 1e-3, 3e-3, 6e-3])
LEVELS = np.concatenate([_TAILS, np.arange(1, 100) / 100, 1 - _TAILS[::-1]])
_BINS = 32
# The table is stored in single precision, as distances from its typical median.
_ROUNDING = 3e-7


def tabled(cells: int, stride: int) -> slice:
    """Those along an axis that a table has."""
    return slice(min(stride, cells) // 2, None, stride)


def weighted_quantiles(values: Array, weights: Array) -> Array:
    """A row for each of LEVELS, from a row of values per node."""
    order = np.argsort(values.T.copy(), axis=1)
    table = np.empty((len(LEVELS), len(order)))
    for column, nodes in enumerate(order):
        shares = weights[nodes]
        below = shares.cumsum()
        table[:, column] = np.interp(LEVELS * below[-1], below - shares / 2, values[nodes, column])
    return np.maximum.accumulate(table)


class QuantileTable(NamedTuple):
    """`values` has a row for each of LEVELS, and a column for each position."""

    values: Array

    def _noise(self, value: float) -> float:
        origin = np.median(self.values[len(LEVELS) // 2])
        return float(_ROUNDING * abs(value - origin) + 1e-12 * np.abs(self.values[5:-5]).max())

    def band(self, level: float) -> Array:
        return self.values[np.abs(LEVELS - level).argmin()]

    def exceedance(self, threshold: float) -> Array:
        """Where u equals the threshold but for rounding, it does not exceed it."""
        limit = threshold + self._noise(threshold)
        return 1 - np.array([_below(limit, column) for column in self.values.T])

    def density(self, position: int) -> tuple[Array, Array]:
        """Bin centres and heights; where u is certain, that value and nothing."""
        column = self.values[:, position]
        low, high = column[2], column[-3]
        noise = max(self._noise(low), self._noise(high))
        if high - low <= _BINS * noise:
            return column[[len(column) // 2]], np.empty(0)
        edges = np.linspace(low - noise, high + noise, _BINS + 1)
        below = [_below(edge, column) for edge in edges]
        return (edges[1:] + edges[:-1]) / 2, np.diff(below) / np.diff(edges)


def _below(threshold: float, quantiles: Array) -> float:
    return float(np.interp(threshold, quantiles, LEVELS, left=0.0, right=1.0))
