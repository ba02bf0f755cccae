"""IPM's dual problem: the λ for which logistic(λ·φ) has given moments."""

import numpy as np

from rankwave.arrays import Array
from rankwave.jit import inlined, kernel

_TOLERANCE = 1e-10
_MOST_ITERATIONS, _MOST_HALVINGS = 200, 30
# A Hessian is used again while each step leaves less than this share of the residual.
_GOOD_PROGRESS = 0.4
# Where the logistic has saturated at most nodes, the Hessian is singular but for this.
_RIDGE = 1e-13


@inlined
def _evaluate(
    table: Array, weights: Array, moments: Array, dual: Array
) -> tuple[float, Array, Array]:
    """The convex function E[log(1 + exp(λ·φ))] − λ·moments, its gradient, and the logistic."""
    values, total = table @ dual, 0.0
    for q in range(len(values)):
        small = np.exp(-abs(values[q]))
        total += weights[q] * (max(values[q], 0.0) + np.log(1 + small))
        values[q] = (1.0 if values[q] > 0 else small) / (1 + small)
    return total - float(dual @ moments), (weights * values) @ table - moments, values


@inlined
def _hessian_root(table: Array, weights: Array, values: Array) -> Array:
    scaled = np.empty_like(table)
    for q in range(len(table)):
        root = np.sqrt(weights[q] * (values[q] * (1 - values[q]) + _RIDGE))
        for k in range(table.shape[1]):
            scaled[q, k] = root * table[q, k]
    return np.ascontiguousarray(np.linalg.cholesky(scaled.T @ scaled))


@inlined
def _solved(root: Array, right: Array) -> Array:
    x = right.copy()
    for i in range(len(x)):
        known = 0.0
        for j in range(i):
            known += root[i, j] * x[j]
        x[i] = (x[i] - known) / root[i, i]
    for i in range(len(x) - 1, -1, -1):
        x[i] = last = x[i] / root[i, i]
        for j in range(i):
            x[j] -= root[i, j] * last
    return x


@kernel("mat vec mat mat")
def match_moments(table: Array, weights: Array, moments: Array, duals: Array) -> float:
    """Damped Newton steps on each row of `duals`, in place. Return the largest residual left.

    `table` has the polynomials at the nodes, a column each.
    """
    worst = 0.0
    root = np.empty((0, 0))
    for cell in range(len(duals)):
        dual, wanted, is_stale = duals[cell], moments[cell], True
        value, gradient, values = _evaluate(table, weights, wanted, dual)
        residual = float(np.linalg.norm(gradient))
        for _ in range(_MOST_ITERATIONS):
            if not residual > _TOLERANCE:
                break
            if is_stale:
                root = _hessian_root(table, weights, values)
            step, before = _solved(root, gradient), value
            for _ in range(_MOST_HALVINGS):
                value, gradient, values = _evaluate(table, weights, wanted, dual - step)
                if value <= before + 1e-13 * (1 + np.abs(dual).sum()):
                    break
                step /= 2
            dual -= step
            earlier, residual = residual, float(np.linalg.norm(gradient))
            is_stale = residual > _GOOD_PROGRESS * earlier
        worst = max(worst, residual)
    return worst
