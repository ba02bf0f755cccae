"""Orthonormalisation of rows that stays sound, and smooth, when they are linearly dependent.

Householder's QR fills the gap that a dependent row leaves with rounding noise. These kernels let
the caller say what fills it.
"""

import numpy as np

from rankwave.arrays import Array
from rankwave.jit import inlined, kernel

# A remainder this far below the whole matrix's norm is rounding.
_DEPENDENT = 1e-14


@inlined
def _dot(a: Array, b: Array) -> float:
    total = 0.0
    for j in range(len(a)):
        total += a[j] * b[j]
    return total


@inlined
def _set_scaled(target: Array, source: Array, factor: float) -> None:
    for j in range(len(target)):
        target[j] = factor * source[j]


@inlined
def _remove_overlaps(rows: Array, v: Array, removed: Array) -> None:
    """Three rows at a time, since the passes over `v` are what takes the time."""
    whole = len(rows) - len(rows) % 3
    for i in range(0, whole, 3):
        p, q, r = rows[i], rows[i + 1], rows[i + 2]
        a = b = c = 0.0
        for j in range(len(v)):
            a, b, c = a + p[j] * v[j], b + q[j] * v[j], c + r[j] * v[j]
        for j in range(len(v)):
            v[j] -= a * p[j] + b * q[j] + c * r[j]
        removed[i], removed[i + 1], removed[i + 2] = (
            removed[i] + a,
            removed[i + 1] + b,
            removed[i + 2] + c,
        )
    for i in range(whole, len(rows)):
        p = rows[i]
        a = _dot(p, v)
        for j in range(len(v)):
            v[j] -= a * p[j]
        removed[i] += a


@kernel("mat i8 vec vec", allocates=False)
def _reduce(basis: Array, row: int, source: Array, removed: Array) -> float:
    """Set basis[row] to the part of `source` that the rows above miss, and return its norm."""
    v, square = basis[row], 0.0
    for j in range(len(v)):
        v[j] = source[j]
        square += source[j] * source[j]
    for _ in range(3):
        _remove_overlaps(basis[:row], v, removed)
        before, square = square, _dot(v, v)
        # Kahan's test: a pass leaves the row orthogonal unless much of it cancelled.
        if square >= 0.5 * before:
            break
    return float(np.sqrt(square))


@kernel("mat mat")
def orthonormalise(rows: Array, spare: Array) -> tuple[Array, Array]:
    """Return (R, Q) with rows = R @ Q. Dependent rows give way to the orthonormal `spare` ones."""
    rank = len(rows)
    basis, triangle = np.empty_like(rows), np.zeros((rank, rank))
    floor = _DEPENDENT * np.sqrt(_dot(rows.ravel(), rows.ravel()))
    unused = np.zeros(rank)
    for row in range(rank):
        norm = _reduce(basis, row, rows[row], triangle[row])
        if norm <= floor:
            # The spare rows span more than those above, so one of them passes.
            for attempt in range(rank):
                norm = _reduce(basis, row, spare[(row + attempt) % rank], unused)
                if norm * norm * rank >= 0.5:
                    break
        else:
            triangle[row, row] = norm
        _set_scaled(basis[row], basis[row], 1 / norm)
    return triangle, basis


@kernel("mat mat f8")
def extended(basis: Array, candidates: Array, floor: float) -> Array:
    """The orthonormal `basis`, then each candidate's new direction if its norm is above `floor`."""
    size = len(basis)
    rows = np.empty((min(size + len(candidates), basis.shape[1]), basis.shape[1]))
    for row in range(size):
        _set_scaled(rows[row], basis[row], 1.0)
    unused = np.zeros(len(rows))
    for index in range(len(candidates)):
        if size == len(rows):
            break
        candidate = candidates[index]
        norm = _reduce(rows, size, candidate, unused)
        if norm > max(floor, _DEPENDENT * np.sqrt(_dot(candidate, candidate))):
            _set_scaled(rows[size], rows[size], 1 / norm)
            size += 1
    return rows[:size]
