"""Small probabilities, outer quantiles, and what is said of those that a run cannot resolve."""

import numpy as np
import pytest
from scipy.stats import norm, qmc

import rankwave
from rankwave.result import sampling, views
from tests.solver.cases import paper, solve, uniform

pytestmark = pytest.mark.filterwarnings("error::rankwave.ResolutionWarning")

NORMAL = {"dist": "normal", "mean": 0, "std": 1}


def still(initial, laws, method="collocation", **basis):
    problem = {"flux": "0", "initial": initial, "t_end": 1, "parameters": laws}
    grid = {"cells": 4, "scheme": "rusanov"}
    return rankwave.solve({"problem": problem, "grid": grid, "method": method, "basis": basis})


@pytest.mark.parametrize(
    ("method", "basis"),
    [("galerkin", {}), ("unconventional", {}), ("collocation", {}), ("collocation", {"points": 3})],
)
def test_the_tails_of_a_standard_normal(method, basis):
    result = still("a", {"a": NORMAL}, method, **basis)
    assert result.resolution == 1e-4
    assert result.exceedance(3.5) == pytest.approx(2.326e-4, rel=0.005)
    assert 1 - result.exceedance(-3.5) == pytest.approx(2.326e-4, rel=0.005)
    assert result.exceedance(1) == pytest.approx(norm.sf(1), abs=5e-5)
    levels = [1e-4, 0.01, 0.5, 0.9999]
    assert result.quantiles(levels)[:, 0] == pytest.approx(norm.ppf(levels), abs=0.001)


@pytest.mark.parametrize("count", [2, 3, 6])
def test_the_tail_of_a_sum_of_normals(count):
    laws = {f"a{k}": NORMAL for k in range(count)}
    result = still(f"({'+'.join(laws)})/sqrt({count})", laws, "galerkin", degree=2, points=3)
    assert result.exceedance(3.5) == pytest.approx(2.326e-4, rel=0.1)


def test_bounded_and_skewed_tails_reach_past_the_outermost_node():
    assert still("a", {"a": uniform(0, 1)}).exceedance(0.9995) == pytest.approx(5e-4, rel=0.01)
    skewed = still("a", {"a": {"dist": "lognormal", "mu": 0, "sigma": 0.5}})
    assert skewed.quantiles([0.9999])[0] == pytest.approx(np.exp(norm.isf(1e-4) / 2), rel=0.001)


@pytest.mark.parametrize(
    ("initial", "law", "basis", "least", "remedy"),
    [
        ("a", NORMAL, {}, 1e-4, ""),
        ("a", NORMAL, {"count": 1024}, 3 / 1024, "basis.count"),
        ("a + (a > 0.4)", uniform(0, 1), {"points": 8}, 0.0253, "basis.points"),
    ],
)
def test_what_lies_beyond_the_resolution_is_said_to(initial, law, basis, least, remedy):
    result = still(initial, {"a": law}, **basis)
    assert result.resolution == pytest.approx(least, rel=0.01)
    result.quantiles([2 * least, 1 - 2 * least])
    with pytest.warns(rankwave.ResolutionWarning, match=f"not reliable.*{remedy}"):
        result.quantiles([0.5, 1 - least / 2])
    with pytest.warns(rankwave.ResolutionWarning, match=f"exceeding 4.5 .*{remedy}"):
        result.exceedance(4.5)
    body = views.exceedance_body(result, -4.5)
    assert body.resolution == result.resolution
    assert "staying below -4.5" in body.caveats[0]
    assert views.exceedance_body(result, 0.5).caveats == views.result_body(result).caveats == []


def test_bands_from_too_few_samples_carry_a_caveat():
    assert "0.05, 0.95" in views.result_body(still("a", {"a": NORMAL}, count=16)).caveats[0]


def test_a_certain_solution_needs_no_caveat():
    result = still("x", {})
    assert result.exceedance(0.5).tolist() == [0, 0, 1, 1]
    assert result.exceedance(2).max() == 0
    assert result.quantiles([0, 1]) == pytest.approx(np.array([result.x, result.x]))


def test_an_impossible_risk_is_named_as_error():
    result = solve(paper())
    (caveat,) = views.exceedance_body(result, 12.5).caveats
    assert "cannot pass 12: this risk of up to 28%" in caveat
    assert views.exceedance_body(result, 8).caveats == []
    assert "beyond the data's range, 1.03 to 12" in views.result_body(result).caveats[0]


@pytest.mark.parametrize("width", [100, 1024, 2048, 8192])
def test_selecting_from_short_runs_is_sorting(width):
    chance = np.random.default_rng(0)
    even = qmc.Sobol(4, seed=0).random(8192)[:width].T
    rows = [*even, *even.round(1), *chance.normal(size=(50, width)), np.arange(width)]
    values = np.array([*rows, np.where(even[0] > 0.9, np.nan, even[1])], dtype=np.float32)
    for places in ([0, 1, width - 1], [width // 20, width // 2, width // 2 + 1], [width // 3]):
        found = sampling._selected(values.copy(), np.array(places))
        np.testing.assert_array_equal(found, np.sort(values)[:, places])
