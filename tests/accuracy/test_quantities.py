"""An accuracy covers the quantities, and goes with Sobol indices."""

import numpy as np
import pytest

import rankwave
from tests.bank import CASES
from tests.bank.case import problem
from tests.bank.laws import uniform
from tests.bank.quantities import hump


def assert_within(question, result, accuracy):
    exact = question.moments(thinning=8)
    assert question.errors_of(result, exact).max() <= accuracy
    for estimate in result.estimate.quantities.values():
        assert max(estimate.relative_mean, estimate.relative_std) <= accuracy


@pytest.mark.parametrize(
    ("name", "accuracy"),
    [
        ("shock's place and time", 0.04),
        ("supersensitive layer", 0.1),
        ("first trace of a step", 0.05),
        ("heat that is left", 0.01),
        ("rare overtopping", 0.04),
    ],
)
def test_the_true_errors_are_within_the_request(name, accuracy):
    result = rankwave.solve(CASES[name].spec(accuracy))
    assert (result.estimate.met, result.warnings) == (True, [])
    assert_within(CASES[name], result, accuracy)


def test_the_humps_upstream_depth_and_its_chance_of_choking():
    question = hump(reach=15, t_end=75, height=uniform(0.3, 1.1))
    result = rankwave.solve(question.spec(0.1) | {"budget": {"work": 3e8}})
    assert_within(question, result, 0.1)
    assert result.quantities["chokes"].mean == pytest.approx((1.1 - 0.583254) / 0.8, abs=0.02)


def asking(quantities, accuracy, **sections):
    wave = problem(
        "a*sin(2*pi*x) + b*cos(2*pi*x) + c*sin(4*pi*x) + d*cos(4*pi*x)",
        0.25,
        flux="u",
        boundary="periodic",
        parameters=dict.fromkeys("abcd", uniform(0, 1)),
    )
    spec = {"problem": wave, "quantities": quantities, "accuracy": accuracy, **sections}
    return rankwave.solve(spec)


def test_a_conserved_zero_and_a_level_never_reached_are_no_obstacle():
    result = asking({"mass": "integral(u)", "never": "arrival(maximum(u) > 9)"}, 0.05)
    assert result.estimate.met
    assert (len(result.x), result.quantities["never"].missing) == (64, 1)


def test_a_quantity_that_is_out_of_reach_is_named():
    spec = CASES["first trace of a step"].spec(0.02) | {"budget": {"work": 1e8}}
    result = rankwave.solve(spec)
    estimate, time = result.estimate.quantities["time"], result.quantities["time"]
    assert not result.estimate.met
    assert "the mean of time may be off" in result.warnings[0]
    assert estimate.mean_error == pytest.approx(abs(time.mean - 0.4 * np.log(3)), rel=0.3)


def test_sampled_sobol_indices_come_from_the_plan():
    """At x = 3/8, u is (a + b)/√2 + c."""
    result = asking({"gauge": "at(u, 0.375)"}, 0.05, output={"sensitivity": True, "frames": 2})
    gauge = result.quantities["gauge"]
    assert gauge.sobol_total == pytest.approx({"a": 0.25, "b": 0.25, "c": 0.5, "d": 0}, abs=0.03)
    assert rankwave.solve(result.plan).quantities["gauge"].sobol_total == gauge.sobol_total
    assert result.estimate.work > result._record.work
    assert result.sobol_first_interval["a"].shape == (2, len(result.x))
