"""A low-rank matrix, as the integrators hold it."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from rankwave.arrays import Array

ROUNDING = 1e-14


class Factors(NamedTuple):
    """Y = X.T @ S @ W.

    X and W hold a basis function per row, the transpose of the usual notation, so that each
    function is contiguous in memory. Operators cache by identity: never change them in place.
    """

    X: Array
    S: Array
    W: Array

    def widened(self, X: Array, W: Array) -> "Factors":
        """The same matrix in larger bases, which begin with the present ones."""
        S = np.zeros((len(X), len(W)))
        S[: len(self.X), : len(self.W)] = self.S
        return Factors(X, S, W)

    @property
    def norm(self) -> float:
        return sqrt(np.vdot(self.S, self.S))

    @property
    def rounding(self) -> float:
        """The size below which a part of this matrix, or of its increment, is noise."""
        return ROUNDING * self.norm
