"""Each mistake is refused with its field and a remedy."""

import math
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rankwave import SpecError
from rankwave.spec import expand_study, parse_spec
from tests.spec.cases import UNIT, paper, refusal, simple


def law(**fields):
    return simple("a*x", parameters={"a": fields})


A = "problem.parameters.a"
PRESERVE = {"method": {"preserve_boundary": True}}

MISSPELT = [
    ({}, "problem", "missing"),
    ({"problem": {"initial": "x"}}, "problem.t_end", "missing"),
    (paper(metod={}), "metod", "did you mean 'method'"),
    (paper(rank=4), "rank", "did you mean 'method.rank'"),
    (paper(grid={"cels": None}), "grid.cels", "did you mean 'cells'"),
    (paper(grid={"cells": 10, "Cells": 20}), "grid.cells", "duplicate"),
    (paper(grid={"\ud800\x00": 1}), r"grid.\ud800\x00", "unknown key"),
    (paper() | {1: 2}, "1", "unknown key"),
    (paper(grid=600), "grid", "expected keys"),
    (paper(method="galerkn"), "method.name", "did you mean 'galerkin'"),
    (paper(problem={"boundary": "periodc"}), "problem.boundary", "did you mean 'periodic'"),
    (simple(boundary={"left": "outflw"}), "problem.boundary.left", "did you mean 'outflow'"),
    (paper(problem={"initial": "ul*x"}), "problem.initial", "did you mean 'uL'"),
    (simple("ax", parameters={"a": 1}), "problem.initial", "did you mean 'a*x'"),
    (paper(basis={"degree": {"x_0": 3}}), "basis.degree.x_0", "did you mean 'x0'"),
    (law(dist="unifrom"), f"{A}.dist", "did you mean 'uniform'"),
    (law(dist="normal", mean=0, sigma=1), f"{A}.sigma", "did you mean 'std'"),
    (law(low=0, high=1), f"{A}.dist", "missing"),
]
AMBIGUOUS = [
    (simple("2x"), "problem.initial", "2*x"),
    (simple(parameters={"x": 1}), "problem.parameters.x", "reserved"),
    (simple(parameters={"t": 1}), "problem.parameters.t", "reserved"),
    (simple(parameters={"u": UNIT}), "problem.parameters.u", "reserved"),
    (simple(parameters={"π": 3}), "problem.parameters.π", "3.14159"),
    (simple(parameters={"a b": 1}), "problem.parameters.a b", "letters, digits"),
    (simple(parameters={"a1": 1, "a₁": 2}), "problem.parameters.a1", "duplicate"),
    (simple(t_end="1,000"), "problem.t_end", "write 1000 or 1"),
    (paper(grid={"cells": "1.200"}), "grid.cells", "write 1200 or 1.2"),
    (paper(basis={"degree": [3, 9]}), "basis.degree", "by name"),
]
WRONG_VALUES = [
    (simple(domain=[1, 0]), "problem.domain", "write [0, 1]"),
    (simple(domain=[0, 0, 5]), "problem.domain", "two ends"),
    (simple(domain=[-1e308, 1e308]), "problem.domain", "move the ends"),
    (law(dist="uniform", low=2, high=1), f"{A}.low", "swap"),
    (law(dist="triangular", low=2, mode=1.5, high=1), f"{A}.low", "swap"),
    (law(dist="uniform", low=1, high=1), f"{A}.low", "give the number 1"),
    (law(dist="normal", mean=0, std=-1), f"{A}.std", "above 0"),
    (law(dist="triangular", low=0, mode=2, high=1), f"{A}.mode", "between"),
    (law(dist="lognormal", mu=0, sigma=1e4), A, "too wide"),
    (simple(t_end=math.nan), "problem.t_end", "NaN"),
    (simple(t_end=10**5000), "problem.t_end", "too large"),
    (simple(t_end=0), "problem.t_end", "above 0"),
    (simple(t_end=True), "problem.t_end", "not true"),
    (simple(parameters={"a": [0, 1]}), A, "distribution"),
    (simple(parameters={"a": "uniform(0, 1)"}), A, "distribution"),
    (paper(grid={"cells": 10**5000}), "grid.cells", "at most"),
    (paper(grid={"cells": 10.5}), "grid.cells", "whole number"),
    (paper(grid={"cfl": 1.2}), "grid.cfl", "unstable"),
    (paper(method={"rank": 0}), "method.rank", "at least 1"),
    (paper(method={"rank": 101}), "method.rank", "at most 100"),
    (paper(grid={"cells": 5}), "method.rank", "at most 5"),
    (paper(basis={"degree": 9, "points": 9}), "basis.points", "at least 10"),
    (paper(name="a\x00"), "name", "cannot be stored"),
    (paper(tags=["\udc80"]), "tags", "cannot be stored"),
    (paper(notes="n" * 20_001), "notes", "shorten"),
]
NOT_FINITE = [
    (simple("1/x"), "problem.initial", "x = 0"),
    (simple("1/(x - 0.5)"), "problem.initial", "x = 0.5"),
    (simple("sqrt(x - 0.5)"), "problem.initial", "not finite"),
    (simple("sin(x)/x"), "problem.initial", "x = 0"),
    (simple("9**9**9"), "problem.initial", "not finite"),
    (simple("log(a - 0.1)", parameters={"a": UNIT}), "problem.initial", "a = 0.001"),
    (simple("x - 0.5", flux="sqrt(u)"), "problem.flux", "u = -0.48"),
    (simple(boundary={"right": "log(0.05 - t)"}), "problem.boundary.right", "t = 0.05"),
    (simple(viscosity="a - 0.5", parameters={"a": UNIT}), "problem.viscosity", "negative"),
    (simple(viscosity=-1), "problem.viscosity", "negative"),
]
SENSELESS = [
    (simple(viscosity="x"), "problem.viscosity", "cannot depend on x"),
    (simple("x - t"), "problem.initial", "cannot depend on t"),
    (simple(boundary={"left": "periodic"}), "problem.boundary.left", "whole boundary"),
    (paper(problem={"viscosity": 0.1}), "grid.scheme", "use rusanov"),
    (paper(method="sg", basis="nodal"), "method.name", "needs a modal basis"),
    (paper(method="collocation"), "method.name", "nodal or samples"),
    (paper(method={"filter": 1e-5}, basis="samples"), "method.filter", "samples have none"),
    (paper(basis={"kind": "nodal", "degree": 3}), "basis.degree", "set by points"),
    (paper(method={"name": "sg", "rank": 4}), "method.rank", "galerkin has no rank"),
    (paper(method={"name": "bug", "tolerance": 0.1}), "method.tolerance", "adaptive-bug"),
    (paper(method={"rank": 4, "tolerance": 0.1}), "method.tolerance", "remove one"),
    (paper(method={"name": "parallel-bug", "max_rank": 4}), "method.max_rank", "add one"),
    (paper(method={"name": "bug", "stabilization": "k-step"}), "method.stabilization", "projector"),
    (
        paper(method={"stabilization": "k-step"}, grid={"scheme": "muscl"}),
        "method.stabilization",
        "lax-friedrichs",
    ),
    (paper(method={"name": "sg", "preserve_boundary": True}), "method.preserve_boundary", "remove"),
    (paper(problem={"boundary": "outflow"}, **PRESERVE), "method.preserve_boundary", "Dirichlet"),
    (paper(problem={"boundary": {"left": "t"}}, **PRESERVE), "method.preserve_boundary", "steady"),
    (simple() | {"method": {"rank": 9}}, "method.rank", "no input is random"),
]
MISTAKES = MISSPELT + AMBIGUOUS + WRONG_VALUES + NOT_FINITE + SENSELESS


@pytest.mark.parametrize(("data", "field", "remedy"), MISTAKES)
def test_a_mistake_names_its_field_and_remedy(data, field, remedy):
    error = refusal(data)
    assert error.field == field
    assert remedy in error.message


def test_the_probe_lets_sound_formulas_through():
    assert parse_spec(simple("sin(x)/x", domain=[-1, 1])).problem.initial == "sin(x)/x"
    assert parse_spec(simple("where(x > 0, log(x), 0)")).warnings == []
    assert parse_spec(simple(flux="u*log(u)")).problem.flux == "u*log(u)"


def test_only_an_unused_random_input_gets_a_warning():
    (warning,) = parse_spec(paper(problem={"parameters": {"spare": UNIT, "c": 1}})).warnings
    assert warning.startswith("problem.parameters.spare: no formula uses")


WATER = {"equation": "shallow-water", "initial": {"h": 1, "hu": 0.5}}
GAS = {"equation": "euler", "initial": {"rho": 1, "p": 1}}


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (WATER | {"parameters": {"g": 32.2}}, "write gravity: g"),
        (WATER | {"parameters": {"g": 9.81}}, None),
        (WATER | {"parameters": {"g": 32.2}, "gravity": "g"}, None),
        (WATER | {"parameters": {"manning": 0.03}}, "write manning: manning"),
        (GAS | {"parameters": {"gamma": 1.667}}, "write gamma: gamma"),
        ({"parameters": {"nu": 0.1}}, "write viscosity: nu"),
        ({"parameters": {"g": 32.2}}, None),
        ({"flux": "c", "parameters": {"c": 2}}, "write c*u"),
        ({"flux": 0.0, "viscosity": 1}, None),
        (WATER | {"boundary": {"left": {"h": 2, "hu": "0.5 + t"}}}, "left: the flow there is slow"),
        (WATER | {"boundary": {"right": {"eta": 2, "u": 0}}}, "right: the flow there is slow"),
        (WATER | {"boundary": {"left": {"h": 1, "u": 0.5}}}, None),
        (WATER | {"boundary": {"left": {"h": 0.2, "u": 5}, "right": {"h": 2}}}, None),
    ],
)
def test_what_would_be_silently_ignored_gets_a_warning(problem, words):
    warnings = parse_spec({"problem": {"initial": "x", "t_end": 1} | problem}).warnings
    assert [words in each for each in warnings] == ([True] if words else [])


def paths(node, prefix=()):
    for key, value in node.items():
        yield (*prefix, key)
        if isinstance(value, dict):
            yield from paths(value, (*prefix, key))


FULL = parse_spec(paper(name="n", tags="t", problem={"boundary": {"left": 1}})).to_dict()
words = st.sampled_from(["dist", "normal", "left", "uR", "samples", "sg", "kind", "1e308", "x"])
junk = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5) | words,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(words, inner, max_size=3),
    max_leaves=5,
)


@pytest.mark.filterwarnings("error")
@settings(derandomize=True, deadline=None, database=None, max_examples=1000)
@given(st.sampled_from(list(paths(FULL))), junk)
def test_any_value_anywhere_is_taken_or_refused_and_never_crashes(path, value):
    with suppress(SpecError):
        (point,) = expand_study({"base": FULL, "vary": {".".join(path): [value]}})
        assert parse_spec(point.spec.to_dict()).id == point.spec.id
