"""Shock tubes against the exact solution, from a near-vacuum to a strong blast."""

import numpy as np
import pytest

from tests.equations.cases import SOD, distance, gas, jump, mass, run
from tests.solver import riemann
from tests.solver.cases import uniform

TUBES = {
    "sonic": ((1, 0.75, 1), (0.125, 0, 0.1), 0.2, 0.005),
    "near-vacuum": ((1, -2, 0.4), (1, 2, 0.4), 0.15, 0.005),
    "vacuum": ((1, -20, 0.4), (1, 20, 0.4), 0.015, 0.02),
    "blast": ((1, 0, 1000), (1, 0, 0.01), 0.012, 0.03),
    "into-thin-gas": ((1, 0, 1e5), (1e-6, 0, 1e-5), 2e-4, 0.005),
    "collision": ((6, 19.6, 460.9), (6, -6.2, 46.1), 0.035, 0.01),
}


@pytest.mark.parametrize("name", TUBES)
def test_a_tube_is_right_and_stays_positive(name):
    left, right, t, limit = TUBES[name]
    tube = gas(initial=jump(("rho", "u", "p"), left, right), t_end=t, boundary="outflow")
    result = run(tube, 800, frames=11)
    rho, _, p = riemann.euler(left, right, (result.x - 0.5) / t, 1.4)
    assert distance(result.mean, rho) < limit
    assert distance(result["p"].mean, p) < limit
    assert min(result.mean_history.min(), result["p"].mean_history.min()) > 0
    assert result.steps < 2000


def test_blast_waves_between_walls_keep_their_mass_and_energy():
    start = {"rho": 1, "p": "where(x < 0.1, 1000, where(x > 0.9, 100, 0.01))"}
    result = run(gas(initial=start, t_end=0.038, boundary="wall"), 800, frames=11)
    for field in ("rho", "energy"):
        np.testing.assert_allclose(mass(result[field]), mass(result[field])[0], rtol=1e-13)
    assert result["p"].mean_history.min() > 0
    assert result.x[result.mean.argmax()] == pytest.approx(0.78, abs=0.01)


def test_a_narrow_charge_keeps_its_energy():
    start = {"rho": 1, "p": "1e-6 + 4e5*(0.5 < x < 0.500001)"}
    result = run(gas(initial=start, t_end=0.05, boundary="wall"))
    np.testing.assert_allclose(mass(result["energy"]), 1 + 2.5e-6, rtol=1e-6)


def test_a_contact_at_rest_stays_sharp():
    result = run(gas(initial={"rho": "1 + (x < 0.5)", "p": 1}, t_end=1))
    np.testing.assert_allclose(result.mean, result.mean_history[0], atol=1e-13)


def test_the_uncertain_tube():
    result = run(SOD, 1600, basis={"count": 256})
    mean, variance = (
        np.interp([0.4, 0.63, 0.75], result.x, y) for y in (result.mean, result.variance)
    )
    np.testing.assert_allclose(mean, [0.717455, 0.345695, 0.188682], rtol=4e-3)
    np.testing.assert_allclose(variance, [0.012331, 0.006460, 0.004897], rtol=4e-2)


def test_an_uncertain_gas():
    tube = gas(initial=jump(("rho", "p"), (1, 1), (0.125, 0.1)), t_end=0.15, gamma="k")
    result = run(tube | {"parameters": {"k": uniform(1.2, 1.7)}}, 400, basis={"count": 8})
    inputs, pressures = result["p"].realisations(8)
    for k, pressure in zip(inputs["k"], pressures, strict=True):
        exact = riemann.euler((1, 0, 1), (0.125, 0, 0.1), (result.x - 0.5) / 0.15, k)[2]
        assert distance(pressure, exact) < 4e-3
