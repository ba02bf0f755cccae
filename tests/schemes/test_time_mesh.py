"""The breaks in time that keep a step from missing its data."""

from itertools import pairwise

import numpy as np
import pytest

from rankwave.formula import parse
from rankwave.schemes.averaging.time_mesh import time_breaks

A = np.array([0.2, 0.5, 0.777])
RANGES = {"x": (0.0, 1.0), "u": (-np.inf, np.inf)}


def rows(*texts, a=A, tolerance=0.05):
    times, offsets = time_breaks(map(parse, texts), 1.0, {"a": a}, len(a), tolerance, RANGES)
    return [times[start:stop] for start, stop in pairwise(offsets)]


@pytest.mark.parametrize(
    ("text", "jumps"),
    [
        ("0.1 < t < 0.1005", [0.1, 0.1005]),
        ("1 + a*(0.1 < t < 0.1005)", [0.1, 0.1005]),
        ("where(t < 0.5, a, 2)", [0.5]),
        ("heaviside(t - 0.25) + 1e-3*(t > 0.6)", [0.25, 0.6]),
        ("floor(4*t)", [0.25, 0.5, 0.75]),
        ("t > 0", []),
        ("a", []),
        ("-u + sin(x)*(0.1 < t < 0.1005)", [0.1, 0.1005]),
        ("x < 0.3 and t > 0.1 and t < 0.2", [0.1, 0.2]),
    ],
)
def test_each_jump_has_one_break_that_all_nodes_share(text, jumps):
    (found,) = rows(text)
    assert found == pytest.approx(jumps, abs=1e-15)


def test_jumps_may_move_with_the_inputs():
    found = rows("a < t < a + 1e-6", "t > 0.5")
    expected = [[0.2, 0.200001, 0.5], [0.5, 0.500001], [0.5, 0.777, 0.777001]]
    assert found == [pytest.approx(row, abs=1e-15) for row in expected]


@pytest.mark.parametrize(
    "text", ["sin(20*a*t)", "t*(a - t)", "exp(-((t - a)/1e-4)^2)", "sqrt(a*t) + (t > 0.3)"]
)
def test_little_changes_between_breaks_and_they_are_few(text):
    for a, breaks in zip(A, rows(text), strict=True):
        ends = np.concatenate([[0], breaks, [1]])
        t = ends[:-1, None] + np.diff(ends)[:, None] * np.linspace(1e-9, 1 - 1e-9, 200)
        values = parse(text).evaluate({"a": a, "t": t})
        allowed = 0.05 * np.ptp(values)
        assert np.ptp(values, axis=1).max() <= allowed
        assert len(breaks) < 4 * np.abs(np.diff(values.ravel())).sum() / allowed
        assert (rows(text, a=np.array([a]))[0] == breaks).all()


def test_a_pulse_in_both_space_and_time_is_followed():
    (found,) = rows("exp(-((x - 0.5)^2 + (t - 0.3)^2)/1e-8)")
    assert np.count_nonzero(np.abs(found - 0.3) < 3e-4) >= 2 / 0.05


def test_a_wild_formula_gets_a_bounded_mesh():
    (found,) = rows("sin(1/t)")
    assert 100 < len(found) < 10**6
    assert (np.diff(found) > 0).all()
