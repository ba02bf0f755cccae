"""The finite-volume schemes against closed forms."""

import numpy as np
import pytest
from scipy.optimize import brentq

import rankwave
from rankwave.solver.integrators import INTEGRATORS
from tests.solver.cases import UNCERTAIN_ADVECTION, l2, solve, uniform

SCHEMES = ["lax-friedrichs", "rusanov", "muscl"]


def certain(scheme, cells=400, **problem):
    grid = {"cells": cells, "scheme": scheme, "cfl": 0.8}
    return rankwave.solve({"problem": problem, "grid": grid, "method": {"name": "collocation"}})


def by_characteristics(initial, speed, x, t):
    u = initial(x)
    for _ in range(200):
        u = initial(x - t * speed(u))
    return u


@pytest.mark.parametrize(
    ("scheme", "order"), [("lax-friedrichs", 0.9), ("rusanov", 0.9), ("muscl", 1.9)]
)
@pytest.mark.parametrize(("flux", "speed"), [("u**2/2", lambda u: u), ("exp(u)", np.exp)])
def test_order_on_smooth_data(scheme, order, flux, speed):
    def error(cells):
        initial = "0.1 + 0.3*sin(2*pi*x)"
        run = certain(scheme, cells, flux=flux, initial=initial, boundary="periodic", t_end=0.15)
        exact = by_characteristics(lambda x: 0.1 + 0.3 * np.sin(2 * np.pi * x), speed, run.x, 0.15)
        return np.abs(run.mean - exact).mean()

    assert np.log2(error(200) / error(400)) > order


def test_muscl_is_second_order_with_an_inflow_that_changes_in_time():
    def error(cells):
        boundary = {"left": "sin(-3*t)", "right": "outflow"}
        run = certain("muscl", cells, flux="u", initial="sin(3*x)", boundary=boundary, t_end=0.5)
        return np.abs(run.mean - np.sin(3 * (run.x - 0.5))).mean()

    assert np.log2(error(200) / error(400)) > 1.9


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("flux", ["u**2/2", "abs(u)**2/2"])
def test_a_transonic_jump_opens_into_a_fan(scheme, flux):
    run = certain(scheme, 800, flux=flux, initial="where(x < 0, -1, 1)", domain=[-1, 1], t_end=0.5)
    fan = np.abs(run.x) < 0.3
    assert np.abs(run.mean - run.x / 0.5)[fan].max() < (0.01 if scheme == "muscl" else 0.03)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    ("flux", "left", "right", "speed"),
    [
        ("u**2/2", 2, -1, 0.5),
        ("u*(1 - u)", 0.3, 0.9, -0.2),
        ("u**3", 1, 0.5, 1.75),
        ("-0.7*u", 1, 0, -0.7),
    ],
)
def test_shocks_move_at_the_rankine_hugoniot_speed(scheme, flux, left, right, speed):
    run = certain(scheme, flux=flux, initial=f"where(x < 0.5, {left}, {right})", t_end=0.2)
    position = run.x[np.argmin(np.abs(run.mean - (left + right) / 2))]
    assert position == pytest.approx(0.5 + 0.2 * speed, abs=2 / 400)


@pytest.mark.parametrize("ratio", [0.25, 1.0])
def test_buckley_leverett_forms_the_welge_shock_and_its_fan(ratio):
    def speed(u):
        return 2 * ratio * u * (1 - u) / (u**2 + ratio * (1 - u) ** 2) ** 2

    front = np.sqrt(ratio / (1 + ratio))
    flux, boundary = f"u**2/(u**2 + {ratio}*(1 - u)**2)", {"left": 1, "right": "outflow"}
    run = certain("muscl", 1600, flux=flux, initial="0", boundary=boundary, t_end=0.4)
    exact = [
        brentq(lambda u, x=x: speed(u) - x / 0.4, front, 1) if x < 0.4 * speed(front) else 0
        for x in run.x
    ]
    assert np.abs(run.mean - exact).mean() < 1e-3
    behind = np.searchsorted(run.x, 0.4 * speed(front)) - 24
    assert run.mean[behind] == pytest.approx(exact[behind], abs=5e-3)


def test_a_cubic_flux_converges_to_the_entropy_solution():
    def error(cells):
        run = certain("muscl", cells, flux="u**3", initial="where(x < 0.3, 1, -1)", t_end=0.2)
        speed = (run.x - 0.3) / 0.2
        return np.abs(run.mean - np.where(speed < 0.75, 1, -np.sqrt(speed.clip(0, 3) / 3))).mean()

    assert error(1600) < error(400) / 3


@pytest.mark.parametrize(("scheme", "tolerance"), [("rusanov", 2e-2), ("muscl", 1e-3)])
def test_a_viscous_front_keeps_its_shape(scheme, tolerance):
    initial = "0.5 - 0.5*tanh(x/0.08)"
    run = certain(scheme, 800, initial=initial, viscosity=0.02, domain=[-1, 1], t_end=0.4)
    assert np.abs(run.mean - (0.5 - 0.5 * np.tanh((run.x - 0.2) / 0.08))).max() < tolerance


@pytest.mark.parametrize("method", ["galerkin", "collocation", *INTEGRATORS])
def test_an_uncertain_viscosity_damps_a_wave_as_it_should(method):
    problem = {"flux": "0", "initial": "sin(2*pi*x)", "boundary": "periodic", "t_end": 1}
    problem |= {"viscosity": "nu", "parameters": {"nu": uniform(0.01, 0.03)}}
    result = rankwave.solve({"problem": problem, "grid": {"cells": 64}, "method": {"name": method}})
    decay = np.exp(-4 * np.pi**2 * np.linspace(0.01, 0.03, 100_001))
    wave = np.sin(2 * np.pi * result.x)
    assert l2(result.mean - decay.mean() * wave) < 1e-3
    assert l2(result.variance - decay.var() * wave**2) < 1e-4


@pytest.mark.parametrize("method", INTEGRATORS)
def test_every_integrator_converges_to_the_exact_moments(method):
    def error(cells):
        run = solve(UNCERTAIN_ADVECTION, method__name=method, method__rank=3, grid__cells=cells)
        return l2(run.mean + np.sin(2 * np.pi * run.x) * 2 / np.pi)

    assert np.log2(error(200) / error(400)) > 0.9


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("method", ["galerkin", "collocation"])
@pytest.mark.parametrize("boundary", ["periodic", "outflow", {"left": "c + t", "right": "0"}])
def test_full_methods_conserve_mass(scheme, method, boundary):
    changes = {"problem__flux": "c*u**2", "problem__initial": "1 + 0.5*sin(2*pi*x)"}
    changes |= {"problem__boundary": boundary, "problem__t_end": 0.1}
    result = solve(UNCERTAIN_ADVECTION, **changes, grid__scheme=scheme, method__name=method)
    assert abs(result.mass_drift) < 1e-13
    assert (abs(result.mean.mean() - 1) < 1e-13) == (boundary == "periodic")


@pytest.mark.parametrize("scheme", ["rusanov", "muscl"])
def test_a_low_rank_run_reports_the_mass_that_it_loses(scheme):
    changes = {"problem__flux": "u**2/2", "problem__initial": "c + sin(2*pi*x)/c"}
    changes |= {"method__name": "unconventional", "method__rank": 2, "grid__scheme": scheme}
    result = solve(UNCERTAIN_ADVECTION, **changes)
    lost = result.mean.mean() - result.frame(0).mean.mean()
    assert abs(lost) > 1e-6
    assert result.mass_drift == pytest.approx(lost, abs=1e-12)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("method", ["collocation", "galerkin"])
def test_an_undershoot_where_the_flux_is_undefined_does_no_harm(scheme, method):
    changes = {"problem__flux": "u**1.5", "problem__initial": "where(0.2 < x < 0.4, c, 0)"}
    result = solve(UNCERTAIN_ADVECTION, **changes, grid__scheme=scheme, method__name=method)
    assert result.mean.mean() == pytest.approx(0.2, abs=1e-12)
    assert result.mean.min() > -1e-3


def test_the_step_follows_a_speed_that_peaks_between_the_data():
    run = certain("rusanov", 100, flux="sin(u)", initial="where(x < 0.5, -1, 1.3)", t_end=0.8)
    assert run.steps == 100


@pytest.mark.parametrize(
    ("problem", "field"),
    [
        ({"flux": "sqrt(u)", "initial": "where(x < 0.5, 0, 1)"}, "problem.flux"),
        ({"initial": "1/(x - 0.30125)"}, "problem.initial"),
        ({"initial": "1e300*x"}, "problem."),
    ],
)
def test_data_that_cannot_be_stepped_name_their_field(problem, field):
    with pytest.raises(rankwave.SpecError) as caught:
        certain("rusanov", t_end=0.1, **problem)
    assert caught.value.field.startswith(field)
