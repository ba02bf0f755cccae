"""The form has no fields for some inputs, and passes them on as they are."""

import pytest

from rankwave.spec import parse_spec
from rankwave_frontend.case.links import case_params, has_link
from rankwave_frontend.case.resolve import resolve
from rankwave_frontend.widgets.equation import equation
from rankwave_frontend.wording import differences
from tests.spec.cases import UNIT, simple

PARAMETERS = {
    "a": {"dist": "lognormal", "mean": 1, "std": 0.1},
    "b": UNIT,
    "c": "2*d + b",
    "d": {"dist": "discrete", "values": [0, 1]},
    "k": {"dist": "field", "std": 1, "length": 2, "terms": 1},
}
TABLE = {"x": list(range(20)), "values": [1.5] * 20}


def spec_with(table, **sections):
    rest = {"parameters": PARAMETERS, "correlation": [["a", "b", 0.5]], "tables": {"s": table}}
    return parse_spec(simple("a*s(x) + c + k", **rest) | sections)


@pytest.mark.parametrize("basis", [{"count": 64}, {"kind": "nodal", "points": {"a": 3, "k": 2}}])
def test_an_address_keeps_them_through_an_edit(basis):
    spec = spec_with(TABLE, basis=basis, method="collocation")
    params = case_params(spec)
    assert resolve(params).valid().id == spec.id
    edited = resolve(params | {"problem.t_end": "0.2"}).valid()
    assert edited.problem == spec.problem.model_copy(update={"t_end": 0.2})
    assert not resolve(params | {"problem.parameters.b": "1"}).valid().problem.correlation
    assert r"\operatorname{s}" in str(equation(spec.problem))


def test_a_long_table_is_shown_in_brief_and_has_no_address():
    first, second = (
        spec_with({"x": range(50_000), "values": [0, middle, *range(49_998)]}) for middle in (1, 2)
    )
    (shown,) = differences([first.to_dict(), second.to_dict()]).values()
    assert "50,000 rows" in shown[0]
    assert max(map(len, shown)) < 60
    assert (has_link(first), has_link(spec_with(TABLE))) == (False, True)
