"""The statistics of a result, on a solution that is known in closed form."""

import numpy as np
import pytest

import rankwave
from rankwave.errors import QueryError
from rankwave.result import views
from tests.solver.cases import changed, paper, solve, uniform

# Nothing moves, so u = a + x·b + a·b·[x > ½] at every time.
STILL = {
    "problem": {
        "flux": "0",
        "initial": "a + x*b + a*b*(x > 0.5)",
        "t_end": 1,
        "parameters": {"a": uniform(-1, 1), "b": uniform(-1, 1)},
    },
    "grid": {"cells": 10, "scheme": "rusanov"},
}
POLYNOMIAL = [
    ("galerkin", "modal"),
    ("collocation", "nodal"),
    ("unconventional", "modal"),
    ("adaptive-bug", "nodal"),
]
EVERY = [*POLYNOMIAL, ("collocation", "samples"), ("projector-splitting", "samples")]


def still(method, kind, **changes):
    return solve(STILL, method__name=method, basis__kind=kind, **changes)


@pytest.mark.parametrize(("method", "kind"), EVERY)
def test_quantiles_exceedance_and_density(method, kind):
    result = still(method, kind)
    # At x = ¼, u has a trapezoid density: ½ within ±¾, and zero beyond ±1¼.
    assert result.x[2] == 0.25
    levels = [0.02, 0.25, 0.5, 0.75]
    assert result.quantiles(levels)[:, 2] == pytest.approx([-1.05, -0.5, 0, 0.5], abs=0.015)
    assert result.exceedance(0.5)[2] == pytest.approx(0.25, abs=0.005)
    u, density = result.density(0.25)
    assert density.sum() * (u[1] - u[0]) == pytest.approx(1)
    assert np.abs(density - np.clip(1.25 - np.abs(u), 0, 0.5)).mean() < 0.03


@pytest.mark.parametrize(("method", "kind"), POLYNOMIAL)
def test_sobol_indices(method, kind):
    result = still(method, kind)
    a, b, both = 1 / 3, result.x**2 / 3, (result.x > 0.5) / 9
    np.testing.assert_allclose(result.variance, a + b + both, atol=1e-12)
    np.testing.assert_allclose(result.sobol_first["a"], a / result.variance, atol=1e-12)
    np.testing.assert_allclose(result.sobol_total["b"], (b + both) / result.variance, atol=1e-12)


@pytest.mark.parametrize("method", ["galerkin", "collocation"])
def test_sobol_indices_are_undefined_where_the_variance_is_noise(method):
    result = solve(paper(), method__name=method)
    assert np.isnan(result.sobol_first["x0"][:50]).all()
    assert result.sobol_first["uR"][-1] == pytest.approx(1)
    assert views.result_body(result).sobol_total["x0"][0] is None
    assert result.density(0.01)[1].size == 0
    assert views.exceedance_body(result, 12).probability[0] == 0


@pytest.mark.parametrize(("method", "kind"), EVERY)
def test_the_variance_is_accurate_when_the_mean_dwarfs_it(method, kind):
    result = still(method, kind, problem__initial="1e8 + 0.01*(a + 0*b)*x")
    np.testing.assert_allclose(result.variance, 1e-4 * result.x**2 / 3, rtol=2e-3)


@pytest.mark.parametrize(("method", "kind"), EVERY)
def test_realisations_slices_and_factors_are_the_solution(method, kind):
    result = still(method, kind, problem__initial="a + x*b")
    inputs, values = result.realisations(5)
    np.testing.assert_allclose(
        values, inputs["a"][:, None] + np.outer(inputs["b"], result.x), atol=1e-12
    )
    shown = result.slice_at(0.25, ["b", "a"])
    b, a = (
        np.meshgrid(*shown.axes, indexing="ij") if shown.layout == "grid" else np.array(shown.axes)
    )
    np.testing.assert_allclose(shown.values[0], (a + 0.25 * b).ravel(), atol=1e-12)
    basis = views.basis_body(result, inputs=["b", "a"])
    rebuilt = (np.array(basis.spatial)[:, 2] * basis.singular_values) @ basis.random.values
    np.testing.assert_allclose(rebuilt, shown.values[0], atol=1e-10)
    assert basis.singular_values == sorted(basis.singular_values, reverse=True)


@pytest.mark.parametrize(("method", "kind"), POLYNOMIAL)
def test_chosen_inputs_and_coefficients(method, kind):
    result = still(method, kind)
    expected = 0.3 - 0.8 * result.x - 0.24 * (result.x > 0.5)
    np.testing.assert_allclose(result.realisation({"b": -0.8, "a": 0.3}), expected, atol=1e-12)
    shown = result.slice_at(0.25, ["a"])
    np.testing.assert_allclose(
        shown.values[0], np.add(shown.axes[0], shown.held["b"] / 4), atol=1e-12
    )
    degrees, coefficients = result.coefficients()
    linear_in_b = coefficients[(degrees == [0, 1]).all(axis=1)][0]
    np.testing.assert_allclose(linear_in_b, result.x / np.sqrt(3), atol=1e-12)


def test_basis_functions_keep_their_signs_as_the_run_changes_a_little():
    W = rankwave.solve(paper()).factors(5)[2]
    for other in (
        rankwave.solve(paper()).frame(-2),
        solve(paper(), method__rank=10),
        solve(paper(), method__name="unconventional"),
        solve(paper(), method__name="galerkin"),
        solve(paper(), problem__parameters__uL=11.5),
    ):
        assert (np.sum(other.factors(5)[2] * W, axis=1) > 0.5).all()


def test_every_saved_time_answers():
    result = solve(paper(), method__name="collocation")
    middle = result.frame(10)
    halfway = solve(paper(), method__name="collocation", problem__t_end=middle.t)
    np.testing.assert_allclose(middle.variance, halfway.variance, atol=1e-10)
    np.testing.assert_allclose(middle.quantiles(), halfway.quantiles(), atol=1e-10)
    np.testing.assert_array_equal(result.variance_history[10], middle.variance)


def test_an_overshoot_is_reported_only_where_there_is_one():
    galerkin = solve(paper(), method__name="galerkin")
    assert galerkin.overshoot > 1
    assert "overshoots the data's range, 1.026 to 12" in galerkin.warnings[0]
    assert solve(paper(), method__name="collocation").warnings == []


@pytest.mark.parametrize("size", [1e-200, 1, 1e100])
def test_a_certain_value_of_any_size_has_no_density(size):
    u, density = still("galerkin", "modal", problem__initial=f"{size}*(1 + 0*a*b)").density(0.5)
    assert (u / size, density.size) == (pytest.approx(1), 0)


def test_an_unused_input_is_reported():
    result = rankwave.solve(changed(STILL, problem__initial="a"))
    assert any("problem.parameters.b" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("kind", "question", "words"),
    [
        ("modal", lambda r: r.frame(2), "frames 0 to 1"),
        ("modal", lambda r: r.density(1.5), "outside the domain"),
        ("modal", lambda r: r.density(float("nan")), "outside the domain"),
        ("modal", lambda r: r.quantiles([95]), "between 0 and 1"),
        ("modal", lambda r: r.exceedance(float("inf")), "finite"),
        ("modal", lambda r: r.slice_at(0.5, ["a", "c"]), "random inputs are"),
        ("modal", lambda r: r.realisation({"a": 0}), "a value for each"),
        ("modal", lambda r: r.realisation({"a": 0, "b": 2}), "outside its range"),
        ("samples", lambda r: r.sobol_first, "modal"),
        ("samples", lambda r: r.realisation({"a": 0, "b": 0}), "realisations"),
    ],
)
def test_a_question_without_an_answer_says_why(kind, question, words):
    with pytest.raises(QueryError, match=words):
        question(still("unconventional", kind))
