"""The leading singular triplets and the extremes of a matrix that is never seen whole."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import qr

from rankwave.arrays import Array, Indices, stretches

# Up to this many entries, a matrix that the first sketch does not capture is factorised whole.
DENSE_ENTRIES = 2**21
_OVERSAMPLING = 16
_MAX_ROUNDS = 6
_SEARCHED = 32
_ROUNDING, _NOISE = 1e-13, 2e-15
_SMALLEST_USEFUL_GAIN = 1e-4


def leading_svd(
    rows_of: Callable[[slice], Array], row_blocks: list[slice], width: int, count: int
) -> tuple[Array, Array, Array]:
    """(X, sigma, W) with a singular vector per row: at least `count`, if so many fit.

    Randomised subspace iteration (Halko, Martinsson and Tropp, 2011) with a fixed seed. It is
    exact if the matrix is small or its rank is within the sketch. Otherwise it stops once another
    round would hardly lessen the truncation error.
    """
    height = row_blocks[-1].stop
    probes = np.random.default_rng(0).standard_normal(
        (min(count + _OVERSAMPLING, height, width), height)
    )
    previous_error = np.inf
    for _ in range(_MAX_ROUNDS):
        basis = _orthonormal(sum(probes[:, rows] @ rows_of(rows) for rows in row_blocks), count)
        coordinates, missed = _express(rows_of, row_blocks, basis)
        probes, triangle = (factor.T for factor in np.linalg.qr(coordinates))
        rotate_w, sigma, rotate_x = np.linalg.svd(triangle)
        if missed <= _ROUNDING**2 * (sigma @ sigma):
            break
        if height * width <= DENSE_ENTRIES:
            whole = np.vstack([rows_of(rows) for rows in row_blocks])
            left, sigma, right = np.linalg.svd(whole, full_matrices=False)
            return left.T, sigma, right
        error = missed + sigma[count:] @ sigma[count:]
        if previous_error - error <= _SMALLEST_USEFUL_GAIN * error:
            break
        previous_error = error
    return rotate_x @ probes, sigma, rotate_w.T @ basis


def stepwise_svd(rows: Array, count: int) -> tuple[Array, Array, Array] | None:
    """As `leading_svd`, if the rows are a few stretches of equal ones, as between jumps."""
    distinct, lengths = stretches(rows)
    if len(distinct) > count + _OVERSAMPLING:
        return None
    roots = np.sqrt(lengths)
    W, sigma, X = np.linalg.svd(distinct.T * roots, full_matrices=False)
    return (X / roots).repeat(lengths, axis=1), sigma, W.T


def _orthonormal(rows: Array | int, least: int) -> Array:
    """A basis for the rows. Beyond the `least`, it leaves out directions that are rounding."""
    Q, R, _ = qr(np.transpose(rows), mode="economic", pivoting=True, check_finite=False)
    sizes = np.abs(np.diag(R))
    basis: Array = Q[:, : max(least, np.count_nonzero(sizes > _NOISE * sizes[0]))].T
    return basis


def _express(
    rows_of: Callable[[slice], Array], row_blocks: list[slice], basis: Array
) -> tuple[Array, float]:
    """Each row's coordinates in `basis`, and the squared norm of what the basis misses."""
    coordinates = np.empty((row_blocks[-1].stop, len(basis)))
    missed = 0.0
    for rows in row_blocks:
        block = rows_of(rows)
        coordinates[rows] = block @ basis.T
        residual = coordinates[rows] @ basis
        residual -= block
        missed += float(np.vdot(residual, residual))
    return coordinates, missed


def column_ranges(
    columns: Callable[[Indices], Array], rows: Callable[[Indices], Array], width: int
) -> tuple[Array, Array]:
    """The least and the greatest entry in each column, sought in a few of the rows.

    Those are where some columns have their own: at first any columns, and then the most extreme so
    far. Both callables give one of their kind per row.
    """
    low, high = np.full(width, np.inf), np.full(width, -np.inf)
    seen, chosen = np.empty(0, np.intp), np.arange(min(width, _SEARCHED))
    for _ in range(_MAX_ROUNDS):
        whole = columns(chosen)
        if not len(places := np.setdiff1d([whole.argmin(axis=1), whole.argmax(axis=1)], seen)):
            break
        values, seen = rows(places), np.append(seen, places)
        low, high = np.minimum(low, values.min(axis=0)), np.maximum(high, values.max(axis=0))
        chosen = np.append(low.argsort()[: _SEARCHED // 2], high.argsort()[-_SEARCHED // 2 :])
    return low, high
