"""What the form makes of edits to equations, ends and methods."""

import pytest

import rankwave
from rankwave.equations import EQUATIONS
from rankwave.spaces import space_for
from rankwave.spec import expand_study, parse_spec
from rankwave_frontend.case.links import case_params
from rankwave_frontend.case.method import as_edits
from rankwave_frontend.case.resolve import resolve
from rankwave_frontend.methods import METHODS
from rankwave_frontend.pages.explore.fields import Fields
from rankwave_frontend.studies import sweeps
from rankwave_frontend.widgets.equation import equation
from tests.support.specs import paper

WATER = {"problem.equation": "shallow-water"}
SYSTEM = {"problem.equation": "system"}
ENDS = {"problem.boundary": "ends"}
POND = {"problem.equation": "shallow-water-2d"}
LEFT = "problem.boundary.left"


def problem(edits):
    return resolve(edits).valid().to_dict()["problem"]


@pytest.mark.parametrize(("ending", "accuracy"), [("", 0.01), ("-2d", 0.05)])
@pytest.mark.parametrize("name", EQUATIONS)
def test_each_equation_starts_on_automatic_and_takes_every_method(name, ending, accuracy):
    start = {"problem.equation": name + ending}
    spec = resolve(start).valid()
    assert (spec.problem.equation, spec.accuracy, spec.warnings) == (name, accuracy, [])
    assert spec.problem.is_planar == bool(ending)
    assert case_params(spec) == start
    for method in METHODS.keys() - {"automatic"}:
        case = resolve(start | {"method.name": method})
        if reason := METHODS[method].refusal(spec.problem):
            assert reason in case.mistake.message
            continue
        chosen = case.valid()
        assert (chosen.accuracy, chosen.grid.scheme) == (None, "muscl")


def test_automatic_and_monte_carlo_replace_the_presets_method():
    for edits in ({"accuracy": "1%"}, as_edits({"accuracy": "0.01"}), {"method.name": "automatic"}):
        case = resolve({"method.rank": "4", **edits})
        assert case.valid().id == parse_spec({"problem": paper()["problem"], "accuracy": 0.01}).id
        assert not any(key.startswith(("basis", "grid", "method.rank")) for key in case.fields)
    spec = resolve({"accuracy": "1%", "method.name": "monte-carlo"}).valid()
    assert (spec.method.name, spec.basis.sampler) == ("collocation", "random")


@pytest.mark.parametrize(
    ("edits", "key", "value"),
    [
        (WATER | {"problem.initial.h": "2"}, "initial", {"h": "2", "u": "0"}),
        (WATER | {"problem.initial.u-as": "hu", "problem.initial.u": "1"}, "initial", {"hu": "1"}),
        (WATER | {"problem.source.hu": "-k*u*h"}, "parameters", {"k": 1}),
        (WATER | ENDS | {f"{LEFT}-kind": "values"}, "boundary", {"left": {"u": "0"}}),
        (WATER | ENDS | {f"{LEFT}.hu": "2*h"}, "boundary", {"left": {"hu": "2*h"}}),
        (POND | {"problem.initial.v": "k*y"}, "parameters", {"k": 1}),
        (POND | ENDS | {f"{LEFT}-kind": "periodic"}, "boundary", {"right": "periodic"}),
        (POND | ENDS | {"problem.boundary.top.hv": "-x"}, "boundary", {"top": {"hv": "-x"}}),
        (SYSTEM | {"problem.fields": "q v"}, "flux", {"q": "c**2*v", "v": "q"}),
        (SYSTEM | {"problem.fields": "p, v, w"}, "flux", {"v": "p", "w": "0"}),
        (ENDS | {f"{LEFT}-kind": "flux"}, "boundary", {"left": {"flux": "0"}}),
        (ENDS | {LEFT: "reflective"}, "boundary", {"left": "wall"}),
        # As release 0.1.0 wrote them.
        (ENDS | {LEFT: "outflow"}, "boundary", {"left": "outflow", "right": "dirichlet"}),
        (ENDS | {LEFT: "uL + b*t"}, "parameters", {"b": 1}),
        (ENDS | {LEFT: "neumann", "problem.parameters.neumann": "3"}, "parameters", {"neumann": 3}),
    ],
)
def test_edits_reach_the_problem(edits, key, value):
    assert value.items() <= problem(edits)[key].items()


@pytest.mark.parametrize(("word", "hint"), [("neumann", "gradient"), ("outflw", "'outflow'")])
def test_a_word_for_a_boundary_makes_no_parameter(word, hint):
    case = resolve(ENDS | {LEFT: word})
    assert word not in case.data["problem"]["parameters"]
    assert hint in Fields(case, case.mistake).message(LEFT)


def test_a_normal_law_gets_no_bounds_unasked_and_cutting_ones_a_warning():
    key = "problem.parameters.uL"
    edits = {f"{key}.dist": "normal", f"{key}.mean": "0.5", f"{key}.std": "0.1"}
    assert problem(edits)["parameters"]["uL"] == {"dist": "normal", "mean": 0.5, "std": 0.1}
    fields = Fields(resolve(edits | {f"{key}.low": "0.8"}), None)
    assert "cut off over 99%" in fields.mistake_line(fields.under([key])).children


@pytest.mark.parametrize(("name", "kind"), [("x0", "nodal"), ("uR", "modal")])
def test_the_opening_case_still_solves_with_a_normal_input(name, kind):
    result = rankwave.solve(resolve({f"problem.parameters.{name}.dist": "normal"}).valid())
    assert result.spec.basis.kind == kind
    assert result.variance.max() == pytest.approx(19, rel=0.1)


def test_a_positive_parameter_made_normal_stays_positive_at_the_nodes():
    case = resolve({"preset": "buckley-leverett", "problem.parameters.M.dist": "normal"})
    assert space_for(case.valid()).nodes["M"].min() > 0


def test_a_link_remembers_that_nobody_chose_the_method():
    spec = parse_spec({"problem": paper()["problem"]})
    case = resolve(case_params(spec))
    assert case.valid().id == spec.id
    assert case.base.spec.notice == spec.notice is not None


@pytest.mark.parametrize(
    ("edits", "parts"),
    [
        (
            {},
            [
                r"\partial_t u + \partial_x\!\left(\frac{{u}^{2}}{2}\right) = 0",
                "held at } x = 0",
            ],
        ),
        (ENDS | {f"{LEFT}.gradient": "2"}, [r"\partial_x u(t, 0) = 2"]),
        (WATER | {"problem.manning": "0.03"}, [r"\partial_x b - g n^2", "n = 0.03", r"\eta(0, x)"]),
        (
            POND | ENDS | {"problem.boundary.top.hv": "-1", "problem.domain.top": "7"},
            [
                r"\partial_y\!\left(huv\right) = -g h\,\partial_x b",
                "hv(t, x, 7) = -1",
                "at } y = 0",
            ],
        ),
        (SYSTEM | {"problem.source.v": "-v"}, [r"\partial_t v + \partial_x\!\left(p\right) = -v"]),
    ],
)
def test_the_equation_is_typeset_with_its_ends(edits, parts):
    text = equation(resolve(edits).valid().problem).children
    assert [part for part in parts if part not in text] == []


@pytest.mark.parametrize(
    "start",
    [WATER | ENDS, POND | {"method.name": "collocation"}, SYSTEM | {"method.name": "monte-carlo"}],
)
def test_every_field_on_offer_can_be_swept(start):
    case = resolve(start)
    for key in sweeps.sweepable(case):
        text = sweeps.values_text(case, {}, "first", key) or "2"
        grid = {key: sweeps.read_values(case, key, text)}
        assert expand_study(sweeps.study_body(case.valid(), grid, ["monte-carlo"]))
