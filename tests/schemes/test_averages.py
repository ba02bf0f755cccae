"""Cell averages against closed forms."""

import numpy as np
import pytest
from scipy.special import erf, sici

from rankwave.formula import parse
from rankwave.schemes.averaging.averages import cell_averages

EDGES = np.linspace(0, 1, 101)
A = np.array([0.2, 0.31234, 0.5, 0.705, 0.99999])


def bell(x, a, width):
    return width * np.sqrt(np.pi) / 2 * erf((x - a) / width)


# Each formula, with its integral.
CASES = {
    "where(x < a, 2, 1)": lambda x, a: x + np.minimum(x, a),
    "a < x < a + 0.0005": lambda x, a: np.clip(x - a, 0, 0.0005),
    "a*(0.2 < x < 0.2005)": lambda x, a: a * np.clip(x - 0.2, 0, 0.0005),
    "where(x < 0.333, a, 1 - a)": lambda x, a: a * x + (1 - 2 * a) * np.maximum(x - 0.333, 0),
    "abs(x - a)": lambda x, a: (x - a) * np.abs(x - a) / 2,
    "max(0, x - a)": lambda x, a: np.maximum(x - a, 0) ** 2 / 2,
    "exp(-((x - a)/1e-5)^2)": lambda x, a: bell(x, a, 1e-5),
    "a*exp(-((x - 0.4321)/1e-5)^2)": lambda x, a: a * bell(x, 0.4321, 1e-5),
    "x + exp(-((x - a)/1e-3)^2)/100": lambda x, a: x**2 / 2 + bell(x, a, 1e-3) / 100,
    "sech((x - a)/1e-4)^2": lambda x, a: 1e-4 * np.tanh((x - a) / 1e-4),
    "1/(1 + ((x - a)/1e-6)^2)": lambda x, a: 1e-6 * np.arctan((x - a) / 1e-6),
    "sin(200*pi*x + a) + x": lambda x, a: x**2 / 2 - np.cos(200 * np.pi * x + a) / (200 * np.pi),
    "mod(x, a/7)": lambda x, a: (x // (a / 7) * (a / 7) ** 2 + (x % (a / 7)) ** 2) / 2,
    "sqrt(x - a) >= 0": lambda x, a: np.maximum(x - a, 0),
    "a*sqrt(x)": lambda x, a: a * x**1.5 / 1.5,
    "a*sin(9*(x - 0.505))/(x - 0.505)": lambda x, a: a * sici(9 * (x - 0.505))[0],
}


@pytest.mark.parametrize("text", CASES)
def test_averages_are_those_of_the_integral(text):
    exact = np.diff(CASES[text](EDGES, A[:, None])) / np.diff(EDGES)
    found = cell_averages(parse(text), EDGES, {"a": A})
    assert np.abs(found - exact).max() < 1e-7 * np.abs(exact).max()


@pytest.mark.parametrize("text", CASES)
def test_a_node_does_not_depend_on_its_batch(text):
    together = cell_averages(parse(text), EDGES, {"a": A})
    alone = cell_averages(parse(text), EDGES, {"a": A[1:2]})
    assert np.abs(alone - together[1]).max() <= 1e-13 * np.abs(alone).max()


@pytest.mark.parametrize("text", ["where(x < 0.3, a, 0.1)", "where(x < 0.3 + 0*a, a, 0.1)"])
def test_a_constant_stays_exact_beside_a_jump_on_an_edge(text):
    found = cell_averages(parse(text), EDGES, {"a": A})
    assert (found[:, :30] == A[:, None]).all()
    assert (found[:, 30:] == 0.1).all()


def test_rows_are_shared_unless_the_formula_has_inputs():
    assert cell_averages(parse("x*c"), EDGES, {"a": A, "c": 2.0}).shape == (1, 100)
    assert (cell_averages(parse("a"), EDGES, {"a": A}) == A[:, None]).all()


def test_a_sum_of_modes():
    k = np.arange(1, 21)
    z = np.random.default_rng(0).normal(size=(20, 7))
    formula = parse(" + ".join(f"z{n}*sin({n}*pi*x)" for n in k))
    found = cell_averages(formula, EDGES, {f"z{n}": z[n - 1] for n in k})
    modes = -np.diff(np.cos(np.pi * np.outer(k, EDGES))) / (np.pi * k[:, None] * 0.01)
    assert found == pytest.approx(z.T @ modes, abs=1e-6)


def test_many_steps_that_move():
    heights = np.arange(1, 61)
    formula = parse(" + ".join(f"(x < a*{k}/61)" for k in heights))
    exact = np.diff(np.minimum(EDGES, A[:, None, None] * heights[:, None] / 61).sum(axis=1)) / 0.01
    assert cell_averages(formula, EDGES, {"a": A}) == pytest.approx(exact, abs=1e-6)


def test_a_wild_formula_ends_and_keeps_its_tame_cells():
    found = cell_averages(parse("sin(1/x) + (x > 0.7531)"), EDGES, {})[0]
    x = EDGES[1:]
    integral = np.append(0, x * np.sin(1 / x) - sici(1 / x)[1] + np.maximum(x - 0.7531, 0))
    assert found[0] == pytest.approx(integral[1] / 0.01, abs=1e-3)
    assert found[1:] == pytest.approx(np.diff(integral)[1:] / 0.01, abs=1e-6)
