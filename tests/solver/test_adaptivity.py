"""Rank by tolerance, and ranks above the data's own."""

import numpy as np
import pytest

from tests.solver.cases import (
    ADAPTIVE,
    LOW_RANK,
    UNCERTAIN_ADVECTION,
    changed,
    paper,
    solve,
    uniform,
)

STEEPENING = changed(
    UNCERTAIN_ADVECTION,
    problem__flux="u**2/2",
    problem__initial="c*(0.5 + sin(2*pi*x))",
    problem__t_end=0.25,
)
# Nothing is there at first, and the uncertainty enters only later.
LATE_INFLOW = changed(
    UNCERTAIN_ADVECTION,
    problem__flux="u**2/2",
    problem__initial="0",
    problem__boundary={"left": "where(t < 0.1, 0, c)", "right": "outflow"},
)
RANK_ONE_STARTS = {"advection": UNCERTAIN_ADVECTION, "wave": STEEPENING, "inflow": LATE_INFLOW}


def variance_gap(spec, **changes):
    """From the full solution's variance, as a share of its peak."""
    full, run = solve(spec), solve(spec, **changes)
    return np.abs(run.variance - full.variance).max() / full.variance.max(), run


@pytest.mark.parametrize("method", ADAPTIVE)
@pytest.mark.parametrize("problem", RANK_ONE_STARTS)
def test_a_tight_tolerance_finds_the_variance_from_a_rank_one_start(problem, method):
    gap, run = variance_gap(RANK_ONE_STARTS[problem], method__name=method, method__tolerance=1e-8)
    assert gap < 0.01
    assert run.ranks[0] == 1 < run.ranks[-1] == run.rank
    assert len(run.ranks) == run.steps + 1


@pytest.mark.parametrize("method", ADAPTIVE)
@pytest.mark.parametrize("kind", ["modal", "nodal", "samples"])
def test_a_loose_tolerance_does_not_lose_the_uncertainty(method, kind):
    changes = {"method__name": method, "method__tolerance": 1e-3, "basis__kind": kind}
    assert solve(UNCERTAIN_ADVECTION, **changes).variance.max() == pytest.approx(0.448, rel=0.02)


@pytest.mark.parametrize("method", ADAPTIVE)
def test_nor_does_a_mean_that_dwarfs_the_spread(method):
    spec = changed(UNCERTAIN_ADVECTION, problem__initial="1e6 + sin(2*pi*x)")
    assert variance_gap(spec, method__name=method, method__tolerance=1e-3)[0] < 0.02


@pytest.mark.parametrize("method", LOW_RANK)
@pytest.mark.parametrize("problem", RANK_ONE_STARTS)
def test_padded_bases_take_up_the_uncertainty(problem, method):
    # Even at full rank, projector splitting differs from the full scheme by O(Δt).
    spec = changed(RANK_ONE_STARTS[problem], grid__cfl=0.1)
    gap, run = variance_gap(spec, method__name=method, method__rank=9)
    assert gap < 0.05
    X, _, W = run.factors()
    np.testing.assert_allclose(W @ W.T, np.eye(9), atol=1e-12)
    np.testing.assert_allclose(X @ X.T / 200, np.eye(9), atol=1e-12)


def test_padding_is_deterministic():
    first, second = (solve(paper(), method__rank=16) for _ in range(2))
    assert np.array_equal(first.variance, second.variance)


@pytest.mark.parametrize("method", ADAPTIVE)
def test_a_tighter_tolerance_takes_a_higher_rank_and_comes_closer(method):
    (loose_gap, loose), (tight_gap, tight) = (
        variance_gap(paper(method__name="galerkin"), method__name=method, method__tolerance=value)
        for value in (1e-2, 1e-4)
    )
    assert loose.rank < tight.rank < 100
    assert tight_gap < loose_gap / 3


def test_reaching_max_rank_is_reported():
    capped = solve(
        STEEPENING, method__name="adaptive-bug", method__tolerance=1e-8, method__max_rank=3
    )
    assert capped.ranks.max() == 3
    assert any("max_rank = 3" in warning for warning in capped.warnings)
    free = solve(STEEPENING, method__name="adaptive-bug", method__tolerance=1e-8)
    assert not any("max_rank" in warning for warning in free.warnings)


def test_a_tolerance_keeps_a_preserved_boundary():
    changes = {"method__tolerance": 1e-3, "method__preserve_boundary": True}
    result = solve(paper(method__name="adaptive-bug"), **changes)
    assert result.mean[[0, -1]] == pytest.approx([12, 3.5], abs=1e-10)


@pytest.mark.parametrize("method", ["galerkin", "collocation", *LOW_RANK])
@pytest.mark.parametrize("initial", ["0", "3", "c"])
def test_constant_data_stay_constant(method, initial):
    problem = {"initial": initial, "t_end": 0.1, "parameters": {"c": uniform(1, 2)}}
    result = solve({"problem": problem, "grid": {"cells": 50}}, method__name=method)
    mean, variance = (1.5, 1 / 12) if initial == "c" else (float(initial), 0)
    np.testing.assert_allclose(result.mean, mean, atol=1e-10)
    np.testing.assert_allclose(result.variance, variance, atol=1e-10)
