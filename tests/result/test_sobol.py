"""Sobol indices stand where the variance is real, however small, and nowhere else."""

import numpy as np
import pytest

from rankwave.result import export, views
from tests.solver.cases import LOW_RANK, paper, solve, uniform


@pytest.mark.parametrize(
    "changes",
    [
        *({"method__name": name} for name in [*LOW_RANK, "galerkin", "collocation"]),
        *({"method__rank": rank} for rank in (2, 4, 16, 25)),
        {"method__name": "unconventional", "method__rank": 16},
        {"method__name": "unconventional", "method__filter": 1e-5},
        {"method__name": "unconventional", "method__preserve_boundary": True},
        {"method__preserve_boundary": True},
        {"basis__kind": "nodal"},
        {"grid__scheme": "muscl"},
    ],
    ids=str,
)
def test_the_papers_case_has_none_where_the_shock_never_comes(changes):
    result = solve(paper(), **changes)
    for frame, edge in ((result, 0.35), (result.frame(5), 0.3)):
        for index in (*frame.sobol_first.values(), *frame.sobol_total.values()):
            assert np.isnan(index[frame.x < edge]).all()
            assert np.isfinite(index[frame.x > 0.5]).all()


def test_bodies_and_exports_leave_out_the_same_cells():
    result = solve(paper(), output__frames=2)
    hidden = np.isnan(result.sobol_first["x0"])
    assert np.isfinite(result.sobol_first["x0"][result.x > 0.39]).all()
    assert [each is None for each in views.result_body(result).sobol_total["uR"]] == list(hidden)
    assert [row.endswith(",") for row in export.to_csv(result).splitlines()[1:]] == list(hidden)
    assert (result.to_xarray()["sobol_first"][-1, 0].isnull() == hidden).all()


@pytest.mark.parametrize("method", ["galerkin", "collocation"])
def test_a_tiny_real_variance_beside_a_shock_keeps_its_indices(method):
    result = solve(paper(), method__name=method, problem__parameters__uL=uniform(12, 12.0001))
    assert result.variance[0] < 1e-10 * result.variance.max()
    assert result.sobol_first["uL"][result.x < 0.3] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("method", ["projector-splitting", "adaptive-bug", "collocation"])
@pytest.mark.parametrize(
    ("initial", "driver"),
    [
        ("(1 + 0.01*a)*exp(-20*x) + 0*b", "a"),
        ("a^2*exp(-10*x) + 0*b", "a"),
        ("where(x < 0.5, 5*a, 1 + 0.1*b)", "b"),
    ],
)
def test_a_real_variance_that_fades_keeps_its_indices(method, initial, driver):
    laws = {"a": uniform(-1, 1), "b": uniform(-1, 1)}
    problem = {"flux": "0", "initial": initial, "t_end": 1, "parameters": laws}
    result = solve(
        {"problem": problem, "grid": {"cells": 100, "scheme": "rusanov"}, "method": method}
    )
    assert result.sobol_total[driver][50:] == pytest.approx(1, abs=1e-3)


def test_a_tiny_jump_in_an_input_keeps_its_indices():
    laws = {"a": uniform(-1, 1), "b": uniform(-1, 1)}
    initial = "where(x < 0.5, a, 1e-5*(abs(b) > 0.8))"
    problem = {"flux": "0", "initial": initial, "t_end": 1, "parameters": laws}
    result = solve({"problem": problem, "grid": {"scheme": "rusanov"}, "method": "collocation"})
    assert result.sobol_first["b"][result.x > 0.5] == pytest.approx(1)
