"""Derivatives, the recognition of quadratics, and separable sums."""

import numpy as np
import pytest

from rankwave.formula import OPERATIONS, parse
from rankwave.formula.calculus import derivative, quadratic_coefficients, separated
from rankwave.formula.graph import expression, total
from rankwave.formula.separable import evaluate_on_grid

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
    slope = derivative(expression(text), "u").evaluate({"u": u, "k": 0.9})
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
    found = quadratic_coefficients(expression(text), "u")
    assert (found and tuple(term.evaluate({"k": 3.0}) for term in found)) == expected


@pytest.mark.parametrize(
    "text",
    [
        "k*(x > 0.3)*u*exp(-x) - u/(1 + x)",
        "where(x > 0.3 and u < 0.6 and x < 0.7, sin(x)*u, -k)",
        "where(u > 0.5, sqrt(u - 0.5)*x, x*x)",
        "-(x + u)*(x - u)",
    ],
)
def test_the_factors_in_x_are_set_apart(text):
    terms = separated(expression(text), lambda node: "x" in node.names and "u" not in node.names)
    assert all("u" not in apart.names and "x" not in rest.names for apart, rest in terms)
    values = {"x": U[:, None], "u": U, "k": 0.7}
    together = total(apart * rest for apart, rest in terms).evaluate(values)
    np.testing.assert_allclose(together, parse(text).evaluate(values), atol=1e-15)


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
