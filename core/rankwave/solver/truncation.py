"""Cutting factors down to a rank, or to a tolerance."""

import numpy as np

from rankwave.arrays import Array
from rankwave.solver.factors import ROUNDING, Factors

# A new direction enters with one step's increment, which is far below any tolerance. These few
# beyond the tolerance give it the time to grow.
SPARE_DIRECTIONS = 3


def numerical_rank(sigma: Array) -> int:
    """How many singular values are above rounding; at least one."""
    return max(1, int(np.count_nonzero(sigma > ROUNDING * sigma[0])))


class Truncation:
    """To `most` directions, or to as few as `tolerance` and the spare ones need."""

    def __init__(self, most: int, tolerance: float | None) -> None:
        self.most = most
        self.tolerance = tolerance

    def rank(self, sigma: Array) -> int:
        if self.tolerance is None:
            return self.most
        tails = np.sqrt(np.cumsum(sigma[::-1] ** 2))[::-1]
        needed = int(np.count_nonzero(tails > self.tolerance * tails[0]))
        return min(needed + SPARE_DIRECTIONS, numerical_rank(sigma), self.most)

    def __call__(self, y: Factors) -> Factors:
        if not np.isfinite(y.S).all():
            return y  # the run's divergence check reports it
        left, sigma, right = np.linalg.svd(y.S, full_matrices=False)
        rank = self.rank(sigma)
        return Factors(left[:, :rank].T @ y.X, np.diag(sigma[:rank]), right[:rank] @ y.W)
