"""An accuracy in a spec: how it is written, and what it goes with."""

import pytest

from rankwave.spec import expand_study, parse_spec, with_changes
from tests.spec.cases import UNIT, paper, refusal, simple

WAVE = simple("a*x", parameters={"a": UNIT})
DAM = simple({"h": "1 + (x < 0.5)"}, equation="shallow-water")


def test_a_share_and_a_percentage_are_one_run():
    ids = {parse_spec(WAVE | {"accuracy": each}).id for each in (0.007, "0.7%", "0,7 %", "7e-3")}
    assert len(ids) == 1
    assert parse_spec(WAVE | {"accuracy": 0.008}).id not in ids


@pytest.mark.parametrize(
    ("sections", "field", "words"),
    [
        ({"accuracy": 5}, "accuracy", 'did you mean "5%"'),
        ({"accuracy": 0}, "accuracy", "from 0.0001% to 50%"),
        ({"accuracy": "high"}, "accuracy", '0.01 or "1%"'),
        ({"accuracy": True}, "accuracy", '0.01 or "1%"'),
        ({"accuracy": 0.01, "method": "galerkin"}, "method", "remove method, or remove accuracy"),
        ({"accuracy": 0.01, "basis": {"count": 8}, "grid": {"cfl": 1}}, "basis", "basis, grid.cfl"),
        ({"accuracy": 0.01, "grid": {"scheme": "muscl"}}, "grid.scheme", "chooses this itself"),
        ({"accuracy": 0.01, "budget": {"work": 10}}, "budget.work", "at least"),
        ({"budget": {"work": 1e9}}, "budget", "only limits an accuracy"),
    ],
)
def test_mistakes_are_named(sections, field, words):
    error = refusal(WAVE | sections)
    assert error.field == field
    assert words in error.message


@pytest.mark.parametrize("sections", [{}, {"grid": {"cells": 300}}, {"budget": {"work": 1e9}}])
def test_it_is_written_back_without_what_it_chooses(sections):
    spec = parse_spec(WAVE | {"accuracy": "2%"} | sections)
    data = spec.to_dict()
    assert (data["accuracy"], data.get("grid")) == (0.02, sections.get("grid"))
    assert not {"method", "basis"} & data.keys()
    assert (parse_spec(data).id, spec.format) == (spec.id, 2)


def test_it_is_a_systems_default_until_something_is_chosen():
    assert parse_spec(DAM).id == parse_spec(DAM | {"accuracy": "1%"}).id
    assert parse_spec(DAM | {"grid": {"cells": 500}, "budget": {"work": 1e9}}).accuracy == 0.01
    for chosen in {"method": "collocation"}, {"basis": "samples"}, {"grid": {"cfl": 0.4}}:
        spec = parse_spec(DAM | chosen)
        assert spec.accuracy is parse_spec(spec.to_dict()).accuracy is None
    assert parse_spec(WAVE).accuracy is None


def test_changes_go_from_a_method_to_an_accuracy_and_back():
    automatic = with_changes(paper(), {"accuracy": "1%", "budget.work": 1e9})
    assert parse_spec(automatic).to_dict()["grid"] == {"cells": 600}
    for change in {"method.name": "sg"}, {"grid": {"scheme": "muscl"}}, {"accuracy": None}:
        spec = parse_spec(with_changes(automatic, change))
        assert spec.accuracy is spec.budget is None
    for change in {"grid.cells": 100}, {"grid": {"cells": 100}}, {"method.rank": None}:
        assert parse_spec(with_changes(automatic, change)).budget.work == 1e9
    assert refusal(with_changes(paper(), {"accuracy": 0.01, "method.rank": 4})).field == "method"


def test_a_study_varies_it():
    points = expand_study({"base": paper(), "vary": {"accuracy": ["5%", 0.01]}})
    assert [point.values for point in points] == [{"accuracy": 0.05}, {"accuracy": 0.01}]


def test_only_a_spec_that_chooses_nothing_has_a_notice():
    assert 'accuracy: "1%"' in parse_spec(WAVE).notice
    assert parse_spec(WAVE | {"grid": {"scheme": "muscl"}}).notice
    for data in paper(), DAM, WAVE | {"accuracy": 0.1}, parse_spec(WAVE).to_dict():
        assert parse_spec(data).notice is None
