"""Whole arrays agree with a plain dense implementation."""

import numpy as np
import pytest

import rankwave
from rankwave.solver import operators
from rankwave.solver.integrators import INTEGRATORS
from tests.solver.cases import changed, paper, uniform
from tests.solver.dense import Dense

PARAMETERS = {"a": uniform(0.5, 1.5), "b": uniform(0.3, 0.6), "k": 0.25}
# Of full numerical rank, so that no result depends on how bases are padded.
BUMP = "k + a*exp(-30*(x - b)**2) + 0.2*sin(3*a*x + b)"


def case(scheme, **problem):
    return {
        "problem": {"initial": BUMP, "t_end": 0.1, "parameters": PARAMETERS, **problem},
        "grid": {"cells": 40, "cfl": 0.6, "scheme": scheme},
        "basis": {"kind": "modal", "degree": {"a": 3, "b": 4}, "points": {"a": 6, "b": 7}},
        "method": {"name": "galerkin"},
    }


PROBLEMS = {
    "burgers": case("lax-friedrichs"),
    "periodic": case("rusanov", boundary="periodic", domain=[-0.2, 1.3]),
    "outflow": case("lax-friedrichs", boundary="outflow", initial=f"{BUMP} - 0.8"),
    "traffic": case("rusanov", flux="a*u*(1 - u) + b"),
    "advection": case("lax-friedrichs", flux="(a - 0.7)*u", boundary="periodic"),
    "viscous": case("rusanov", viscosity="0.02*b"),
    "inflow": case("rusanov", boundary={"left": "exp(b*a) + sin(9*t)", "right": "outflow"}),
    "cubic": case("lax-friedrichs", flux="a*u**3/3"),
    "buckley-leverett": case("lax-friedrichs", flux="u**2/(u**2 + b*(1 - u)**2)"),
    "muscl": case("muscl", initial=f"{BUMP} - 0.8", boundary="periodic"),
    "muscl-quartic": case("muscl", flux="a*u**4/4", initial=f"{BUMP} - 0.8", viscosity=0.003),
    "muscl-either-way": case("muscl", flux="(a - 0.9)*u**2", initial=f"{BUMP} - 0.8"),
    "muscl-advection": case("muscl", flux="(a - 0.9)*u", boundary="periodic"),
    "muscl-inflow": case("muscl", boundary={"left": "b + t", "right": "outflow"}),
    "normal": case(
        "rusanov", parameters={**PARAMETERS, "b": {"dist": "normal", "mean": 0.5, "std": 0.05}}
    ),
}
METHODS = ["galerkin", "collocation", *INTEGRATORS]


def with_method(spec, name, **changes):
    rank = {"method__rank": 4} if name in INTEGRATORS else {}
    return changed(spec, **{"method__name": name, **rank, **changes})


def assert_agrees(spec):
    result = rankwave.solve(spec)
    is_sampled = spec["basis"]["kind"] == "samples"
    samples, values = result.realisations(spec["basis"]["count"]) if is_sampled else (None, None)
    dense = Dense(spec, samples)
    expected = dense.solve()
    assert result.steps == dense.steps
    mean = expected @ dense.w
    np.testing.assert_allclose(result.mean, mean, rtol=0, atol=1e-8)
    variance = (expected - mean[:, None]) ** 2 @ dense.w
    np.testing.assert_allclose(result.variance, variance, rtol=0, atol=1e-8)
    if is_sampled:
        np.testing.assert_allclose(values.T, expected, rtol=0, atol=1e-8)
    elif "elements" in spec["basis"] or spec["method"]["name"] == "ipm":
        for node in range(0, len(dense.w), 17):
            found = result.realisation({name: dense.values[name][node] for name in result.inputs})
            np.testing.assert_allclose(found, expected[:, node], rtol=0, atol=1e-7)
    else:
        coefficients = dense.project(expected) @ dense.to_modal
        np.testing.assert_allclose(result.coefficients()[1].T, coefficients, rtol=0, atol=1e-8)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_method_on_every_kind_of_problem(problem, method):
    assert_agrees(with_method(PROBLEMS[problem], method))


@pytest.mark.parametrize("method", ["galerkin", "projector-splitting", "unconventional"])
def test_the_papers_case(method):
    assert_agrees(paper(method__name=method))


@pytest.mark.parametrize("method", INTEGRATORS)
@pytest.mark.parametrize("factored", [True, False])
@pytest.mark.parametrize("problem", ["burgers", "traffic", "advection", "viscous", "inflow"])
def test_either_operator_gives_the_same(problem, factored, method, monkeypatch):
    monkeypatch.setattr(operators, "factored_is_cheaper", lambda *_: factored)
    assert_agrees(with_method(PROBLEMS[problem], method))


@pytest.mark.parametrize("method", METHODS)
def test_the_filter(method):
    assert_agrees(with_method(PROBLEMS["burgers"], method, method__filter=1e-3))


EXPONENTIAL = {"method__filter_kind": "exponential", "method__filter": 3, "method__filter_order": 4}
LASSO = {"method__filter_kind": "lasso"}
ELEMENTS = {"basis__elements": {"a": 2, "b": 3}}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("changes", [EXPONENTIAL, ELEMENTS, ELEMENTS | EXPONENTIAL])
def test_the_exponential_filter_and_elements(method, changes):
    assert_agrees(with_method(PROBLEMS["traffic"], method, **changes))


@pytest.mark.parametrize("method", ["galerkin", "collocation"])
@pytest.mark.parametrize("changes", [{}, ELEMENTS])
def test_the_lasso_filter(method, changes):
    assert_agrees(with_method(PROBLEMS["burgers"], method, **LASSO, **changes))


@pytest.mark.parametrize(
    ("method", "changes"),
    [
        ("galerkin", {"basis__truncation": "total", **LASSO}),
        ("unconventional", {"basis__kind": "nodal", "method__filter": 1e-3}),
        ("adaptive-bug", {"method__preserve_boundary": True, "grid__scheme": "muscl"}),
        ("ipm", {"basis__truncation": "total"}),
    ],
)
def test_elements_with_other_settings(method, changes):
    assert_agrees(with_method(PROBLEMS["burgers"], method, **ELEMENTS, **changes))


@pytest.mark.parametrize(
    "problem", ["burgers", "periodic", "traffic", "viscous", "buckley-leverett", "muscl-inflow"]
)
def test_ipm(problem):
    assert_agrees(with_method(PROBLEMS[problem], "ipm"))


@pytest.mark.parametrize("method", INTEGRATORS)
@pytest.mark.parametrize("filtered", [{}, {"method__filter": 1e-3}])
def test_the_nodal_basis(method, filtered):
    assert_agrees(with_method(PROBLEMS["traffic"], method, basis__kind="nodal", **filtered))


@pytest.mark.parametrize("method", ["collocation", *INTEGRATORS])
@pytest.mark.parametrize("problem", ["burgers", "cubic"])
def test_samples_in_many_blocks(problem, method, monkeypatch):
    for module in (operators.factored, operators.blockwise):
        monkeypatch.setattr(module, "CACHE_BLOCK", 200)
    basis = {"kind": "samples", "count": 50}
    assert_agrees(with_method(PROBLEMS[problem], method, basis=basis))


@pytest.mark.parametrize("method", ["galerkin", "unconventional"])
def test_total_degree_in_three_inputs(method):
    basis = {"kind": "modal", "degree": 3, "points": 5, "truncation": "total"}
    spec = changed(PROBLEMS["burgers"], basis=basis, problem__parameters__k=uniform(0, 0.4))
    assert_agrees(with_method(spec, method))


@pytest.mark.parametrize("method", INTEGRATORS)
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"method__filter": 1e-3},
        {"basis__kind": "nodal"},
        {"problem__flux": "a*u**3/3"},
        {"problem__boundary": {"left": "exp(a*b)", "right": "outflow"}},
    ],
)
def test_a_preserved_boundary(method, changes):
    spec = changed(PROBLEMS["burgers"], **changes)
    assert_agrees(with_method(spec, method, method__preserve_boundary=True))


@pytest.mark.parametrize("problem", ["burgers", "cubic"])
def test_k_step(problem):
    spec = with_method(PROBLEMS[problem], "projector-splitting", method__stabilization="k-step")
    assert_agrees(spec)
