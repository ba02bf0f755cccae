"""Filters, elements and IPM: what they promise, beyond agreeing with the dense code."""

import io

import numpy as np
import pytest

import rankwave
from rankwave.spaces import ModalSpace
from rankwave.spec import parse_spec
from rankwave.spec.distributions import DISTRIBUTIONS
from rankwave.spec.presets import PRESETS
from tests.solver.cases import changed, l2, paper, paper_moments, solve, uniform

GALERKIN = paper(method__name="galerkin")
SMALL_IPM = paper(method__name="ipm", basis={"degree": 3}, grid__cells=60)
SHOCK_ELEMENTS = {"degree": 3, "points": 6, "elements": {"x0": 6}}
LAWS = {
    "uniform": {"low": 1, "high": 3},
    "normal": {"mean": 1, "std": 2},
    "beta": {"alpha": 0.5, "beta": 3},
    "triangular": {"low": 0, "mode": 0.3, "high": 2},
    "lognormal": {"mu": 0.2, "sigma": 0.5},
    "loguniform": {"low": 0.1, "high": 10},
    "gamma": {"shape": 0.7, "scale": 2},
    "exponential": {"mean": 2},
    "weibull": {"shape": 1.5, "scale": 2},
    "gumbel": {"loc": 1, "scale": 2},
    "empirical": {"values": np.random.default_rng(0).gamma(2, size=200).round(1).tolist()},
}


@pytest.mark.parametrize(
    ("changes", "mean", "variance"),
    [
        ({"method__filter_kind": "exponential", "method__filter": 10}, 0.021, 0.40),
        ({"method__filter_kind": "exponential"}, 0.021, 0.40),
        ({"method__filter_kind": "lasso"}, 0.032, 0.93),
        ({"basis": SHOCK_ELEMENTS}, 0.013, 0.46),
    ],
)
def test_the_papers_case(changes, mean, variance):
    result = solve(GALERKIN, **changes)
    exact = paper_moments(result.x)
    assert round(l2(result.mean - exact[0]), 3) == mean
    assert round(l2(result.variance - exact[1]), 2) == variance


def test_the_exponential_filter_damps_alike_under_uneven_steps():
    """Nothing moves, so degree 1 of 3 decays as exp(−36·λ·t·(1/4)²)."""
    problem = {"flux": "0*u", "source": "0*x", "initial": "a", "t_end": 0.5}
    problem |= {"parameters": {"a": uniform(0, 1)}, "boundary": "periodic"}
    method = {"filter_kind": "exponential", "filter": 0.4, "filter_order": 2}
    for name in ("galerkin", "unconventional"):
        result = solve({"problem": problem, "method": method}, method__name=name, basis__degree=3)
        np.testing.assert_allclose(result.variance, np.exp(-2 * 36 * 0.4 * 0.5 / 16) / 12)


@pytest.mark.parametrize("dist", LAWS)
def test_the_elements_of_every_law(dist):
    law = DISTRIBUTIONS[dist](**LAWS[dist])
    whole, split = ModalSpace({"a": law}, [3], [30]), ModalSpace({"a": law}, [3], [6], False, [3])
    nodes, table = split.nodes["a"], split.to_nodes(np.eye(12))
    np.testing.assert_allclose(split.project(table), np.eye(12), atol=1e-9)
    np.testing.assert_allclose(table[0], 1)
    np.testing.assert_allclose(split.evaluator(split.nodes)(np.eye(12)), table, atol=1e-7)
    shares = split.weights.reshape(3, 6).sum(axis=1)
    np.testing.assert_allclose(
        shares, 1 / 3, atol=law.atoms.weights.max() if dist == "empirical" else 1e-12
    )
    assert nodes[5] <= law.ppf(1 / 3) < nodes[6]
    for power in (1, 2, 3):
        expected = whole.weights @ whole.nodes["a"] ** power
        assert split.weights @ nodes**power == pytest.approx(expected, rel=1e-4)


def switched(**sections):
    """u = 2·H(a − ½) + b + H·b at rest, which two elements in `a` hold exactly."""
    problem = {"flux": "0*u", "initial": "where(a > 0.5, 2 + 2*b, b)", "t_end": 1}
    problem["parameters"] = {"a": uniform(0, 1), "b": uniform(0, 1)}
    spec = {"problem": problem, "grid": {"cells": 8}, "quantities": {"q": "at(u, 0.5)"}}
    return changed(spec, basis={"points": 4, "elements": {"a": 2}}, **sections)


@pytest.mark.parametrize(
    "sections",
    [
        {"method": "galerkin", "basis__degree": 3},
        {"method": "collocation"},
        {"method": {"rank": 2}, "basis__degree": 3},
        {"method": {"rank": 2}, "basis__kind": "nodal"},
    ],
)
def test_every_answer_of_a_run_with_elements(sections):
    rankwave.solve(switched(**sections)).save(file := io.BytesIO())
    result = rankwave.Result.load(file.getvalue())
    alone, variance = {"a": 25 / 16, "b": 3 / 16}, 25 / 16 + 3 / 16 + 1 / 48
    assert result.warnings == []
    for answer in (result, result.quantities["q"]):
        np.testing.assert_allclose(answer.mean, 1.75)
        np.testing.assert_allclose(np.ravel(answer.quantiles([0.25]))[0], 0.5, atol=5e-3)
        np.testing.assert_allclose(answer.exceedance(3), 0.25, atol=5e-3)
        for name, part in alone.items():
            np.testing.assert_allclose(answer.sobol_first[name], part / variance)
            np.testing.assert_allclose(answer.sobol_total[name], (part + 1 / 48) / variance)
    np.testing.assert_allclose(result.variance, variance)
    np.testing.assert_allclose(result.realisation({"a": 0.51, "b": 0.3}), 2.6)
    np.testing.assert_allclose(result.realisation({"a": 0.49, "b": 0.3}), 0.3)
    shown = result.slice_at(0.5, ["a"])
    b = shown.held["b"]
    np.testing.assert_allclose(
        shown.values[0], np.where(np.array(shown.axes[0]) > 0.5, 2 + 2 * b, b)
    )
    assert result.to_xarray().sizes["basis"] == result.spec.basis_size == 32


def test_elements_are_limited_each_by_itself():
    sod = {"problem": PRESETS["sod"].data["problem"], "grid": {"cells": 60}, "method": "galerkin"}
    truth = solve(sod, method="collocation", basis={"points": 64})
    whole, split = (solve(sod, basis={"degree": 2, "elements": count}) for count in (1, 2))
    assert "had to be limited" in " ".join(split.warnings)
    assert l2(split.variance - truth.variance) < 0.5 * l2(whole.variance - truth.variance)
    assert abs(split.mass_drift) < 1e-12


def test_an_input_that_is_not_split_leaves_the_id_alone():
    choice = {"dist": "discrete", "values": [1, 2, 6]}
    assert parse_spec(paper(basis__elements={"x0": 1})).id == parse_spec(paper()).id
    one, other = (
        parse_spec(paper(problem__parameters__uR=choice, basis__elements=elements))
        for elements in (2, {"x0": 2})
    )
    assert (one.id, one.basis_size) == (other.id, 20 * 3)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"basis__elements": {"x0": 3}, "grid__scheme": "muscl"},
        {"problem__boundary": {"left": "where(uR > 3, 12, 8)", "right": "outflow"}},
        {"problem__viscosity": 0.05, "grid__scheme": "rusanov", "grid__diffusion": "implicit"},
    ],
)
def test_ipm_keeps_to_the_range_and_the_mass(changes):
    asked = {"top": "maximum(u)", "highest": "peak(u)"}
    solve(SMALL_IPM, **changes, quantities=asked).save(file := io.BytesIO())
    result = rankwave.Result.load(file.getvalue())
    with pytest.warns(rankwave.ResolutionWarning):
        answers = [result.frame(k).quantiles([0, 0.5, 1]) for k in (0, -1)]
    answers += [result.realisations(64)[1], result.realisation({"x0": 0.7, "uR": 6})]
    answers += [result.slice_at(0.55).values, result.quantities["top"].values]
    answers += [result["highest"].quantiles(), result["highest"].realisations(64)[1]]
    assert all(np.min(each) >= 1 - 0.11 and np.max(each) <= 12 + 0.11 for each in answers)
    assert abs(result.mass_drift) < 1e-7
    assert not [warning for warning in result.warnings if "range" in warning]


def test_ipm_says_when_a_step_leaves_its_bounds():
    """Where `a` is small, the closure has values whose waves outrun the step."""
    problem = {"flux": "u**2/a**3", "initial": "where(x < 0.3 + a/4, a**3, 0)", "t_end": 0.1}
    problem["parameters"] = {"a": uniform(0.01, 1)}
    grid = {"cells": 40, "cfl": 1, "scheme": "rusanov"}
    result = solve(SMALL_IPM, problem=problem, grid=grid, basis__degree=1)
    assert "mass is not conserved" in " ".join(result.warnings)
    assert abs(result.mass_drift) > 1e-6


def test_ipms_answers_are_all_those_of_its_closure():
    result = solve(SMALL_IPM, quantities={"highest": "peak(u)"})
    values = result.realisations(4096)[1]
    np.testing.assert_allclose(values.mean(axis=0), result.mean, atol=0.05)
    np.testing.assert_allclose(values.var(axis=0), result.variance, atol=0.3)
    np.testing.assert_allclose(result.to_xarray()["u_coefficients"][-1, 0], result.mean)
    both = result.sobol_first["x0"] + result.sobol_total["uR"]
    np.testing.assert_allclose(both[result.variance > 1], 1)
    assert result.errors.relative_mean < 0.05


def test_ipm_with_nothing_random_or_nothing_varying():
    certain = changed(SMALL_IPM, problem__parameters={"x0": 0.5, "uL": 12, "uR": 2})
    np.testing.assert_allclose(solve(certain).mean, solve(certain, method="collocation").mean)
    for level in (0, 3):
        np.testing.assert_allclose(solve(SMALL_IPM, problem__initial=level).mean, level, atol=1e-12)


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"method": "ipm", "problem__source": "-u"}, "method.name", "range of its data"),
        ({"method": "ipm", "basis": "samples"}, "method.name", "needs a modal basis"),
        ({"method": {"name": "ipm", "filter": 1}}, "method.filter", "ipm has no filter"),
        ({"method__filter_kind": "lasso"}, "method.filter_kind", "low-rank factors"),
        ({"method": {"filter_kind": "lasso", "filter": 1}}, "method.filter", "its own strength"),
        ({"method": {"filter_kind": "l1"}, "basis__degree": 1}, "method.filter_kind", "is 1"),
        ({"method__filter_order": 4}, "method.filter_order", "only the exponential"),
        ({"method__filter_kind": "exp", "basis": "samples"}, "method.filter_kind", "have none"),
        ({"basis": {"kind": "samples", "elements": 2}}, "basis.elements", "remove elements"),
        ({"basis__elements": {"uL": 2}}, "basis.elements.uL", "not a random input"),
        ({"basis__elements": 200}, "basis.elements", "the limit is 2,048"),
        (
            {
                "basis__elements": 2,
                "problem__parameters__uR": {"dist": "empirical", "values": [1, 2, 3]},
            },
            "basis.elements",
            "distinct values",
        ),
    ],
)
def test_refusals(changes, field, words):
    with pytest.raises(rankwave.SpecError, match=words) as caught:
        parse_spec(paper(**changes))
    assert caught.value.field == field


def test_a_new_filter_or_method_sheds_what_no_longer_fits():
    filtered = changed(GALERKIN, method__filter=1e-5)
    lasso = changed(filtered, method__filter_kind="lasso")
    assert parse_spec(changed(filtered, method__filter_kind="l2")).method.filter == 1e-5
    assert parse_spec(changed(filtered, method__filter_kind="exp")).method.filter == 10
    assert parse_spec(lasso).method.filter == 0
    for changes in ({"method__name": "ipm"}, {"method__name": "bug"}):
        assert not parse_spec(changed(lasso, **changes)).method.is_filtered
    off = parse_spec(changed(filtered, method__filter_kind="exp", method__filter=0))
    assert "filter is off" in off.warnings[0]
