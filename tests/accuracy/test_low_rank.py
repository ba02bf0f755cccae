"""An accuracy takes low rank where it wins, and only if it then proves to be near."""

import numpy as np
import pytest

import rankwave
from rankwave.accuracy.automatic import low_rank
from rankwave.spec import parse_spec
from rankwave.spec.presets import PRESETS

FIELD = PRESETS["random-field"].data["problem"] | {"t_end": 0.05}
SMALL = {"problem": FIELD, "accuracy": 0.05, "output": {"frames": 2}}


def plan_of(problem, cells, count):
    grid = {"cells": cells, "scheme": "muscl", "cfl": 0.9, "initial": "averages"}
    return parse_spec(
        {"problem": problem, "grid": grid, "basis": {"count": count}, "method": "collocation"}
    )


def test_it_is_proposed_only_for_many_cells_and_samples_of_a_low_rank():
    spec, rng = parse_spec(SMALL), np.random.default_rng(0)
    smooth = (rng.standard_normal((128, 6)) @ rng.standard_normal((6, 200)))[:, None]
    assert low_rank.proposal(spec, plan_of(FIELD, 8000, 16384), smooth).method.rank == 9
    assert low_rank.proposal(spec, plan_of(FIELD, 8000, 64), smooth) is None
    assert low_rank.proposal(spec, plan_of(FIELD, 100, 65536), smooth) is None
    rough = rng.standard_normal((128, 1, 200))
    assert low_rank.proposal(spec, plan_of(FIELD, 8000, 16384), rough) is None


@pytest.fixture
def always_faster(monkeypatch):
    """So that problems which take a moment are treated as large ones are."""
    monkeypatch.setattr(low_rank, "_GAIN", 0)
    monkeypatch.setattr(low_rank, "_LEAST_ENTRIES", 0)


@pytest.mark.parametrize(
    "more", [{"grid": {"cells": 200}}, {"output": {"frames": 2, "sensitivity": True}}]
)
def test_its_answer_meets_the_accuracy_and_is_its_plans(always_faster, more):
    result = rankwave.solve(SMALL | {"quantities": {"gauge": "at(u, 0.4)"}} | more)
    assert result.plan.method.name == "cur"
    assert result.estimate.met
    assert not result.warnings
    np.testing.assert_array_equal(rankwave.solve(result.plan).variance, result.variance)
    exact = rankwave.solve(plan_of(FIELD, 400, 1024))
    variance = np.interp(result.x, exact.x, exact.variance)
    assert np.abs(result.variance - variance).sum() < 0.05 * variance.sum()


def test_on_a_viscous_problem_its_explicit_steps_are_not_taken_for_an_error_of_rank(always_faster):
    problem = FIELD | {"viscosity": 0.01, "t_end": 0.1}
    result = rankwave.solve(SMALL | {"problem": problem, "accuracy": 0.01})
    assert (result.plan.method.name, result.plan.grid.diffusion) == ("cur", "explicit")
    assert result.estimate.met
    exact = rankwave.solve(plan_of(problem, 192, 2048))
    variance = np.interp(exact.x, result.x, result.variance, period=1)
    assert np.abs(exact.variance - variance).sum() < 0.01 * exact.variance.sum()


def test_it_falls_back_to_collocation_when_the_rank_proves_too_low(always_faster, monkeypatch):
    tried = []
    monkeypatch.setattr(low_rank, "_rank", lambda *_: tried.append(1) or 2)
    result = rankwave.solve(SMALL | {"output": {"frames": 2, "sensitivity": True}})
    assert tried == [1]
    assert result.plan.method.name == "collocation"
    assert result.estimate.met
    assert result.sobol_total
