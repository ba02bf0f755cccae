"""References, errors and `accuracy`, for a ramp u = c·x/(1 + c·t) whose slope c is uncertain."""

import numpy as np
import pytest
from scipy import stats

import rankwave
from rankwave.accuracy.cost import estimate
from rankwave.accuracy.reference import compute_reference, reference_slice
from rankwave.result.views import slice_body
from rankwave.spec import parse_spec
from tests.inputs.cases import NORMAL, still

LEVELS = (np.arange(200_000) + 0.5) / 200_000
SCORES = stats.norm.ppf(LEVELS)
LOG = {"dist": "lognormal", "mu": 0, "sigma": 0.2}
LINE = {"tables": {"line": {"x": [-1, 0.3, 2], "values": [-1, 0.3, 2]}}}
# The parameters, the rest of the problem, and equally likely values of c.
CASES = {
    "weibull": (
        {"c": {"dist": "weibull", "shape": 3, "scale": 1}},
        {},
        (-np.log(LEVELS)) ** (1 / 3),
    ),
    "discrete": (
        {"c": {"dist": "discrete", "values": [0.5, 1, 4], "weights": [600, 399, 1]}},
        {},
        np.repeat([0.5, 1, 4], [600, 399, 1]),
    ),
    "empirical": (
        {"c": {"dist": "empirical", "values": np.exp(SCORES[::5000] / 4)}},
        {},
        np.exp(SCORES[::5000] / 4),
    ),
    "correlated": (
        {"a": LOG, "b": LOG, "c": "a*b"},
        {"correlation": [["a", "b", 0.5]]},
        np.exp(0.2 * 3**0.5 * SCORES),
    ),
    "field": (
        {"c": {"dist": "field", "mean": 1, "std": 0.2, "length": 1e5, "log": True, "terms": 2}},
        {},
        np.exp(np.log(1.04) ** 0.5 * SCORES) / 1.04**0.5,
    ),
    "table": ({"a": NORMAL, "c": "exp(line(a/9))"}, LINE, np.exp(SCORES / 9)),
}


def ramp(name, **sections):
    parameters, rest, slopes = CASES[name]
    ends = {"left": 0, "right": "c/(1 + c*t)" if name == "table" else "outflow"}
    problem = {"flux": "u^2/2", "t_end": 0.5, "boundary": ends} | LINE | rest
    data = still("c*line(x)", parameters, 32, sections, **problem)
    data["grid"] = {"cells": 32} | ({} if "accuracy" in sections else {"scheme": "rusanov"})
    values = slopes / (1 + 0.5 * slopes)
    return data, values.mean(), values.var()


@pytest.mark.parametrize("name", CASES)
def test_an_accuracy_is_met(name):
    data, mean, variance = ramp(name, accuracy=0.01)
    assert estimate(parse_spec(data)).seconds < 60
    result = rankwave.solve(data)
    assert np.abs(result.mean - mean * result.x).mean() < 0.01 * mean / 2
    assert np.abs(result.variance - variance * result.x**2).mean() < 0.01 * variance / 3
    assert result.warnings == []
    assert (rankwave.solve(result.plan.to_dict()).variance == result.variance).all()


@pytest.mark.parametrize("name", CASES)
def test_the_reference_and_the_errors_are_true(name):
    data, mean, variance = ramp(name, method="collocation", basis={"points": 4})
    result = rankwave.solve(data)
    reference, x = compute_reference(result.spec), result.x
    assert np.abs(reference.mean - mean * x).mean() < 1e-3 * mean
    assert np.abs(reference.variance - variance * x**2).mean() < 2e-3 * variance
    true = np.abs(result.variance - variance * x**2).mean() / (variance / 3)
    assert result.errors.relative_variance == pytest.approx(true, rel=0.2)


def test_a_reference_slice_is_at_the_users_inputs():
    result = rankwave.solve(ramp("correlated", method="collocation", basis={"points": 5})[0])
    body = slice_body(result, 0.5)
    shown = reference_slice(result.spec, body)
    c = np.multiply(*shown.axes)
    assert shown.values[0] == pytest.approx(c * body.x / (1 + 0.5 * c), rel=1e-5)
