"""Derivatives, the recognition of quadratics, and separable sums."""

import numpy as np
import pytest

from rankwave.formula import OPERATIONS, parse
from rankwave.formula.separable import evaluate_on_grid
from rankwave.solver.calculus import derivative, quadratic_coefficients

U = np.linspace(0.13, 0.87, 9)
BINARY = ("atan2", "mod", "min", "max")
NOT_CALLED = ("neg", "not", "and", "or", "where", *BINARY)
FORMULAS = [
    *(f"{op}(u*k)" for op in OPERATIONS if op.isidentifier() and op not in NOT_CALLED),
    *(f"{op}(u, 1 - u**2)" for op in BINARY),
    "-u/(1 + u)**u",
    "where(u > 0.5 and not u > 2, sqrt(u - 0.5 + 1e-3*k), (u - 1)**3)*(u < 0.8 or u > 3)",
]


@pytest.mark.parametrize("text", FORMULAS)
def test_derivatives_match_differences(text):
    formula, u = parse(text), U + 0.01
    above, below = (formula.evaluate({"u": u + h, "k": 0.9}) for h in (1e-7, -1e-7))
    slope = derivative(formula, u, {"k": 0.9})
    np.testing.assert_allclose(slope, (above - below) / 2e-7, rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("u**2/2", (0.5, 0)),
        ("k*u*(1 - u)", (-3, 3)),
        ("-(u - k)**2/exp(0) + 7", (-1, 6)),
        ("where(k > 1, u, u*u)", (0, 1)),
        ("5", (0, 0)),
        ("u**3", None),
        ("u*abs(u)", None),
        ("1/u", None),
        ("where(u > 0, u, 0)", None),
    ],
)
def test_quadratics_are_recognised(text, expected):
    assert quadratic_coefficients(parse(text), {"k": 3.0}) == expected


@pytest.mark.parametrize(
    "text",
    [
        "1 + k*(a*sin(x) - b*cos(x)/4)/(1 + x)",
        "exp(-(a*x + b*x**2)) * (a + x) * (b - x) + a/x",
        "where(x < a*x + b, x*a, k) + k/(a + x)",
        "a + b",
        "x**a",
    ],
)
@pytest.mark.parametrize("shapes", [((9, 1), (4,)), ((9,), (4, 1)), ((9,), (1, 1)), ((1, 1), (4,))])
def test_separable_evaluation_is_plain_evaluation(text, shapes):
    rng = np.random.default_rng(1)
    x, a, b = (rng.uniform(0.1, 1, shape) for shape in (*shapes, shapes[1]))
    values = {"x": x, "a": a, "b": b, "k": 0.7}
    expected = parse(text).evaluate(values)
    np.testing.assert_allclose(evaluate_on_grid(parse(text), values), expected, rtol=1e-13)
