"""The increment of a quadratic flux as a sum of terms, each a function of x times one of ξ.

With u = Σ Xᵢ(x) Lᵢ(ξ), both kernels list the terms in one order: the two boundary values; a second
difference per i; if the flux has a linear part, a central difference per i; and if it has a
quadratic part, a central difference per distinct product, i ≤ k.

The caller brings the results' arrays: at a low rank, returning one takes as long as a product.
"""

import numpy as np

from rankwave.arrays import Array
from rankwave.jit import inlined, kernel

# The rows of `rates`, each over the nodes: a·Δt/Δx and b·Δt/Δx of the flux au² + bu, the diffusion,
# the quadrature weights, and what each end gives its edge cell.
A, B, DIFFUSION, WEIGHT, LEFT, RIGHT = range(6)


@kernel("mat vec b1 b1 b1 mat vec")
def spatial_terms(
    X: Array,
    ghost_shares: Array,
    periodic: bool,
    linear: bool,
    quadratic: bool,
    terms: Array,
    sums: Array,
) -> None:
    """Fill in the terms' functions of x, and their sums over the cells."""
    rank, n = X.shape
    rows = np.empty((rank, n + 4))
    for i in range(rank):
        x, inner = X[i], rows[i, 2:]
        for j in range(n):
            inner[j] = x[j]
        rows[i, 1] = x[n - 1] if periodic else ghost_shares[0] * x[0]
        rows[i, n + 2] = x[0] if periodic else ghost_shares[1] * x[n - 1]
    for j in range(n):
        terms[0, j] = terms[1, j] = 0.0
    terms[0, 0] = terms[1, n - 1] = sums[0] = sums[1] = 1.0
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


@inlined
def _random_terms(
    loads: Array, rates: Array, start: int, linear: bool, quadratic: bool, terms: Array
) -> None:
    rank, n = loads.shape
    a, b, diffusion = rates[A, start:], rates[B, start:], rates[DIFFUSION, start:]
    _copy_columns(rates[LEFT : RIGHT + 1], start, terms, 0, n)
    term, scaled = 2, np.empty(n)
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


@inlined
def _copy_columns(source: Array, start: int, target: Array, to: int, count: int) -> None:
    for i in range(len(source)):
        origin, destination = source[i, start:], target[i, to:]
        for q in range(count):
            destination[q] = origin[q]


@kernel("mat mat mat b1 b1 vec mat mat mat mat i8")
def sweep_nodes(
    S: Array,
    W: Array,
    rates: Array,
    linear: bool,
    quadratic: bool,
    sums: Array,
    tests: Array,
    moments: Array,
    mix: Array,
    mixed: Array,
    block: int,
) -> float:
    """Make the terms' functions of ξ for L = S @ W, `block` nodes at a time, and use them twice.

    Fill `moments` with the expectation of each term times each of `tests`, and `mixed` with the
    combinations of the terms that `mix` lists. W, `tests` and `mixed` are values at the nodes. If
    there are tests, return the inflow: the terms' expectations times their `sums` over the cells.
    """
    count, inflow = W.shape[1], 0.0
    for start in range(0, count, block):
        n = min(block, count - start)
        columns, weights = W, rates[WEIGHT, start:]
        if n < count:
            columns = np.empty((len(W), n))
            _copy_columns(W, start, columns, 0, n)
        terms = np.empty((len(sums), n))
        _random_terms(np.dot(S, columns), rates, start, linear, quadratic, terms)
        if len(tests):
            weighted = np.empty((len(tests) + 1, n))
            for i in range(len(tests)):
                test = tests[i, start:]
                for q in range(n):
                    weighted[i, q] = test[q] * weights[q]
            _copy_columns(rates[WEIGHT:][:1], start, weighted[len(tests) :], 0, n)
            found = np.dot(weighted, terms.T)
            for i in range(len(tests)):
                for k in range(len(sums)):
                    moments[i, k] = found[i, k] + (moments[i, k] if start else 0.0)
            for k in range(len(sums)):
                inflow += sums[k] * found[len(tests), k]
        if len(mix) and n == count:
            np.dot(mix, terms, mixed)
        elif len(mix):
            _copy_columns(np.dot(mix, terms), 0, mixed, start, n)
    return inflow
