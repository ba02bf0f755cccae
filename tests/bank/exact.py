"""Entropy solutions of scalar laws."""

import numpy as np
from scipy.optimize import isotonic_regression


def one_by_one(solution):
    """Lets a solution that takes numbers for its inputs take columns of them."""

    def rows(x, **inputs):
        columns = zip(*(column[:, 0] for column in inputs.values()), strict=True)
        return np.array([solution(x, **dict(zip(inputs, row, strict=True))) for row in columns])

    return rows


def burgers_jump(left, right, s):
    """Burgers' shock or fan, at s = x/t."""
    shock = np.where(s < (left + right) / 2, left, right)
    return np.where(left > right, shock, np.minimum(np.maximum(s, left), right))


def burgers_triangle(x, t, mass):
    """What a box that starts at x = 0 becomes, once its fan has caught its shock."""
    return np.where((x > 0) & (x**2 < 2 * mass * t), x / t, 0.0)


def burgers_periodic(values, x, t):
    """Burgers' solution of period 1 from continuous data, given at even points from x = 0.

    Where characteristics cross, the nearest rising curve to their ends cuts off equal areas.
    """
    drift = values.mean()
    reach = min(len(values), int(np.ptp(values) * t * len(values)) + 2)
    starts = np.arange(-reach, len(values) + reach)
    carried = values[starts % len(values)]
    ends = isotonic_regression(starts / len(values) + t * (carried - drift)).x
    return np.interp((x - drift * t) % 1, ends, carried)


def burgers_inflow(inflow, x, t):
    """Burgers' solution from a positive `inflow(τ)` at x = 0, which before τ = 0 is the data."""
    edges = np.linspace(t + 1, 1e-6, 8193)
    ages = np.sqrt(edges[1:] * edges[:-1])[::-1]
    carried = inflow(t - ages)
    squares = isotonic_regression((carried * ages) ** 2, weights=np.diff(1 / edges)[::-1]).x
    return np.interp(x, np.sqrt(squares), carried)


def fan_then_shock(speed, left, behind, right, s):
    """A fan from `left` to `behind`, and a shock from there to `right` that moves with its edge."""
    states = np.linspace(left, behind, 1024)
    return np.interp(s, speed(states), states, right=right)
