"""A run's relative errors against known answers, and the cause that it names."""

import dataclasses

import pytest

import rankwave
from rankwave.accuracy import causes
from rankwave.accuracy.errors import _worst
from rankwave.bodies import Errors
from rankwave.spec import load_spec
from tests.bank import CASES
from tests.solver.cases import UNCERTAIN_ADVECTION, paper, solve, uniform

SHARP = {"grid__scheme": "muscl", "grid__cells": 200}
RARE = {"problem__initial": "sin(2*pi*x)*(1 + 30*(c < 0.504))", "problem__flux": "u"}


def run(name, **rest):
    return rankwave.solve({"problem": CASES[name].problem, **rest})


@pytest.mark.parametrize(
    ("name", "grid"),
    [
        ("paper", {"cells": 100}),
        ("certain shock", {"cells": 50, "scheme": "muscl"}),
        ("carried bump", {"cells": 200}),
        ("dam break", {"cells": 50}),
    ],
)
def test_relative_errors_are_the_true_ones(name, grid):
    case = dataclasses.replace(CASES[name], points=2000, nodes=2048)
    result = run(name, grid=grid, method="collocation")
    found = result.errors.relative_mean, result.errors.relative_variance
    assert found == pytest.approx(case.errors_of(result, case.moments()), rel=0.1, abs=1e-12)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"grid__cells": 40}, "grid"),
        ({"grid__cells": 40, "method": {"rank": 3}}, "grid"),
        ({**SHARP, "basis__degree": 1}, "inputs"),
        ({**SHARP, "method": "collocation", "basis": {"points": 2}}, "inputs"),
        ({**SHARP, "method": "collocation", "basis": {"count": 16, "sampler": "random"}}, "inputs"),
        ({**SHARP, "method__filter": 0.01}, "inputs"),
        ({**SHARP, **RARE, "method": "collocation"}, "inputs"),
        ({**SHARP, "method": {"rank": 1}}, "rank"),
        ({**SHARP, "method": {"rank": 1}, "basis": {"count": 256}}, "rank"),
    ],
)
@pytest.mark.parametrize("work", [causes._WORK, 5e6], ids=["whole", "on a small copy"])
def test_the_main_cause(changes, cause, work, monkeypatch):
    monkeypatch.setattr(causes, "_WORK", work)
    assert solve(UNCERTAIN_ADVECTION, **changes).errors.dominant == cause


def test_a_filter_is_named_among_the_causes():
    damped = solve(paper(), method={"name": "galerkin", "filter": 0.1}, grid__cells=100)
    assert damped.errors.verdict.endswith("mostly from the filter or the degree")


def test_the_floor_is_the_error_of_the_grid_alone():
    floor = solve(paper(), method__rank=3).errors
    best = solve(paper(), method="collocation", basis={"kind": "samples", "count": 2048}).errors
    assert floor.variance > 3 * floor.grid_variance
    assert floor.grid_variance == pytest.approx(best.variance, rel=0.05)
    assert floor.grid_mean == pytest.approx(best.mean, rel=0.5)


def test_each_field_has_its_errors_and_the_run_the_worst():
    result = run("dam break", grid={"cells": 50}, method="collocation")
    depth, discharge = result["h"].errors, result["hu"].errors
    assert depth.relative_mean < discharge.relative_mean == result.errors.relative_mean
    assert result.errors.mean == depth.mean
    assert result["eta"].errors.relative_mean == pytest.approx(depth.relative_mean)
    assert list(result.errors.fields) == result.fields


def test_a_lake_at_rest_is_no_zero_over_zero():
    result = run("lake at rest", grid={"cells": 32}, method="collocation")
    for field in ("hu", "u"):
        assert (
            max(result[field].errors.relative_mean, result[field].errors.relative_variance) < 1e-6
        )


def test_a_slight_spread_counts_in_full_if_it_is_real():
    problem = {"initial": "1000 + a*sin(2*pi*x)", "flux": "u", "boundary": "periodic", "t_end": 1}
    problem["parameters"] = {"a": uniform(0, 0.01)}
    result = rankwave.solve({"problem": problem, "grid": {"cells": 50}, "method": "collocation"})
    kept = result.variance.mean() / (1e-4 / 24)
    assert result.errors.relative_variance == pytest.approx(1 - kept, abs=0.01)


def test_a_loaded_result_and_an_accuracy_know_their_errors(tmp_path):
    result = run("carried bump", accuracy=0.05)
    result.save(tmp_path / "run.rwr")
    errors = rankwave.Result.load(tmp_path / "run.rwr").errors
    case = CASES["carried bump"]
    assert errors.relative_variance == pytest.approx(
        case.errors_of(result, case.moments(2))[1], rel=0.1
    )
    assert errors.dominant == result.estimate.dominant


def test_an_estimate_that_the_reference_disproves_is_not_given_as_the_error():
    result, case = run("carried bump", accuracy=0.05), CASES["carried bump"]
    claimed = result.estimate.fields["u"]
    claimed.relative_mean = claimed.relative_variance = 1e-12
    found = result.errors.relative_mean, result.errors.relative_variance
    assert found == pytest.approx(case.errors_of(result, case.moments(2)), rel=0.1)


@pytest.mark.parametrize(
    ("mean", "variance", "verdict"),
    [
        (0.02, 0.553, "Variance 55% off, mostly from the grid"),
        (0.00123, 0.0, "Mean 0.12% off, mostly from the grid"),
        (0.5, 12.0, "Variance 1,200% off, mostly from the grid"),
        (1e-5, 1e-4, "Within 0.11%, as near as the reference can tell"),
        (5e-5, 1e-5, "Within 0.1%, as near as the reference can tell"),
        (None, None, None),
    ],
)
def test_the_verdict(mean, variance, verdict):
    errors = Errors.model_construct(
        relative_mean=mean,
        relative_variance=variance,
        reference_relative_mean=1e-4,
        reference_relative_variance=1e-3,
        dominant="grid",
    )
    assert errors.verdict == verdict


def test_the_verdict_of_a_system_covers_the_field_whose_reference_is_least_sure():
    def field(error, doubt):
        known = {"relative_mean": 0.0, "reference_relative_mean": 0.0}
        return Errors.model_construct(
            **known, relative_variance=error, reference_relative_variance=doubt
        )

    problem = load_spec("dam-break").problem
    both = _worst(problem, {"h": field(0.002, 0.003), "hu": field(0.001, 0.05)})
    assert both.relative_variance == 0.002
    assert both.verdict == "Within 5.1%, as near as the reference can tell"
