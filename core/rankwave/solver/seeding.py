"""Directions that carry no weight yet, added to the bases so that weight can flow into them."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np

from rankwave.arrays import Array
from rankwave.solver.factors import Factors
from rankwave.solver.kernels.gram_schmidt import extended
from rankwave.solver.operators import Increment


def with_missed_directions(
    y: Factors, increment: Increment, count: int, rng: np.random.Generator
) -> Factors:
    """Widen `y` by up to `count` directions of the part of D that both of its bases miss.

    No integrator sees that part: for u = sin 2πx carried at an uncertain speed, it holds all of
    the uncertainty. One step of the power method, from random probes, finds it.
    """
    probes = rng.standard_normal((count, y.X.shape[1]))
    probes -= (probes @ y.X.T) @ y.X
    floor = 10 * y.rounding
    W = extended(y.W, increment.left(probes), floor)
    if len(W) == len(y.W):
        return y
    return y.widened(extended(y.X, increment.right(W[len(y.W) :]), floor), W)


def padded_to(rank: int, y: Factors, smooth_functions: Iterable[Array]) -> Factors:
    """Fill both bases up to `rank`, with the smoothest functions that they lack."""
    X = _filled(y.X, rank, _cosines(y.X.shape[1]))
    W = _filled(y.W, rank, chain(islice(smooth_functions, 2 * rank), _cosines(y.W.shape[1])))
    return y.widened(X, W)


def _filled(basis: Array, rank: int, candidates: Iterator[Array]) -> Array:
    while len(basis) < rank:
        batch = np.array(list(islice(candidates, rank - len(basis))))
        basis = extended(basis, batch, 1e-6)
    return basis


def _cosines(size: int) -> Iterator[Array]:
    """A complete orthogonal basis, so that padding always succeeds."""
    angles = np.pi * (np.arange(size) + 0.5) / size
    return (np.cos(k * angles) / np.sqrt(size) for k in range(size))
