"""Accuracy, errors, warnings and costs on a rectangle. The benchmark has the whole bank."""

import numpy as np
import pytest

import rankwave
from rankwave.accuracy.cost import estimate
from rankwave.accuracy.grids import Grids
from rankwave.accuracy.reference import compute_reference
from rankwave.errors import LimitError, QueryError
from rankwave.spec import parse_spec
from rankwave.spec.limits import check_cost
from tests.bank.laws import uniform
from tests.bank.plane import CASES, TUNING

HILL = CASES["carried hill"]
SQUARE = {"domain": [[0, 1], [0, 1]], "t_end": 1e-3, "boundary": "outflow"}
SPOT = "(x - 0.3)^2 + (y - 0.6)^2 < 1e-5"


def by_hand(problem, cells, **sections):
    basis = {"kind": "nodal", "points": 8}
    sections = {"grid": {"cells": cells}, "basis": basis, "method": "collocation"} | sections
    return parse_spec({"problem": problem, **sections})


@pytest.mark.parametrize(("name", "accuracy"), [("carried hill", 0.05), ("diagonal shock", 0.2)])
def test_the_true_error_is_within_the_request(name, accuracy):
    case = CASES[name]
    result = rankwave.solve(case.spec(accuracy))
    assert name in TUNING
    assert (result.estimate.met, result.warnings) == (True, [])
    assert case.errors_of(result, case.moments(thinning=2)).max() <= accuracy
    assert (rankwave.solve(result.plan).variance == result.variance).all()


@pytest.mark.parametrize(
    ("domain", "cells", "first", "least"),
    [
        ([[0, 1], [0, 1]], None, (32, 32), (32, 32)),
        ([[0, 1], [0, 4]], 100, (16, 64), (25, 100)),
        ([[0, 1000], [0, 1]], None, (256, 16), (32, 4)),
        ([[0, 1], [0, 1]], [80, 20], (64, 16), (80, 20)),
    ],
)
def test_a_search_refines_both_axes_in_proportion(domain, cells, first, least):
    problem = SQUARE | {"initial": "x", "domain": domain}
    spec = parse_spec({"problem": problem, "grid": {"cells": cells}})
    grids = Grids(spec.problem, spec.grid)
    assert (spec.accuracy, grids.counts(grids.first), grids.counts(grids.least)) == (
        0.05,
        first,
        least,
    )
    assert grids.counts(grids.first // 4) == (first[0] // 4, first[1] // 4)


def test_errors_are_the_true_ones_for_fields_quantities_and_maps():
    asked = {"height": "at(u, 0.7, 0.6)", "highest": "peak(u)", "when": "arrival(u > 0.5)"}
    result = rankwave.solve(by_hand(HILL.problem, [24, 16], quantities=asked))
    errors = result.errors
    true = HILL.errors_of(result, HILL.moments(thinning=2))
    assert [errors.relative_mean, errors.relative_variance] == pytest.approx(true, rel=0.05)
    assert errors.dominant == "grid"

    c = np.linspace(0.8, 1.2, 401)
    height, exact = result.quantities["height"], np.exp(-80 * (0.4 - 0.4 * c) ** 2)
    assert 0.5 * height.mean_error < abs(height.mean - exact.mean()) <= height.mean_error

    # The hill is highest where its path passes nearest.
    x, y, c = result.x[:, None] - 0.3, result.y[:, None, None] - 0.4, c
    t = np.clip((x * c + 0.5 * y) / (c**2 + 0.25), 0, 0.4)
    peaks = np.exp(-80 * ((x - c * t) ** 2 + (y - 0.5 * t) ** 2))
    gap = np.abs(result["highest"].mean - peaks.mean(axis=2)).mean() / peaks.mean()
    assert gap < result["highest"].errors.relative_mean < 2 * gap
    assert 0 < result["when"].errors.relative_mean < 0.1


def test_a_reference_gives_its_law_at_a_place():
    problem = SQUARE | {"initial": "a*x + 2*y", "flux": 0, "parameters": {"a": uniform(0, 1)}}
    reference = compute_reference(by_hand(problem, [8, 4]))
    body, density = reference.body(), reference.density(0.8, y=0.3)
    x, y = np.meshgrid(body.x, body.y)
    assert body.mean == pytest.approx((x / 2 + 2 * y).ravel(), abs=1e-6)
    assert (density.x, density.y) == (0.8125, 0.375)
    assert np.mean(density.density_u) == pytest.approx(0.8125 / 2 + 0.75, abs=0.01)
    chances = np.clip(1 - (1 - 2 * y) / x, 0, 1).ravel()
    assert reference.exceedance(1.0).probability == pytest.approx(chances, abs=0.02)
    with pytest.raises(QueryError, match="give y too"):
        reference.density(0.8)


def test_an_accuracy_warns_of_a_map_that_its_cells_do_not_resolve():
    problem = {"initial": "1 + a", "flux": 0, "t_end": 1, "parameters": {"a": uniform(0, 1)}}
    asked = {"plain": "peak(u*x)", "fine": "peak(u*sin(150*x))"}
    result = rankwave.solve({"problem": problem, "accuracy": 0.05, "quantities": asked})
    assert [warning.split(":")[0] for warning in result.warnings] == ["quantities.fine"]


RANDOM = {"parameters": {"a": uniform(0, 1)}}
WATER = {"equation": "shallow-water", "initial": {"eta": 2}}


@pytest.mark.parametrize(
    ("keys", "start", "words"),
    [
        ({"initial": SPOT}, "centres", "near x = 0.2969, y = 0.6094 that is too narrow"),
        ({"initial": SPOT}, "averages", None),
        ({"initial": "abs(y - 0.3) < 1e-3"}, "centres", "near y = 0.2969"),
        ({"initial": "(x - 0.3)^2 + (y - 0.6)^2 < a/10"} | RANDOM, "centres", None),
        ({"initial": "sin(200*x + 310*y)"}, "averages", "waves too short for 32 × 32 cells"),
        ({"initial": "sin(20*x + 31*y)"}, "averages", None),
        ({"initial": "x*y + (a < 0.003)"} | RANDOM, "averages", "the basis does not hold"),
        (WATER | {"bed": "abs(x - 0.3*y - 0.4) < 0.004"}, "averages", "a wall would hold back"),
        (WATER | {"bed": "x > 0.4 and abs(y - 0.5) < 0.3*(x - 0.4)"}, "averages", None),
        (WATER | {"bed": "0.2 < x < 0.41 and 0.33 < y < 0.5"}, "averages", None),
    ],
)
def test_what_the_cells_or_the_basis_lose_of_the_data_is_told(keys, start, words):
    problem = SQUARE | keys
    found = rankwave.solve(by_hand(problem, 32, grid={"cells": 32, "initial": start})).warnings
    assert [words in warning for warning in found] == ([True] if words else [])


def test_costs_count_both_axes_and_refuse_what_is_too_large():
    spec = by_hand(CASES["radial dam break"].problem, [32, 64], output={"frames": 2})
    assert estimate(spec).steps == pytest.approx(rankwave.solve(spec).steps, rel=0.4)
    large = by_hand(spec.problem, 8192)
    with pytest.raises(LimitError, match="fewer cells"):
        check_cost(large, estimate(large).seconds, estimate(large).memory_bytes)


def test_a_study_of_the_cells_shows_the_second_order():
    wave = {"initial": "sin(2*pi*x)*cos(2*pi*y)", "flux": "u", "flux_y": "u", "t_end": 0.1}
    base = {"problem": SQUARE | wave | {"boundary": "periodic"}, "method": "collocation"}
    study = rankwave.study(base, {"grid.cells": [[16, 12], "32x24"]})
    coarse, fine = (run.errors.relative_mean for run in study.runs)
    assert [result.mean.shape for result in study.results] == [(12, 16), (24, 32)]
    assert 3.3 < coarse / fine < 5
