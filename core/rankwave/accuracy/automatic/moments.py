"""Means and variances over the cells, and the units in which their errors count.

Solutions have the shape (nodes, fields, cells), their moments (2, fields, cells), and errors
(2, fields): first the mean's, then the variance's.
"""

import numpy as np

from rankwave.arrays import MEMORY_BLOCK, Array, blocks
from rankwave.spec.accuracy import LEAST_SIZE, LEAST_SPREAD

TINY = float(np.finfo(float).tiny)
# A standard deviation this far below a field's size is rounding.
ROUNDING = 1e-10
# What keeps this share of itself on twice the cells is not the scheme's making.
LASTING = 0.75


def moments(values: Array, weights: Array) -> Array:
    weights = weights / weights.sum()
    out = np.zeros((2, *values.shape[1:]))
    out[0] = np.tensordot(weights, values, 1)
    for nodes in blocks(len(values), values[0].size, MEMORY_BLOCK // 16):
        out[1] += np.tensordot(weights[nodes], np.square(values[nodes] - out[0]), 1)
    return out


def norm(rows: Array, dimensions: int = 1) -> Array:
    """The L¹ norm over a domain of size one, which lies along so many last axes."""
    return np.abs(rows).mean(axis=tuple(range(-dimensions, 0)))


def _lasts(fine: Array, half: Array, quarter: Array) -> np.ndarray:
    return (fine >= LASTING * half) & (fine >= LASTING**2 * quarter)


class Units:
    """What errors are relative to, from the moments on a grid and on half and a quarter of it.

    `natural` is each field's natural scale, and `largest` its own size when that was largest.
    """

    def __init__(self, ladder: list[Array], natural: Array, largest: Array) -> None:
        sizes = [norm(np.sqrt(mean**2 + variance)) for mean, variance in ladder]
        spreads = [norm(variance) for _, variance in ladder]
        self._rounding = ROUNDING * np.maximum(sizes[0], LEAST_SIZE * natural)
        # A low wave on deep water is small against the natural scale, but it is no lake at rest.
        is_real = _lasts(*sizes) & (sizes[0] > ROUNDING * natural)
        self.size = np.maximum(sizes[0], LEAST_SIZE * np.where(is_real, largest, natural))
        self._is_real = _lasts(*spreads)
        self.values = self._of(self.size, spreads[0], self._is_real)
        self.barely_varies = spreads[0] < (LEAST_SPREAD * self.size) ** 2
        reliefs = [
            norm(np.hypot(mean - np.median(mean, axis=-1, keepdims=True), np.sqrt(variance)))
            for mean, variance in ladder
        ]
        # How far each field departs from its usual level, as a share of its size.
        is_real = _lasts(*reliefs) & (reliefs[0] > self._rounding)
        self.relief = np.where(is_real, np.maximum(reliefs[0] / self.size, TINY), np.inf)

    def of_witness(self, witness: Array, witnessed: Array) -> Array:
        """The units on a coarse grid, where better nodes may find a spread that these miss."""
        size = np.maximum(norm(np.sqrt(witness[0] ** 2 + witness[1])), self.size)
        spread = norm(witness[1])
        return self._of(size, spread, self._is_real | (spread > 2 * norm(witnessed[1])))

    def _of(self, size: Array, spread: Array, is_real: np.ndarray) -> Array:
        is_real = is_real & (spread > np.maximum(self._rounding, ROUNDING * size) ** 2)
        spread = np.where(is_real, spread, np.maximum(spread, (LEAST_SPREAD * size) ** 2))
        return np.maximum([size, spread], TINY)
