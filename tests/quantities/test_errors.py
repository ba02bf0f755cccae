"""A quantity's stated errors cover its true ones, and are not far above them."""

import numpy as np
import pytest
from scipy import stats

import rankwave
from rankwave.accuracy.quantity_errors import quantity_errors
from rankwave.accuracy.stored import QuantityReference
from rankwave.spec import parse_spec
from tests.solver.cases import uniform

pytestmark = pytest.mark.filterwarnings("ignore::rankwave.ResolutionWarning")

LEVELS = (np.arange(200_000) + 0.5) / 200_000
A = 1 + LEVELS
SHOCK = {"initial": "where(x < 0.2, a, 0)", "t_end": 0.5, "parameters": {"a": uniform(1, 2)}}
ASKED = {
    "front": "crossing(u - 0.5)",
    "soon": "arrival(at(u, 0.4) > 0.5)",
    "perhaps": "arrival(at(u, 0.6) > 0.5)",
    "passed": "at(u, 0.55) > 0.5",
}
EXACT = {
    "front": 0.2 + A / 4,
    "soon": 0.4 / A,
    "perhaps": np.where(A > 1.6, 0.8 / A, np.nan),
    "passed": 1.0 * (A > 1.4),
}
FINE = {"cells": 100, "scheme": "muscl"}
RUNS = {
    "first order": {"grid": {"cells": 100}, "method": "collocation"},
    "few samples": {"grid": FINE, "method": "collocation", "basis": {"count": 8}},
    "few nodes": {"grid": FINE, "method": "collocation", "basis": {"points": 3}},
    "low rank": {"grid": FINE, "method": {"rank": 2}},
    "good": {"grid": FINE, "method": "collocation", "basis": {"count": 256}},
}


def assert_covered(quantity, exact, slack):
    """`slack` is how far a bound may exceed the error, as a share of the spread or of 1."""
    known = exact[~np.isnan(exact)]
    pairs = [
        (quantity.mean - known.mean(), quantity.mean_error, known.std()),
        (quantity.std - known.std(), quantity.std_error, known.std()),
        (quantity.missing - np.isnan(exact).mean(), quantity.missing_error, 1),
    ]
    for threshold in np.quantile(known, [0.02, 0.3, 0.7, 0.95]) + 1e-3 * known.std():
        error = quantity.exceedance(threshold) - np.mean(known > threshold)
        pairs.append((error, quantity.exceedance_error(threshold), 1))
    for error, stated, scale in pairs:
        assert abs(error) <= stated <= abs(error) + slack * scale


@pytest.mark.parametrize("run", RUNS)
def test_a_shocks_position_and_arrival(run):
    result = rankwave.solve({"problem": SHOCK, "quantities": ASKED, **RUNS[run]})
    for name, exact in EXACT.items():
        if result.quantities[name].missing < 1:
            assert_covered(result.quantities[name], exact, 0.3 if name == "perhaps" else 0.1)


def test_a_run_that_was_refined_further_than_its_reference_keeps_its_own_estimate():
    spec = {"problem": SHOCK, "quantities": {"soon": ASKED["soon"]}, "accuracy": 0.05}
    result = rankwave.solve(spec)
    soon, estimate = result.quantities["soon"], result.estimate.quantities["soon"]
    rough = QuantityReference.model_construct(missing=0, missing_error=0, errors=(1, 1))
    near = rough.model_copy(update={"moments": (soon.mean, soon.std)})
    far = rough.model_copy(update={"moments": (soon.mean + 3, soon.std)})
    assert quantity_errors(soon, near).mean_error == estimate.mean_error
    assert quantity_errors(soon, far).mean_error == pytest.approx(4)


def test_several_inputs():
    problem = {**SHOCK, "initial": "where(x < p, a, b)"}
    problem["parameters"] = {"a": uniform(1, 2), "b": uniform(0, 0.2), "p": uniform(0.1, 0.3)}
    asked = {"perhaps": "arrival(at(u, 0.6) > 0.6)"}
    spec = {"problem": problem, "quantities": asked, "grid": FINE, "method": "collocation"}
    found = rankwave.solve({**spec, "basis": {"count": 64}}).quantities["perhaps"]
    a, b, p = np.random.default_rng(0).uniform([1, 0, 0.1], [2, 0.2, 0.3], (10**6, 3)).T
    times = (0.6 - p) / ((a + b) / 2)
    assert_covered(found, np.where(times < 0.5, times, np.nan), 0.25)


@pytest.mark.parametrize("asked", [["front"], ["front", "soon"]], ids=["smooth", "with gaps"])
def test_a_fine_grid_does_not_leave_a_probability_wide_open(monkeypatch, asked):
    """On thousands of cells the reference affords 64 samples. Here it is held to that on few."""
    monkeypatch.setattr("rankwave.accuracy.resolution._MOST_NODES", 64)
    monkeypatch.setattr("rankwave.accuracy.resolution._FINE_CELLS", 256)
    problem = {**SHOCK, "initial": "where(x < p, a, 0)", "t_end": 0.3}
    problem["parameters"] = {"a": uniform(1, 2), "p": uniform(0.1, 0.3)}
    spec = {"problem": problem, "quantities": {q: ASKED[q] for q in asked}, "method": "collocation"}
    spec |= {"grid": {"cells": 100, "scheme": "muscl"}, "basis": {"points": 3}}
    front = rankwave.solve(spec).quantities["front"]
    a, p = np.random.default_rng(0).uniform([1, 0.1], [2, 0.3], (10**6, 2)).T
    for error, stated in (
        (abs(front.mean - 0.425), front.mean_error),
        (abs(front.std - np.hypot(0.2, 0.15) / 12**0.5), front.std_error),
    ):
        assert error <= stated < error + 0.003
    for threshold in (0.33, 0.4, 0.45, 0.55):
        error = abs(front.exceedance(threshold) - np.mean(p + 0.15 * a > threshold))
        assert error <= front.exceedance_error(threshold) < error + 0.04


def test_a_smooth_quantity_gets_close_bounds():
    problem = {"initial": "a*sin(pi*x)", "flux": "0*u", "viscosity": 0.1, "t_end": 0.1}
    problem["parameters"] = {"a": {"dist": "lognormal", "mu": 0, "sigma": 0.5}}
    grid = {"cells": 20, "scheme": "muscl"}
    result = rankwave.solve({"problem": problem, "quantities": {"top": "at(u, 0.5)"}, "grid": grid})
    top = result.quantities["top"]
    assert_covered(top, stats.lognorm(0.5).ppf(LEVELS) * np.exp(-0.01 * np.pi**2), 0.02)
    assert result.errors.quantities["top"].mean_error == top.mean_error


def test_the_hump():
    law = {"dist": "normal", "mean": 0.6, "std": 0.3, "low": 0, "high": 1.4}
    problem = {
        "equation": "shallow-water",
        "domain": [-50, 50],
        "t_end": 500,
        "bed": "a*sech(pi*x/10)^2",
        "initial": {"eta": 1.5, "u": 0},
        "boundary": {"left": {"hu": 1.65}, "right": {"h": 1.5}},
        "parameters": {"a": law},
    }
    spec = {"problem": problem, "quantities": {"depth": "at(h, -40)"}, "method": "collocation"}
    depth = rankwave.solve({**spec, "grid": {"cells": 64}}).quantities["depth"]
    assert abs(depth.mean - 1.63630) <= depth.mean_error < 0.06
    assert abs(depth.std - 0.18536) <= depth.std_error < 0.06
    # The hump that backs the water up to this depth has critical flow on its crest.
    height = 1.6 + 1.65**2 / (2 * 9.81 * 1.6**2) - 1.5 * (1.65**2 / 9.81) ** (1 / 3)
    exact = stats.truncnorm(-2, 0.8 / 0.3, 0.6, 0.3).sf(height)
    error = abs(depth.exceedance(1.6) - exact)
    assert error <= depth.exceedance_error(1.6) < error + 0.1


def steady_zero(d):
    """Of u = −A tanh(A (x − zero)/2ν), where the left end has all but reached A."""
    return 1 - 0.1 / (1 + d) * np.arctanh(1 / (1 + d))


def test_the_supersensitive_layer():
    """A smaller excess at the left end would take too long to settle."""
    problem = {
        "domain": [-1, 1],
        "t_end": 60,
        "viscosity": 0.05,
        "initial": "-tanh((x - 0.84)/0.1)",
        "boundary": {"left": "1 + d", "right": -1},
        "parameters": {"d": uniform(0.05, 0.1)},
    }
    grid = {"cells": 50, "scheme": "muscl", "cfl": 0.9}
    spec = {"problem": problem, "quantities": {"zero": "crossing(u)"}, "method": "collocation"}
    zero = rankwave.solve({**spec, "grid": grid}).quantities["zero"]
    assert_covered(zero, steady_zero(0.05 + 0.05 * LEVELS), 0.5)


def test_without_a_value_there_is_no_error_and_without_inputs_no_spread():
    asked = {"never": "arrival(at(u, 0.9) > 0.5)", "front": "crossing(u - 0.5)"}
    problem = {"initial": "x < 0.2", "t_end": 0.5}
    never, front = map(
        rankwave.solve({"problem": problem, "quantities": asked}).quantities.get, asked
    )
    assert np.isnan([never.mean_error, never.std_error, never.exceedance_error(0.1)]).all()
    assert never.missing_error == 0
    assert abs(front.mean - 0.45) <= front.mean_error < 0.002
    assert (front.exceedance_error(0.4), front.std_error) == pytest.approx((0, 0), abs=1e-9)


def test_the_reference_follows_the_quantities():
    specs = [{}, {"quantities": ASKED}, {"quantities": {"front": "crossing(u - 0.4)"}}]
    assert len({parse_spec({"problem": SHOCK, **each}).reference_id for each in specs}) == 3
