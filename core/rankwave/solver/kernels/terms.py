"""The increment of a quadratic flux as a sum of terms, each a function of x times one of ξ.

With u = Σ Xᵢ(x) Lᵢ(ξ), both kernels list the terms in one order: the two boundary values; a second
difference per i; if the flux has a linear part, a central difference per i; and if it has a
quadratic part, a central difference per distinct product, i ≤ k.
"""

import numpy as np

from rankwave.arrays import Array
from rankwave.solver.kernels import inlined, kernel


@inlined
def _term_count(rank: int, linear: bool, quadratic: bool) -> int:
    return 2 + rank + (rank if linear else 0) + (rank * (rank + 1) // 2 if quadratic else 0)


@kernel("mat b1 b1")
def spatial_terms(rows: Array, linear: bool, quadratic: bool) -> tuple[Array, Array]:
    """The terms' functions of x, from the padded Xᵢ, and their sums over the cells."""
    rank, n = len(rows), rows.shape[1] - 4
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


@kernel("mat vec vec vec mat b1 b1")
def random_terms(
    loads: Array, a: Array, b: Array, diffusion: Array, ghosts: Array, linear: bool, quadratic: bool
) -> Array:
    """The terms' functions of ξ, from the Lᵢ at the nodes; `a` and `b` include Δt/Δx."""
    rank, n = loads.shape
    terms = np.empty((_term_count(rank, linear, quadratic), n))
    for q in range(n):
        left, right = ghosts[q, 0], ghosts[q, 1]
        terms[0, q] = (diffusion[q] + 0.5 * (a[q] * left + b[q])) * left
        terms[1, q] = (diffusion[q] - 0.5 * (a[q] * right + b[q])) * right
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
        for k in range(i, rank):
            share = 0.5 if i == k else 1.0
            for q in range(n):
                terms[term, q] = share * a[q] * loads[i, q] * loads[k, q]
            term += 1
    return terms
