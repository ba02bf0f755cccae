"""Every low-rank run on samples is checked against a few of them, solved in full."""

import io

import numpy as np
import pytest

import rankwave
from rankwave.result.views import result_body
from rankwave.spec.presets import PRESETS
from tests.solver.cases import LOW_RANK, changed, paper, solve

FIELD = changed(PRESETS["random-field"].data, grid__cells=100, basis__count=128, output__frames=2)
SHOCKS = changed(FIELD, problem__t_end=0.5, grid__cells=200, grid__scheme="muscl", method__rank=8)


def is_warned(result):
    return any("held-out samples" in text for text in result.warnings)


@pytest.mark.parametrize("method", ["cur", *LOW_RANK])
def test_it_reports_the_distance_from_collocation(method):
    result = solve(FIELD, method__name=method)
    runs = result, solve(FIELD, method__name="collocation")
    found, full = (np.array([r.frame(k).realisations(128)[1][-16:] for k in (0, 1)]) for r in runs)
    variances = full.var(axis=1).sum(axis=1)
    variances[0] = variances.max()
    squares = ((found - full) ** 2).mean(axis=1).sum(axis=1)
    gaps = np.abs(found.var(axis=1) - full.var(axis=1)).sum(axis=1)
    check = result.held_out
    assert check.distance == pytest.approx(np.sqrt(squares / variances).max())
    assert check.variance == pytest.approx((gaps / variances).max())
    assert (check.samples, check.worst) == (16, "u")
    # Projector splitting rings here.
    assert check.is_far == is_warned(result) == (method == "projector-splitting")


@pytest.mark.parametrize("method", ["cur", "adaptive-bug", "unconventional"])
def test_moving_shocks_are_warned_of(method):
    result = solve(SHOCKS, method__name=method)
    assert result.held_out.is_far
    assert is_warned(result)


def test_free_steps_are_repeated_so_that_only_the_rank_shows():
    spec = changed(FIELD, problem__source="0.1*sin(9*t)", grid__scheme="lax-friedrichs")
    assert solve(spec, method__name="cur", method__rank=100).held_out.distance < 1e-7


def test_a_quantity_can_be_far_while_the_field_is_near():
    # Only the shortest waves, which a low rank leaves out, have a share in this.
    quantities = {"ripple": "integral(u*sin(20*pi*x))", "mass": "integral(u)"}
    result = solve(FIELD, problem__t_end=0.01, quantities=quantities)
    assert result.held_out.worst == "ripple"
    assert result.held_out.variance < 0.05
    assert is_warned(result)


def test_a_lake_at_rest_is_near():
    problem = {
        "equation": "shallow-water",
        "bed": "a*sin(3*x)",
        "initial": {"eta": 2},
        "t_end": 0.1,
    }
    problem["parameters"] = {"a": {"dist": "uniform", "low": 0, "high": 1}}
    sections = {"grid": {"cells": 20}, "basis": {"count": 64}, "method": {"name": "cur", "rank": 4}}
    assert rankwave.solve({"problem": problem, **sections}).held_out.distance < 1e-6


def test_it_is_saved_and_served_and_absent_elsewhere():
    result = solve(FIELD, method__name="cur")
    result.save(file := io.BytesIO())
    loaded = rankwave.Result.load(file.getvalue())
    assert loaded.held_out == result_body(loaded).held_out == result.held_out
    np.testing.assert_array_equal(loaded.variance, result.variance)
    assert solve(FIELD, method__name="collocation").held_out is None
    assert rankwave.solve(paper(method__name="adaptive-bug")).held_out is None
