"""The increment of a quadratic flux as a sum of terms, each a function of x times one of ξ.

With u = Σ Xᵢ(x) Lᵢ(ξ), both kernels list the terms in one order: the two boundary values; a second
difference per i; if the flux has a linear part, a central difference per i; and if it has a
quadratic part, a central difference per distinct product, i ≤ k.
"""

import numpy as np

from rankwave.arrays import Array
from rankwave.jit import inlined, kernel


@inlined
def _term_count(rank: int, linear: bool, quadratic: bool) -> int:
    return 2 + rank + (rank if linear else 0) + (rank * (rank + 1) // 2 if quadratic else 0)


@kernel("mat vec b1 b1 b1")
def spatial_terms(
    X: Array, ghost_shares: Array, periodic: bool, linear: bool, quadratic: bool
) -> tuple[Array, Array]:
    """The terms' functions of x, and their sums over the cells."""
    rank, n = X.shape
    rows = np.empty((rank, n + 4))
    for i in range(rank):
        x, inner = X[i], rows[i, 2:]
        for j in range(n):
            inner[j] = x[j]
        rows[i, 1] = x[n - 1] if periodic else ghost_shares[0] * x[0]
        rows[i, n + 2] = x[0] if periodic else ghost_shares[1] * x[n - 1]
    terms = np.empty((_term_count(rank, linear, quadratic), n))
    sums = np.ones(len(terms))
    terms[:2] = 0.0
    terms[0, 0] = terms[1, n - 1] = 1.0
    term = 2
    for i in range(rank):
        x = rows[i]
        for j in range(n):
            terms[term, j] = (x[j + 1] - x[j + 2]) + (x[j + 3] - x[j + 2])
        sums[term] = (x[1] - x[2]) + (x[n + 2] - x[n + 1])
        term += 1
    for i in range(rank if linear else 0):
        x = rows[i]
        for j in range(n):
            terms[term, j] = x[j + 1] - x[j + 3]
        sums[term] = (x[1] + x[2]) - (x[n + 1] + x[n + 2])
        term += 1
    for i in range(rank if quadratic else 0):
        for k in range(i, rank):
            x, y = rows[i], rows[k]
            for j in range(n):
                terms[term, j] = x[j + 1] * y[j + 1] - x[j + 3] * y[j + 3]
            sums[term] = (x[1] * y[1] + x[2] * y[2]) - (x[n + 1] * y[n + 1] + x[n + 2] * y[n + 2])
            term += 1
    return terms, sums


@inlined
def _random_terms(
    loads: Array,
    rates: Array,
    ghosts: Array,
    gains: Array,
    start: int,
    linear: bool,
    quadratic: bool,
) -> Array:
    rank, n = loads.shape
    a, b, diffusion = rates[0, start:], rates[1, start:], rates[2, start:]
    terms, scaled = np.empty((_term_count(rank, linear, quadratic), n)), np.empty(n)
    for q in range(n):
        left, right = ghosts[start + q, 0], ghosts[start + q, 1]
        terms[0, q] = (diffusion[q] + 0.5 * (a[q] * left + b[q])) * left + gains[start + q, 0]
        terms[1, q] = (diffusion[q] - 0.5 * (a[q] * right + b[q])) * right + gains[start + q, 1]
    term = 2
    for i in range(rank):
        for q in range(n):
            terms[term, q] = diffusion[q] * loads[i, q]
        term += 1
    for i in range(rank if linear else 0):
        for q in range(n):
            terms[term, q] = 0.5 * b[q] * loads[i, q]
        term += 1
    for i in range(rank if quadratic else 0):
        for q in range(n):
            scaled[q] = a[q] * loads[i, q]
            terms[term, q] = 0.5 * scaled[q] * loads[i, q]
        term += 1
        for k in range(i + 1, rank):
            for q in range(n):
                terms[term, q] = scaled[q] * loads[k, q]
            term += 1
    return terms


@inlined
def _copy_columns(source: Array, start: int, target: Array, to: int, count: int) -> None:
    for i in range(len(source)):
        origin, destination = source[i, start:], target[i, to:]
        for q in range(count):
            destination[q] = origin[q]


@kernel("mat mat mat mat mat b1 b1 mat mat i8")
def sweep_nodes(
    S: Array,
    W: Array,
    rates: Array,
    ghosts: Array,
    gains: Array,
    linear: bool,
    quadratic: bool,
    tests: Array,
    mix: Array,
    block: int,
) -> tuple[Array, Array]:
    """Make the terms' functions of ξ for L = S @ W, `block` nodes at a time, and use them twice.

    Return the expectation of each term times each of `tests` and, in a last row, times 1; and the
    combinations of the terms that `mix` lists. W, `tests` and the combinations are values at the
    nodes. The rows of `rates` are a·Δt/Δx, b·Δt/Δx, the diffusion and the quadrature weights.
    `gains` are added to the two edge cells.
    """
    count = W.shape[1]
    moments = np.zeros((len(tests) + 1, _term_count(len(S), linear, quadratic)))
    mixed = np.empty((len(mix), count))
    for start in range(0, count, block):
        n = min(block, count - start)
        columns, weights = W, rates[3, start:]
        if n < count:
            columns = np.empty((len(W), n))
            _copy_columns(W, start, columns, 0, n)
        terms = _random_terms(np.dot(S, columns), rates, ghosts, gains, start, linear, quadratic)
        if len(tests):
            weighted = np.empty((len(tests) + 1, n))
            for i in range(len(tests)):
                test = tests[i, start:]
                for q in range(n):
                    weighted[i, q] = test[q] * weights[q]
            _copy_columns(rates[3:], start, weighted[len(tests) :], 0, n)
            moments += np.dot(weighted, terms.T)
        if len(mix) and n == count:
            np.dot(mix, terms, mixed)
        elif len(mix):
            _copy_columns(np.dot(mix, terms), 0, mixed, start, n)
    return moments, mixed
