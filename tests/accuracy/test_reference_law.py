"""What a reference says of its own error, and of the solution's law, against known answers."""

import dataclasses
from functools import partial

import numpy as np
import pytest
from scipy import stats

from rankwave.accuracy.reference import compute_reference, reference_slice
from rankwave.accuracy.stored import Reference
from rankwave.bodies import ReferenceBody
from rankwave.errors import QueryError
from rankwave.result.views import slice_body
from rankwave.spec import parse_spec
from tests.bank import CASES
from tests.solver.cases import l2, solve, uniform

# benchmarks/references.py takes the whole bank.
QUICK = [
    "shock from a normal place",
    "carried box",
    "product of skewed inputs",
    "rare surge",
    "narrow window",
    "speed piled up at one end",
    "square root of an input",
    "mixed phases",
    "fading shock",
    "heat",
    "dam break on a dry bed",
    "certain dam break",
]


def reference_for(problem, cells=50):
    return compute_reference(parse_spec({"problem": problem, "grid": {"cells": cells}}))


@pytest.mark.parametrize("name", QUICK)
def test_the_stated_error_covers_the_true_one(name):
    case = dataclasses.replace(CASES[name], points=48)
    reference, length = reference_for(case.problem, 48), np.ptp(case.problem.get("domain", (0, 1)))
    for field, (mean, variance) in case.moments()[1].items():
        body = reference.body(field)
        assert l2(body.mean - mean, length) <= body.mean_error < 0.05 * l2(mean, length) + 1e-3
        assert l2(body.variance - variance, length) <= body.variance_error


def test_tails_that_cannot_be_followed_are_left_out_and_counted():
    law = {"dist": "normal", "mean": 1, "std": 0.2}
    reference = reference_for({"initial": "sqrt(a)", "t_end": 0.1, "parameters": {"a": law}})
    expect = partial(stats.norm(1, 0.2).expect, lb=0, ub=3)
    mean = expect(np.sqrt)
    variance = expect(lambda a: (np.sqrt(a) - mean) ** 2)
    assert reference.kind == "exact"
    assert abs(reference.variance[0] - variance) < reference.variance_error < 1e-4


def test_a_switch_that_no_node_meets_is_counted():
    parameters = {"a": uniform(0, 1), "b": uniform(0, 1)}
    reference = reference_for(
        {"initial": "5*(abs(a - b) < 1e-6)", "t_end": 0.1, "parameters": parameters}
    )
    assert abs(reference.mean[0] - 1e-5) < reference.mean_error < 1e-3
    assert abs(reference.variance[0] - 5e-5) < reference.variance_error


def test_enormous_waves_on_a_ring_take_no_longer():
    law = {"dist": "lognormal", "mu": 8, "sigma": 2}
    problem = {"initial": "a*sin(2*pi*x)", "boundary": "periodic", "t_end": 1}
    reference = reference_for({**problem, "parameters": {"a": law}})
    x = np.array(reference.x)
    assert reference.mean == pytest.approx((x + 0.5) % 1 - 0.5, abs=1e-3)


@pytest.fixture(scope="module")
def shock():
    """12 behind a shock at a uniform place between 0.3 and 0.7, and a uniform value before it."""
    parameters = {"p": uniform(0.3, 0.7), "q": uniform(1, 6)}
    problem = {"initial": "where(x < p, 12, q)", "t_end": 1e-9, "parameters": parameters}
    return Reference.model_validate_json(reference_for(problem).model_dump_json())


def test_bands(shock):
    bands = shock.body().quantiles
    assert [bands[level][-1] for level in bands] == pytest.approx(
        [1.25, 2.25, 3.5, 4.75, 5.75], abs=0.01
    )
    assert bands["0.05"][0] == pytest.approx(12, abs=1e-5)


@pytest.mark.parametrize(("threshold", "before", "behind"), [(0, 1, 1), (5, 0.2, 1), (12, 0, 0)])
def test_exceedance(shock, threshold, before, behind):
    curve = shock.exceedance(threshold)
    share = np.clip((0.7 - np.array(curve.x)) / 0.4, 0, 1)
    assert curve.probability == pytest.approx(before + share * (behind - before), abs=0.011)


def test_density(shock):
    curve = shock.density(0.9)
    assert (curve.x, curve.density_u[0]) == pytest.approx((0.91, 1.08), abs=0.02)
    assert curve.density == pytest.approx([0.2] * len(curve.density), rel=0.05)
    assert shock.density(0.1).density == []
    with pytest.raises(QueryError, match="outside the domain"):
        shock.density(1.1)
    with pytest.raises(QueryError, match="this run has u, not 'h'"):
        shock.density(0.5, "h")


def test_a_body_of_the_first_release_still_opens(shock):
    old = shock.model_dump(include=set(ReferenceBody.model_fields) - {"values", "quantiles"})
    body = Reference.model_validate(old).body()
    assert (body.mean, body.quantiles) == (shock.mean, None)


@pytest.mark.parametrize("frame", [0, -1])
def test_a_slice_of_a_derived_field(frame):
    case = CASES["dam break"]
    result = solve({"problem": case.problem}, grid__cells=50, method="collocation")
    shown = slice_body(result["u"], 50.5, frame)
    found = reference_slice(result.spec, shown, "u")
    exact = case.solution(shown.x, **{found.inputs[0]: np.array(found.axes[0])})
    speed = exact["hu"] / exact["h"] if frame else 0 * exact["h"]
    assert found.values[0] == pytest.approx(speed, rel=0.01)
