"""The increment of a quadratic flux as a sum of terms, each a function of x times one of ξ.

With u = Σ Xᵢ(x) Lᵢ(ξ), both kernels list the terms in one order: the two boundary values; a second
difference per i; if the flux has a linear part, a central difference per i; and if it has a
quadratic part, a central difference per distinct product, i ≤ k.

The caller brings the small results' arrays: at a low rank, returning one costs like a product.
"""

import numpy as np

from rankwave.arrays import Array
from rankwave.jit import inlined, kernel

# The rows of `rates`, each over the nodes: a·Δt/Δx and b·Δt/Δx of the flux au² + bu, the diffusion,
# the quadrature weights, and what each end gives its edge cell.
A, B, DIFFUSION, WEIGHT, LEFT, RIGHT = range(6)


@inlined
def _central_difference(padded: Array, term: Array) -> float:
    """Fill in `term`, and return its sum."""
    n = len(term)
    for j in range(n):
        term[j] = padded[j] - padded[j + 2]
    return float((padded[0] + padded[1]) - (padded[n] + padded[n + 1]))


@kernel("mat vec b1 b1 b1 mat vec mat", allocates=False)
def _fill_spatial_terms(
    X: Array,
    ghost_shares: Array,
    periodic: bool,
    linear: bool,
    quadratic: bool,
    terms: Array,
    sums: Array,
    rows: Array,
) -> None:
    rank, n = X.shape
    for i in range(rank):
        x, inner = X[i], rows[i, 1:]
        for j in range(n):
            inner[j] = x[j]
        rows[i, 0] = x[n - 1] if periodic else ghost_shares[0] * x[0]
        rows[i, n + 1] = x[0] if periodic else ghost_shares[1] * x[n - 1]
    for j in range(n):
        terms[0, j] = terms[1, j] = 0.0
    terms[0, 0] = terms[1, n - 1] = sums[0] = sums[1] = 1.0
    term, product = 2, rows[rank]
    for i in range(rank):
        x = rows[i]
        for j in range(n):
            terms[term, j] = (x[j] - x[j + 1]) + (x[j + 2] - x[j + 1])
        sums[term] = (x[0] - x[1]) + (x[n + 1] - x[n])
        term += 1
    for i in range(rank if linear else 0):
        sums[term] = _central_difference(rows[i], terms[term])
        term += 1
    for i in range(rank if quadratic else 0):
        for k in range(i, rank):
            x, y = rows[i], rows[k]
            for j in range(n + 2):
                product[j] = x[j] * y[j]
            sums[term] = _central_difference(product, terms[term])
            term += 1


@kernel("mat vec b1 b1 b1 vec")
def spatial_terms(
    X: Array, ghost_shares: Array, periodic: bool, linear: bool, quadratic: bool, sums: Array
) -> Array:
    """Return the terms' functions of x, and fill in their `sums` over the cells.

    Numba aligns its arrays for vectors, and NumPy does not: products of these are a tenth quicker.
    """
    rank, n = X.shape
    terms, rows = np.empty((len(sums), n)), np.empty((rank + 1, (n + 9) // 8 * 8))
    _fill_spatial_terms(X, ghost_shares, periodic, linear, quadratic, terms, sums, rows)
    return terms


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


@kernel("strided mat mat b1 b1 i8 vec mat mat mat mat")
def sweep_nodes(
    S: Array,
    W: Array,
    rates: Array,
    linear: bool,
    quadratic: bool,
    block: int,
    sums: Array,
    tests: Array,
    moments: Array,
    mix: Array,
    mixed: Array,
) -> float:
    """Make the terms' functions of ξ for L = S @ W, `block` nodes at a time, and use them twice.

    Fill `moments` with the expectation of each term times each of `tests`, and `mixed` with the
    combinations of the terms that `mix` lists. W, `tests` and `mixed` are values at the nodes. If
    there are tests, return the inflow: the terms' expectations times their `sums` over the cells.
    """
    S, count, inflow = np.ascontiguousarray(S), W.shape[1], 0.0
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
            totals, added = moments.ravel(), found.ravel()
            for k in range(len(totals)):
                totals[k] = added[k] + (totals[k] if start else 0.0)
            for k in range(len(sums)):
                inflow += sums[k] * found[len(tests), k]
        if len(mix) and n == count:
            np.dot(mix, terms, mixed)
        elif len(mix):
            _copy_columns(np.dot(mix, terms), 0, mixed, start, n)
    return inflow
