"""Laws with lists, random fields, and data too long for the form, which it passes on."""

import pytest

from rankwave.spec import parse_spec
from rankwave_frontend.case.links import case_params, has_link
from rankwave_frontend.case.resolve import resolve
from rankwave_frontend.pages.explore.fields import Fields
from rankwave_frontend.pages.explore.parameter_cards import parameter_cards
from rankwave_frontend.widgets.equation import equation
from rankwave_frontend.wording import differences
from tests.spec.cases import UNIT, simple

PARAMETERS = {
    "a": {"dist": "lognormal", "mean": 1, "std": 0.1},
    "b": UNIT,
    "c": "2*d + b",
    "d": {"dist": "discrete", "values": [0, 1]},
    "k": {"dist": "field", "std": 1, "length": 2, "terms": 1},
    "m": {"dist": "empirical", "values": [n / 7 for n in range(1001)]},
}
TABLE = {"x": list(range(20)), "values": [1.5] * 20}


def spec_with(table, **sections):
    rest = {"parameters": PARAMETERS, "correlation": [["a", "b", 0.5]], "tables": {"s": table}}
    return parse_spec(simple("a*s(x) + c + k + m", **rest) | sections)


@pytest.mark.parametrize("basis", [{"count": 64}, {"kind": "nodal", "points": {"a": 3, "k": 2}}])
def test_an_address_keeps_them_through_an_edit(basis):
    spec = spec_with(TABLE, basis=basis, method="collocation")
    params = case_params(spec)
    assert resolve(params).valid().id == spec.id
    edited = resolve(params | {"problem.t_end": "0.2"}).valid()
    assert edited.problem == spec.problem.model_copy(update={"t_end": 0.2})
    assert not resolve(params | {"problem.parameters.b": "1"}).valid().problem.correlation
    assert r"\operatorname{s}" in str(equation(spec.problem))


@pytest.mark.parametrize(
    ("edit", "text", "value"),
    [
        ("a.std", "0,2", 0.2),
        ("d.values", "0,2", [0, 2]),
        ("d.values", "[0,5 ; 1,5; 3]", [0.5, 1.5, 3]),
        ("d.weights", "1, 3", [1, 3]),
        ("k.kernel", "exponential", "exponential"),
        ("k.terms", "3", 3),
    ],
)
def test_each_part_of_a_law_can_be_edited(edit, text, value):
    params = case_params(spec_with(TABLE, accuracy=0.1)) | {f"problem.parameters.{edit}": text}
    name, key = edit.split(".")
    case = resolve(params)
    assert case.valid().to_dict()["problem"]["parameters"][name][key] == value
    assert f"'problem.parameters.{edit}'" in repr(parameter_cards(Fields(case, None), name))


def test_a_long_table_is_shown_in_brief_and_has_no_address():
    first, second = (
        spec_with({"x": range(50_000), "values": [0, middle, *range(49_998)]}) for middle in (1, 2)
    )
    (shown,) = differences([first.to_dict(), second.to_dict()]).values()
    assert "50,000 rows" in shown[0]
    assert max(map(len, shown)) < 60
    assert (has_link(first), has_link(spec_with(TABLE))) == (False, True)


def test_a_default_that_is_spelt_out_is_no_difference():
    plain = {"problem": {"initial": "x", "t_end": 1}, "accuracy": 0.1}
    spelt = {"problem": plain["problem"] | {"equation": "scalar"}, "accuracy": 0.05}
    specs = [parse_spec(spec).to_dict() for spec in (plain, spelt)]
    assert differences(specs) == {"accuracy": ["0.1", "0.05"]}
