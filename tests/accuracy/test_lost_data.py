"""Data that points miss: a run on averages gets them right, and so does every reference."""

import numpy as np
import pytest

import rankwave
from rankwave.accuracy.reference import compute_reference, reference_slice
from rankwave.result.views import slice_body
from rankwave.spec import parse_spec
from tests.solver.cases import uniform

INFLOW = {"initial": 0, "t_end": 1, "boundary": {"left": "0.1 < t < 0.1005", "right": "outflow"}}
DIFFUSING = {"flux": "u", "viscosity": 0.001, "t_end": 0.3}
PULSES = {
    "flowing in": (INFLOW, 600, 2.5e-4),
    "carried in": ({**INFLOW, "flux": "u"}, 6000, 5e-4),
    "between centres": ({**DIFFUSING, "initial": "0.2 < x < 0.2005"}, 600, 5e-4),
    "on a centre": ({**DIFFUSING, "initial": "0.2005 < x < 0.201"}, 600, 5e-4),
    "breaking": ({"initial": "0.2 < x < 0.2005", "t_end": 0.3}, 600, 5e-4),
    "smooth, round and round": (
        {"initial": "exp(-((x - 0.3)/1e-5)^2)", "flux": "u", "boundary": "periodic", "t_end": 2.7},
        100,
        1e-5 * np.sqrt(np.pi),
    ),
}


def reference_for(problem, cells=100):
    return compute_reference(parse_spec({"problem": problem, "grid": {"cells": cells}}))


@pytest.mark.parametrize("name", PULSES)
def test_a_run_on_averages_keeps_a_pulse(name):
    problem, cells, mass = PULSES[name]
    grid = {"cells": cells, "scheme": "muscl", "initial": "averages"}
    result = rankwave.solve({"problem": problem, "grid": grid, "method": "collocation"})
    assert result.mean.mean() == pytest.approx(mass, rel=1e-4)
    assert result.warnings == []


@pytest.mark.parametrize("name", PULSES)
def test_a_reference_keeps_a_pulse(name):
    problem, cells, mass = PULSES[name]
    reference = reference_for(problem, cells)
    assert np.mean(reference.mean) == pytest.approx(mass, rel=1e-3)


def test_a_pulse_between_the_probes_is_no_divergence():
    problem, cells, mass = PULSES["carried in"]
    grid = {"cells": cells, "scheme": "muscl"}
    result = rankwave.solve({"problem": problem, "grid": grid, "method": "collocation"})
    assert result.mean.mean() == pytest.approx(mass, rel=1e-3)


def test_a_run_that_loses_a_pulse_is_wholly_wrong_for_its_grid():
    errors = rankwave.solve({"problem": PULSES["breaking"][0]}).errors
    assert (errors.relative_mean, errors.dominant) == (pytest.approx(1), "grid")


def test_only_lost_data_make_a_reference_hold_averages():
    assert reference_for(PULSES["breaking"][0]).values == "averages"
    shock = reference_for({"initial": "x < 0.3013", "t_end": 0.2})
    assert (shock.values, set(shock.mean)) == ("centres", {0, 1})


def test_a_slice_of_a_reference_on_averages():
    problem = {"initial": "a*(0.2 < x < 0.2005)", "flux": "u", "t_end": 0.301}
    spec = {"problem": {**problem, "parameters": {"a": uniform(1, 2)}}, "grid": {"cells": 100}}
    result = rankwave.solve(spec)
    found = reference_slice(result.spec, slice_body(result, 0.505))
    assert found.values[0] == pytest.approx(0.05 * np.array(found.axes[0]), rel=1e-4)


def test_twenty_modes():
    modes = range(1, 21)
    problem = {
        "initial": " + ".join(f"z{k}*sin({k}*pi*x)" for k in modes),
        "t_end": 1e-6,
        "parameters": {f"z{k}": {"dist": "normal", "mean": 0, "std": 1} for k in modes},
    }
    result = rankwave.solve({"problem": problem, "grid": {"cells": 100}})
    assert "rank" in " ".join(result.warnings)
    assert np.mean(reference_for(problem).variance) == pytest.approx(10, rel=1e-3)
    assert result.errors.dominant == "rank"
    assert result.errors.relative_variance == pytest.approx(
        1 - result.variance.mean() / 10, abs=0.01
    )


@pytest.mark.parametrize("viscosity", [0, 0.001])
def test_a_rare_switch(viscosity):
    problem = {"initial": "a < 0.004", "t_end": 0.1, "parameters": {"a": uniform(0, 1)}}
    reference = reference_for({**problem, "viscosity": viscosity}, 16)
    assert reference.mean == pytest.approx([0.004] * 16, rel=1e-6)
    assert reference.exceedance(0.5).probability == pytest.approx([0.004] * 16, abs=0.002)


@pytest.mark.parametrize("viscosity", [0, 0.001])
def test_a_skewed_law(viscosity):
    def reference(sigma):
        law = {"dist": "lognormal", "mu": 0, "sigma": sigma}
        problem = {"initial": "a", "flux": "u", "t_end": 0.1, "parameters": {"a": law}}
        return reference_for({**problem, "viscosity": viscosity}, 16)

    bands = reference(2).body().quantiles
    assert (bands["0.05"][0], bands["0.5"][0]) == pytest.approx((0.0373, 1), rel=0.02)
    moderate = reference(1)
    assert moderate.variance[0] == pytest.approx(4.670774, abs=moderate.variance_error)
    assert moderate.variance_error < 0.01
