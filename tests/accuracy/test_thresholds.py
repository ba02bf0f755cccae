"""Levels that coarse grids never reach, and answers that have left by the end."""

import numpy as np
import pytest

import rankwave
from tests.solver.cases import uniform

SPILL = {
    "flux": "u",
    "initial": "k*exp(-((x - 0.1)/0.02)^2)",
    "t_end": 1.2,
    "boundary": {"left": 0, "right": "outflow"},
    "parameters": {"k": uniform(0.5, 1.5)},
}


def answer(formula, **problem):
    spec = {"problem": SPILL | problem, "quantities": {"q": formula}, "accuracy": "10%"}
    return rankwave.solve(spec)


def test_a_narrow_spill_arrives_though_coarse_grids_smear_it_away():
    arrival = answer("arrival(at(u, 0.8) > 0.8)").quantities["q"]
    assert arrival.missing == pytest.approx(0.3, abs=0.05)
    heights = np.linspace(0.8, 1.5, 1000)
    assert arrival.mean == pytest.approx(0.7 - 0.02 * np.sqrt(np.log(heights / 0.8)).mean(), 1e-3)


def test_a_level_just_below_the_highest_crest():
    result = answer("maximum(u) > 1.45", initial="k*exp(-50*(x - 0.3)^2)", t_end=0.3)
    assert result.quantities["q"].mean == pytest.approx(0.05, abs=0.02)


@pytest.mark.parametrize(("level", "chance"), [(1.48, 0.02), (1.494, 0.006), (1.6, 0)])
def test_a_level_that_only_inputs_beyond_the_first_nodes_pass(level, chance):
    spec = {
        "problem": SPILL | {"initial": "k*exp(-20*(x - 0.4)^2)", "t_end": 0.2},
        "quantities": {"q": f"peak(at(u, 0.5)) > {level}"},
        "accuracy": "20%",
    }
    result = rankwave.solve(spec)
    found, stated = result.quantities["q"].mean, result.estimate.quantities["q"].mean_error
    assert (found > 0) == (chance > 0)
    assert abs(found - chance) <= stated
    assert 0.0001 < stated < 0.02


@pytest.mark.parametrize("formula", ["arrival(not at(u, 0.8) < 20)", "total(integral(u > 20))"])
def test_a_level_far_out_of_reach_needs_no_finer_grid(formula):
    result = answer(formula)
    assert result.estimate.met
    assert len(result.x) == len(answer("k").x)


def test_a_pulse_that_has_left_makes_no_claim_on_earlier_frames():
    def warns(t_end):
        result = rankwave.solve({"problem": SPILL | {"t_end": t_end}, "accuracy": "10%"})
        return any("earlier frames" in warning for warning in result.warnings)

    assert (warns(0.1), warns(2)) == (False, True)
