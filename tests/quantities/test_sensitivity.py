"""Sobol indices from samples, on functions whose indices are known, and beside SALib."""

import numpy as np
import pytest

import rankwave
from rankwave import Result
from rankwave.solver.sensitivity import further_spaces
from tests.solver.cases import paper, uniform

ISHIGAMI = "sin(a) + 7*sin(b)**2 + 0.1*c**4*sin(a)"
ANGLES = dict.fromkeys("abc", uniform(-np.pi, np.pi))
PARTS = np.array([(1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * np.pi**8 * (1 / 18 - 1 / 50)])
FIRST = np.array([*PARTS[:2], 0]) / PARTS.sum()
TOTAL = np.array([PARTS[0] + PARTS[2], *PARTS[1:]]) / PARTS.sum()


def still(formula, parameters, basis, method="collocation", **problem):
    """A run in which nothing moves, so that u is the formula."""
    problem |= {"flux": 0, "initial": formula, "t_end": 1, "parameters": parameters}
    return rankwave.solve(
        {
            "problem": problem | {"boundary": "outflow"},
            "grid": {"cells": 4, "scheme": "rusanov"},
            "basis": basis,
            "method": method,
            "quantities": {"q": "integral(u)"},
            "output": {"frames": 2, "sensitivity": True},
        }
    )


def listed(indices):
    return np.array(list(indices.values()))


@pytest.mark.parametrize("method", ["collocation", "adaptive-bug"])
def test_ishigami(method, tmp_path):
    still(ISHIGAMI, ANGLES, {"count": 4096}, method).save(tmp_path / "run.rwr")
    result = Result.load(tmp_path / "run.rwr")
    quantity = result.quantities["q"]
    np.testing.assert_allclose(listed(quantity.sobol_first), FIRST, atol=0.01)
    np.testing.assert_allclose(listed(quantity.sobol_total), TOTAL, atol=0.01)
    for frame in (result, result.frame(0)):
        np.testing.assert_allclose(listed(frame.sobol_total)[:, 2], TOTAL, atol=0.01)
        low, high = listed(frame.sobol_first_interval)[:, :, 2].T
        assert ((low <= FIRST) & (high >= FIRST) & (high - low < 0.08)).all()


def test_polynomials_give_a_quantitys_indices_unasked():
    quantity = still(ISHIGAMI, ANGLES, {"points": 20}).quantities["q"]
    np.testing.assert_allclose(listed(quantity.sobol_total), TOTAL, atol=1e-8)
    assert quantity.sobol_total_interval is None


def test_sobols_g_with_a_hundred_inputs():
    weights = np.arange(100.0) ** 2
    formula = "*".join(f"(abs(4*z{k} - 2) + {w})/{1 + w}" for k, w in enumerate(weights))
    result = still(formula, {f"z{k}": uniform(0, 1) for k in range(100)}, {"count": 2048})
    parts = 1 / (3 * (1 + weights) ** 2)
    variance, quantity = np.prod(1 + parts) - 1, result.quantities["q"]
    np.testing.assert_allclose(listed(quantity.sobol_first), parts / variance, atol=0.01)
    total = parts / (1 + parts) * (1 + variance) / variance
    np.testing.assert_allclose(listed(quantity.sobol_total), total, rtol=0.1)


def test_the_intervals_cover_the_truth_as_often_as_they_say():
    covered = []
    for seed in range(60):
        basis = {"count": 512, "sampler": "random", "seed": seed}
        quantity = still(ISHIGAMI, ANGLES, basis).quantities["q"]
        intervals = quantity.sobol_first_interval, quantity.sobol_total_interval
        low, high = np.vstack([*map(listed, intervals)]).T
        covered.append((low <= [*FIRST, *TOTAL]) & (high >= [*FIRST, *TOTAL]))
    assert 0.91 < np.mean(covered) < 0.98


def test_salib_makes_the_same_of_the_same_samples():
    from SALib.analyze.sobol import analyze as analyse  # which is slow to import

    result = still(ISHIGAMI, ANGLES, {"count": 1024})
    second, *mixed = further_spaces(result.spec, result._state.space)
    sets = [space.nodes for space in (result._state.space, *mixed, second)]
    values = [np.sin(n["a"]) * (1 + 0.1 * n["c"] ** 4) + 7 * np.sin(n["b"]) ** 2 for n in sets]
    problem = {"num_vars": 3, "names": [*"abc"], "bounds": [[-np.pi, np.pi]] * 3}
    theirs = analyse(problem, np.ravel(values, "F"), False, num_resamples=400, seed=1)
    quantity = result.quantities["q"]
    np.testing.assert_allclose(listed(quantity.sobol_first), theirs["S1"].clip(0), atol=1e-3)
    np.testing.assert_allclose(listed(quantity.sobol_total), theirs["ST"], atol=1e-9)
    reach = np.diff(listed(quantity.sobol_total_interval)).ravel() / 2
    np.testing.assert_allclose(reach, theirs["ST_conf"], rtol=0.12)


def test_correlated_inputs_count_as_one():
    laws = {name: {"dist": "normal", "mean": 0, "std": 1} for name in "abc"}
    result = still("a + b + c", laws, {"count": 2048}, correlation=[["a", "b", 0.5]])
    assert result.groups == {"a+b": ["a", "b"], "c": ["c"]}
    assert result.quantities["q"].sobol_first == pytest.approx({"a+b": 0.75, "c": 0.25}, abs=0.01)


def test_a_field_has_the_indices_that_polynomials_give_and_the_numbers_that_it_had():
    plain = paper(method={"name": "collocation"}, grid={"cells": 100, "scheme": "muscl"})
    sampled = plain | {"basis": {"count": 1024}}
    asked = rankwave.solve(sampled | {"output": {"sensitivity": True}})
    exact = rankwave.solve(plain | {"basis": {"points": {"x0": 200, "uR": 6}}})
    np.testing.assert_allclose(
        asked.sobol_total["uR"][45:], exact.sobol_total["uR"][45:], atol=0.03
    )
    assert np.isnan(asked.sobol_first["x0"][:35]).all()
    unasked = rankwave.solve(sampled)
    np.testing.assert_array_equal(asked.variance, unasked.variance)
    with pytest.raises(rankwave.RankwaveError, match=r"output\.sensitivity"):
        _ = unasked.sobol_first
