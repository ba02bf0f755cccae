"""References against closed forms, and their estimates of their own error."""

import numpy as np
import pytest

import rankwave
from rankwave.accuracy.errors import errors
from rankwave.accuracy.reference import compute_reference, reference_slice
from rankwave.result.views import slice_body
from rankwave.spec import parse_spec
from tests.solver.cases import (
    UNCERTAIN_ADVECTION,
    changed,
    l2,
    paper,
    paper_moments,
    solve,
    uniform,
)


def reference_for(cells=100, **problem):
    return compute_reference(parse_spec({"problem": problem, "grid": {"cells": cells}}))


def assert_within_its_estimate(reference, mean, variance):
    assert l2(reference.mean - mean) <= reference.mean_error
    assert l2(reference.variance - variance) <= reference.variance_error


def test_a_shock_like_the_papers_under_other_names():
    parameters = {"p": uniform(0.3, 0.7), "q": uniform(0, 1)}
    reference = reference_for(
        600, initial="where(x < p, 12, 1 + 5*q)", t_end=0.01, parameters=parameters
    )
    assert reference.kind == "exact"
    assert_within_its_estimate(reference, *paper_moments(np.array(reference.x)))
    assert reference.mean_error < 0.005


def test_periodic_advection_at_an_uncertain_speed():
    reference = compute_reference(parse_spec(changed(UNCERTAIN_ADVECTION, problem__t_end=2.5)))
    wave = np.sin(2 * np.pi * np.array(reference.x))
    mean = -wave * np.sinc(2.5)
    assert reference.kind == "exact"
    assert l2(reference.mean - mean) < 1e-4
    assert l2(reference.variance - (0.5 - mean**2)) < 1e-4


@pytest.mark.parametrize(
    ("flux", "left", "right", "exact"),
    [
        ("u**2/2", -1, 2, lambda s: s.clip(-1, 2)),
        ("u**2/2", 2, -1, lambda s: np.where(s < 0.5, 2, -1)),
        ("u*(1 - u)", 1, 0, lambda s: ((1 - s) / 2).clip(0, 1)),
        ("u*(1 - u)", 0.3, 0.9, lambda s: np.where(s < -0.2, 0.3, 0.9)),
        ("exp(u)", -1, 0.5, lambda s: np.log(s.clip(np.exp(-1), np.exp(0.5)))),
        ("exp(u)", 1, 0, lambda s: np.where(s < np.e - 1, 1, 0)),
        ("sqrt(u)", 4, 0.25, lambda s: 0.25 / s.clip(0.25, 1) ** 2),
        ("-u", 1, 0, lambda s: np.where(s < -1, 1, 0)),
    ],
)
def test_riemann_problems(flux, left, right, exact):
    reference = reference_for(flux=flux, initial=f"where(x < 0.5, {left}, {right})", t_end=0.2)
    assert reference.kind == "exact"
    expected = exact((np.array(reference.x) - 0.5) / 0.2)
    np.testing.assert_allclose(reference.mean, expected, atol=2e-4)


@pytest.mark.parametrize(
    "problem",
    [
        {"initial": "0.7 + sin(2*pi*x)", "boundary": "periodic", "t_end": 1.9},
        {"initial": "0.4 + 0.3*sin(4*pi*x)", "boundary": "periodic", "flux": "-exp(u)", "t_end": 1},
        {"initial": "where(0.2 < x < 0.4, 1, 0)", "flux": "u**4", "t_end": 0.3},
        {"initial": "x - 0.4", "boundary": "outflow", "t_end": 1},
        {"initial": "0.2", "boundary": {"left": 1, "right": 3}, "t_end": 1},
    ],
)
def test_interacting_waves_match_a_fine_solve(problem):
    reference = reference_for(**problem)
    grid = {"cells": 2100, "scheme": "muscl"}
    fine = rankwave.solve({"problem": problem, "grid": grid, "method": {"name": "collocation"}})
    assert reference.kind == "exact"
    assert np.abs(reference.mean - fine.mean[10::21]).mean() < 1e-3


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        ({"initial": "x", "viscosity": 0.001}, "viscous"),
        ({"initial": "x - 0.5", "flux": "u**3"}, "convex"),
        ({"initial": "1", "boundary": {"left": "1 + t", "right": "outflow"}}, "changes in time"),
        ({"initial": "where(x < 0.05, 0.5, -2)"}, "against its inflow"),
    ],
)
def test_elsewhere_it_is_a_finer_solve_and_says_why(problem, reason):
    reference = reference_for(t_end=0.2, **problem)
    assert reference.kind == "numerical"
    assert reason in reference.description


def test_a_finer_solve_of_a_viscous_front_is_within_its_estimate():
    problem = {"initial": "0.5 - 0.5*tanh((x - 0.4)/(4*nu))", "viscosity": "nu", "t_end": 0.2}
    reference = reference_for(**problem, parameters={"nu": uniform(0.004, 0.008)})
    nu = 0.004 + 0.004 * (np.arange(2000) + 0.5) / 2000
    exact = 0.5 - 0.5 * np.tanh((np.array(reference.x)[:, None] - 0.5) / (4 * nu))
    assert_within_its_estimate(reference, exact.mean(axis=1), exact.var(axis=1))
    assert reference.mean_error < 2e-3


def test_an_error_below_the_references_own_is_flagged():
    spec = parse_spec(UNCERTAIN_ADVECTION)
    result, reference = rankwave.solve(spec), compute_reference(spec)
    assert not errors(result, reference).mean_below_reference_error
    flagged = errors(result, reference.model_copy(update={"mean_error": 1.0}))
    assert (flagged.mean_below_reference_error, flagged.variance_below_reference_error) == (
        True,
        False,
    )


@pytest.mark.parametrize("kind", ["modal", "nodal", "samples"])
@pytest.mark.parametrize("frame", [0, 10, -1])
def test_a_slice_of_the_exact_solution(kind, frame):
    result = solve(paper(), basis__kind=kind)
    shown = slice_body(result, 0.52, frame)
    exact = reference_slice(result.spec, shown)
    is_grid = exact.layout == "grid"
    right, x0 = np.meshgrid(*exact.axes, indexing="ij") if is_grid else map(np.array, exact.axes)
    distance = (x0 + shown.t * (12 + right) / 2 - shown.x).ravel()
    clear = np.abs(distance) > 1e-3
    expected = np.where(distance > 0, 12, right.ravel())
    np.testing.assert_allclose(np.array(exact.values[0])[clear], expected[clear], atol=1e-9)


@pytest.mark.parametrize("frame", [0, -1])
def test_a_slice_of_a_finer_solve(frame):
    result = solve(UNCERTAIN_ADVECTION, problem__viscosity=0.002)
    shown = slice_body(result, 0.3, frame)
    fine = reference_slice(result.spec, shown)
    expected = np.sin(2 * np.pi * (shown.x - shown.t * np.array(fine.axes[0])))
    decay = np.exp(-4 * np.pi**2 * 0.002 * shown.t)
    np.testing.assert_allclose(fine.values[0], expected * decay, atol=2e-3)
