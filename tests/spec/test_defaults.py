import itertools

import numpy as np
import pytest

from rankwave import Spec
from rankwave.spec import parameter_names, parse_number, parse_spec
from tests.spec.cases import UNIT, paper, refusal, simple, with_inputs


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (with_inputs(3), ("modal", 1000, 4096, "adaptive-bug", 9)),
        (with_inputs(4), ("samples", 1024, 1024, "adaptive-bug", 9)),
        (with_inputs(4, method="sg"), ("modal", 10**4, 16**4, "galerkin", None)),
        (with_inputs(2, method="collocation"), ("nodal", 256, 256, "collocation", None)),
        (with_inputs(1, basis={"count": 4}), ("samples", 4, 4, "adaptive-bug", 4)),
        (with_inputs(1, basis={"degree": 2}), ("modal", 3, 6, "adaptive-bug", 3)),
        (with_inputs(1, method={"tolerance": 0.1}), ("modal", 10, 16, "adaptive-bug", None)),
        (
            with_inputs(1, method={"preserve_boundary": True}),
            ("modal", 10, 16, "adaptive-bug", 8),
        ),
        (with_inputs(0, basis="samples"), ("samples", 1, 1, "adaptive-bug", 1)),
    ],
)
def test_defaults_suit_the_rest_of_the_spec(data, expected):
    spec = parse_spec(data)
    method = spec.method
    assert (spec.basis.kind, spec.basis_size, spec.node_count, method.name, method.rank) == expected


def test_viscosity_chooses_rusanov():
    assert parse_spec(simple(viscosity="0,01")).grid.scheme == "rusanov"
    assert parse_spec(simple(viscosity="nu", parameters={"nu": UNIT})).grid.scheme == "rusanov"


def test_inputs_are_in_natural_order():
    spec = parse_spec(simple(parameters=dict.fromkeys(["b", "a10", "a2"], UNIT)))
    assert list(spec.problem.inputs) == ["a2", "a10", "b"]
    assert parameter_names("a10*e^x + pi", "a2*u", "outflow") == ["a2", "a10"]


def test_total_truncation_with_a_degree_per_input():
    basis = {"degree": {"a1": 2, "a3": 5}, "truncation": "total"}
    spec = parse_spec(with_inputs(3, basis=basis))
    assert (spec.degrees, spec.points) == ((2, 9, 5), (6, 16, 10))
    tensor = itertools.product(range(3), range(10), range(6))
    assert spec.basis_size == sum(sum(degrees) <= 9 for degrees in tensor)


def test_each_end_has_its_own_kind():
    assert parse_spec(simple("x^2", boundary={"right": "outflow"})).problem.ends == ("x**2", None)
    assert parse_spec(simple(boundary={"left": 1, "right": "sin(t)"})).problem.ends[0] == "1"


def test_a_script_may_use_keywords_and_numpy_values():
    data = paper(grid={"cells": np.int64(600), "cfl": np.float32(0.5)})
    data["problem"]["domain"] = np.array([0, 1])
    assert Spec(**data).id == parse_spec(paper()).id
    assert refusal(paper(grid={"cfl": 2}), lambda data: Spec(**data)).field == "grid.cfl"


def test_labels_are_tidied():
    spec = parse_spec(paper(name=2026, tags="a, b ,a,", notes=" one\r\ntwo "))
    assert (spec.name, spec.tags, spec.notes) == ("2026", ["a", "b"], "one\ntwo")


@pytest.mark.parametrize(
    ("text", "number"),
    [(" 0,5 ", 0.5), ("0,125", 0.125), ("−1,5e-3", -0.0015), ("1.000", 1), ("pi/2", np.pi / 2)],
)
def test_numbers_as_typed(text, number):
    assert parse_number(text) == number


@pytest.mark.parametrize("text", ["", "1,000", "1,000.5", "1 000", "nan", "inf", "1e999", "5%"])
def test_doubtful_numbers_are_refused(text):
    assert repr(text) in refusal(text, parse_number).message
