"""Systems that a user types."""

import numpy as np
import pytest

from rankwave import SpecError
from tests.equations.cases import DAM, distance, jump, mass, run
from tests.solver import riemann
from tests.solver.cases import uniform


def system(**problem):
    return {"equation": "system", **problem}


def bump(x):
    return np.exp(-200 * (x - 0.5) ** 2)


@pytest.mark.parametrize("boundary", ["wall", {"left": {"u": 0}, "right": {"u": 0}}])
@pytest.mark.parametrize("bound", [{}, {"speed": "1.2*c"}])
def test_sound_at_an_uncertain_speed_comes_back_from_walls(boundary, bound):
    problem = system(
        initial={"p": "1e5*exp(-200*(x - 0.5)**2)", "u": 0},
        flux={"p": "1.2*c**2*u", "u": "p/1.2"},
        t_end=2e-3,
        parameters={"c": uniform(300, 380)},
    )
    result = run(problem | bound | {"boundary": boundary}, 400, basis={"count": 8})
    inputs, pressures = result.realisations(8)
    for c, pressure in zip(inputs["c"], pressures, strict=True):
        exact = sum(bump((result.x + way * c * 2e-3) % 1) for way in (1, -1)) * 5e4
        assert distance(pressure, exact) < 5e-3
    np.testing.assert_allclose(mass(result), mass(result)[0], rtol=1e-13)


def test_typed_shallow_water_is_the_dam_break():
    typed = system(initial=DAM["initial"] | {"m": 0}, flux={"h": "m", "m": "m*m/h + 9.81*h*h/2"})
    result = run(DAM | typed | {"parameters": {"depth": 2}}, 400)
    h, u = riemann.shallow_water((2, 0), (1, 0), (result.x - 50) / 5, 9.81)
    assert distance(result["h"].mean, h) < 2e-3
    assert distance(result["m"].mean, h * u) < 1e-2


def test_three_typed_fields_are_sods_tube():
    p = "0.4*(E - m*m/r/2)"
    flux = {"r": "m", "m": f"m*m/r + {p}", "E": f"m/r*(E + {p})"}
    result = run(
        system(initial=jump("rmE", (1, 0, 2.5), (0.125, 0, 0.25)), flux=flux, t_end=0.2), 400
    )
    assert result.fields == ["E", "m", "r"]
    exact = riemann.euler((1, 0, 1), (0.125, 0, 0.1), (result.x - 0.5) / 0.2, 1.4)[0]
    assert distance(result["r"].mean, exact) < 5e-3


def test_two_equation_traffic():
    """Aw and Rascle's, with y = ρ(v + ρ). Fast cars meet slow ones: a shock, then a contact."""
    flux = {"rho": "y - rho**2", "y": "y*(y/rho - rho)"}
    start = jump(("rho", "y"), (0.3, 0.3 * 0.9), (0.4, 0.4 * 0.6))
    result = run(system(initial=start, flux=flux, t_end=1), 800)
    shock = 0.5 + (0.7 * 0.2 - 0.3 * 0.6) / (0.7 - 0.3)
    exact = np.select([result.x < shock, result.x < 0.7], [0.3, 0.7], 0.4)
    assert distance(result.mean, exact) < 5e-3


def test_fields_that_turn_into_each_other():
    turning = system(initial={"a": 1, "b": 0}, flux={"a": 0, "b": 0}, t_end=1, boundary="periodic")
    result = run(turning | {"source": {"a": "-3e-6*b", "b": "3e6*a"}})
    found = [result.mean[0], result["b"].mean[0] / 1e6]
    lag = result.steps * (3 / result.steps) ** 3 / 6  # That of the midpoint rule.
    np.testing.assert_allclose(found, [np.cos(3 + lag), np.sin(3 + lag)], atol=1e-4)


def test_a_system_that_stops_being_hyperbolic_is_refused_then():
    drifting = system(initial={"p": "1 + 0.1*sin(2*pi*x)", "v": 0}, flux={"p": "v", "v": "p*p/2"})
    with pytest.raises(SpecError, match=r"not hyperbolic.*reaches at t = 1\b"):
        run(drifting | {"source": {"p": -1.1}, "t_end": 1, "boundary": "periodic"}, 50)
