"""Specs of every equation: their defaults, their ends, and data that they cannot have."""

import json

import pytest

from rankwave import SpecError
from rankwave.spec import parse_spec, with_changes
from tests.spec.cases import UNIT

WATER = {"equation": "shallow-water", "initial": {"h": "where(x < 0.5, 2, 1)"}}
GAS = {"equation": "euler", "initial": {"rho": 1, "p": "where(x < 0.5, 1, 0.1)"}}
SOUND = {"equation": "system", "initial": {"v": 0, "p": "sin(x)"}, "flux": {"p": "v", "v": "p"}}
SCALAR = {"initial": "x"}


def spec(problem, **changes):
    return parse_spec({"problem": {"t_end": 0.1, **problem, **changes}, "grid": {"cfl": 0.5}})


def normal(mean, std):
    return {"dist": "normal", "mean": mean, "std": std}


@pytest.mark.parametrize(
    ("problem", "fields", "derived"),
    [
        (WATER, ("h", "hu"), ("u", "eta")),
        (GAS, ("rho", "rhou", "energy"), ("u", "p")),
        (SOUND, ("p", "v"), ()),
    ],
)
def test_a_system_has_its_fields_and_sound_defaults(problem, fields, derived):
    read = spec(problem)
    assert (read.problem.fields, read.problem.derived, read.format) == (fields, derived, 2)
    assert (read.grid.scheme, read.grid.initial) == ("muscl", "averages")
    assert (read.method.name, read.basis.kind) == ("collocation", "nodal")
    assert parse_spec(json.loads(json.dumps(read.to_dict()))).id == read.id


def test_stated_defaults_leave_the_id_alone():
    assert spec(WATER, bed=0, manning=0, gravity=9.81, source=0).id == spec(WATER).id
    assert spec(SCALAR, source=0, initial={"u": "x"}).to_dict() == spec(SCALAR).to_dict()


@pytest.mark.parametrize(
    "changes",
    [
        {"source": "-u"},
        {"flux": "x*u"},
        {"flux": "t*u"},
        {"boundary": "wall"},
        {"boundary": {"left": "reflective"}},
        {"boundary": {"left": "u/2"}},
        {"boundary": {"left": {"gradient": 1}}},
        {"boundary": {"right": {"flux": "t"}}},
    ],
)
def test_new_meanings_of_old_fields_are_a_new_format(changes):
    read = spec(SCALAR, **changes)
    assert (read.format, read.grid.scheme) == (2, "muscl")
    assert parse_spec(read.to_dict()).id == read.id != spec(SCALAR).id


@pytest.mark.parametrize("end", ["wall", "neumann", "reflective", "-flux", "h", "no - flux"])
def test_a_released_spec_may_name_a_parameter_after_a_new_word(end):
    parameters = dict.fromkeys(("wall", "neumann", "reflective", "flux", "h", "no"), 1)
    read = spec(SCALAR, boundary={"left": end}, parameters=parameters)
    assert (read.format, read.problem.ends[0]) == (1, end)


@pytest.mark.parametrize("key", ["source", "flux_y"])
def test_a_zero_by_field_is_left_out_like_a_bare_one(key):
    problem = {"initial": "x", "t_end": 1, "domain": [[0, 1], [0, 1]]}
    spec = parse_spec({"problem": problem | {key: {"u": 0}}})
    assert spec.id == parse_spec(spec.to_dict()).id == parse_spec({"problem": problem}).id


def test_reflective_is_a_wall():
    assert spec(WATER, boundary={"left": "Reflective", "right": "wall"}).problem.boundary == "wall"


@pytest.mark.parametrize(
    ("problem", "changes", "field", "words"),
    [
        (SCALAR, {"boundary": "neumann"}, "boundary", "{gradient: …}"),
        (SCALAR, {"boundary": {"left": "Neumann"}}, "boundary.left", "{gradient: …}"),
        (SCALAR, {"boundary": {"left": {"flux": 1, "gradient": 0}}}, "boundary.left", "keep one"),
        (SCALAR, {"bed": "x"}, "bed", "set equation to shallow-water"),
        (SCALAR, {"source": "log(u - 2)"}, "source", "not finite"),
        (WATER, {"flux": "u"}, "flux", "shallow-water has no flux"),
        (WATER, {"initial": "1"}, "initial", "by field"),
        (WATER, {"initial": {"u": 1}}, "initial.h", "h or eta"),
        (WATER, {"initial": {"h": 1, "eta": 1}}, "initial.eta", "keep one"),
        (WATER, {"initial": {"h": 1, "hv": 1}}, "initial.hv", "no field"),
        (WATER, {"initial": {"h": "x - 0.5"}}, "initial", "depth is negative at x = "),
        (WATER, {"bed": "t"}, "bed", "cannot depend on t"),
        (WATER, {"gravity": 0}, "gravity", "above 0"),
        (WATER, {"parameters": {"eta": 1}}, "parameters.eta", "is a field"),
        (WATER, {"boundary": {"left": "1"}}, "boundary.left", "by field"),
        (WATER, {"boundary": {"left": {"gradient": 0}}}, "boundary.left.gradient", "no field"),
        (WATER, {"boundary": {"right": {"h": "0.05 - t"}}}, "boundary.right", "negative at t = "),
        (GAS, {"initial": {"rho": 1, "u": 2, "energy": 1}}, "initial", "pressure is not positive"),
        (GAS, {"initial": {"rho": 0, "p": 1}}, "initial", "density is not positive"),
        (GAS, {"gamma": 1}, "gamma", "above 1"),
        (SOUND, {"flux": {"p": "v"}}, "flux.v", "missing"),
        (SOUND, {"flux": {"p": "v", "v": "-p"}}, "flux", "not hyperbolic"),
        (SOUND, {"flux": {"p": "v", "v": 0}}, "flux", "not hyperbolic"),
        (SOUND, {"flux": {"p": "v", "v": "-p"}, "speed": 5}, "flux", "not hyperbolic"),
        (SOUND, {"flux": {"p": "v", "v": "(x - 0.1)*p"}}, "flux", "not hyperbolic"),
        (SOUND, {"speed": 0.5}, "speed", "below a wave speed of 1"),
        (SOUND, {"flux": {"p": "p + v", "v": "p"}, "boundary": "wall"}, "boundary", "{v: 0}"),
    ],
)
def test_mistakes_are_named(problem, changes, field, words):
    with pytest.raises(SpecError) as caught:
        spec(problem, **changes)
    assert caught.value.field == f"problem.{field}"
    assert words in caught.value.message


@pytest.mark.parametrize(
    ("changes", "laws"),
    [
        ({"initial": {"h": "d + 0.01*other"}}, {"d": normal(1, 0.3)}),
        ({"initial": {"h": "d - 0.001 + 0*other"}}, {"d": UNIT}),
        ({"manning": "d*(1 + other)"}, {"d": normal(0.03, 0.01)}),
        ({"boundary": {"left": {"h": "1 + d*t + 0.01*other"}}}, {"d": normal(0, 5)}),
    ],
)
def test_data_that_are_not_physical_for_some_inputs_name_the_input(changes, laws):
    with pytest.raises(SpecError, match=r"negative.*bound the input d \("):
        spec(WATER, **changes, parameters={"other": UNIT, **laws})


def test_a_tail_that_no_one_will_meet_is_no_objection():
    assert spec(WATER, initial={"h": "d"}, parameters={"d": normal(1, 0.1)}).problem.inputs


def test_equal_speeds_of_separate_waves_are_hyperbolic():
    assert spec(SOUND, flux={"p": "2*p", "v": "2*v"}).problem.fields == ("p", "v")


def test_a_study_can_vary_one_field():
    data = with_changes(spec(WATER).to_dict(), {"problem.initial.u": 3})
    assert parse_spec(data).problem.initial == {"h": "where(x < 0.5, 2, 1)", "u": "3"}
