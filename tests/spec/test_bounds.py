"""Interval arithmetic, and the range that bisection finds with it."""

import numpy as np
import pytest

from rankwave.formula import OPERATIONS, parse
from rankwave.formula.bounds import bounds, value_range
from rankwave.formula.operations import UNARY_FUNCTIONS

BINARY = ["+", "-", "*", "/", "**", "<", "<=", ">", ">=", "==", "!=", "and", "or"]
CALLS = {
    **{op: f"{op}(a)" for op in UNARY_FUNCTIONS},
    **{op: f"a {op} b" for op in BINARY},
    **{op: f"{op}(a, b)" for op in ("min", "max", "atan2", "mod")},
    "neg": "-a",
    "not": "not a",
    "where": "where(a, b, 1 - b)",
}
POWERS = [f"a**({power})" for power in (0, 2, 3, 5, 6, -1, -2, 0.5, -1.5)]


def test_every_operation_is_tried():
    assert CALLS.keys() == OPERATIONS.keys()


@pytest.mark.parametrize("text", [*CALLS.values(), *POWERS, "2**a", "mod(a, 0.7)", "1/a"])
def test_bounds_hold_every_value(text):
    rng, formula = np.random.default_rng(0), parse(text)
    ends = rng.normal(size=(2, 2, 2000)) * rng.choice([0.3, 1, 5], 2000)
    ends = np.sort(np.where(rng.random(ends.shape) < 0.3, ends.round() + 0.0, ends), axis=1)
    low, high = bounds(formula, {}, {"a": tuple(ends[0]), "b": tuple(ends[1])})
    shares = rng.uniform(-0.2, 1.2, (2, 40, 1)).clip(0, 1)
    a, b = (np.clip(p + (q - p) * at, p, q) for (p, q), at in zip(ends, shares, strict=True))
    values = formula.evaluate({"a": a, "b": b})
    values = np.where(np.isfinite(values), values, np.nan)
    slack = 1e-12 * (1 + np.abs(values))
    assert not ((values < low - slack) | (values > high + slack)).any()


@pytest.mark.parametrize("text", [*CALLS.values(), *POWERS])
def test_bounds_close_in_on_a_point(text):
    ranges = {"a": (0.6, 0.6 + 1e-9), "b": (0.45, 0.45 + 1e-9)}
    low, high = bounds(parse(text), {}, ranges)
    value = parse(text).evaluate({"a": 0.6, "b": 0.45})
    assert max(abs(low - value), abs(high - value)) < 1e-7


@pytest.mark.parametrize(
    ("text", "least", "greatest"),
    [
        ("0.1 < t < 0.1005", 0, 1),
        ("t*(1 - t)", 0, 0.25),
        ("3*exp(-((t - 0.3)/1e-7)^2) - 1", -1, 2),
        ("(t < 0.3) + (t >= 0.3)", 1, 1),
        ("sin(t)/t", np.sin(1), 1),
        ("sin(1/t)", -1, 1),
        ("where(t > 0.5, sqrt(t - 0.5), 0)", 0, 0.5**0.5),
        ("2", 2, 2),
    ],
)
def test_the_range_is_whole_and_tight(text, least, greatest):
    (low,), (high,) = value_range(parse(text), "t", (0, 1), {})
    slack = 2e-3 * (greatest - least) + (0.1 if "/t" in text else 0)
    assert least - slack <= low <= least + 1e-12
    assert greatest - 1e-12 <= high <= greatest + slack


def test_each_node_has_its_own_range():
    a = np.array([0.5, 1.0, 4.0])
    low, high = value_range(parse("u*(a - u)*x"), "u", (0.0, a), {"a": a}, {"x": (1.0, 2.0)})
    assert high == pytest.approx(a**2 / 2, rel=2e-3)
    assert low == pytest.approx(0, abs=1e-9)
