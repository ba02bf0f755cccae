"""The values typed on the Studies page, and the studies that the dashboard plans."""

import pytest

from rankwave import SpecError
from rankwave.spec import expand_study, parse_spec, with_changes
from rankwave.spec.presets import PRESETS
from rankwave_frontend.case.resolve import resolve
from rankwave_frontend.studies import sweeps
from rankwave_frontend.studies.ranks import rank_study
from rankwave_frontend.studies.refinements import refinement_study
from tests.support.specs import paper


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("2 4 8", [2, 4, 8]),
        ("2,4,8", [2, 4, 8]),
        ("2, 4,", [2, 4]),
        ("0,5; 1,5", [0.5, 1.5]),
        ("0,5 1,5", [0.5, 1.5]),
        ("0.1,0.2", [0.1, 0.2]),
        ("2 .. 4 9", [2, 3, 4, 9]),
        ("0..0.3:0.1", [0, 0.1, 0.2, 0.3]),
    ],
)
def test_values_as_people_type_them(text, numbers):
    assert sweeps.read_numbers(text) == numbers


@pytest.mark.parametrize(
    ("text", "cause"),
    [("0,5", "ambiguous"), ("4..2", "does not rise"), ("0..1e300", "limit"), ("a", "number")],
)
def test_values_that_are_refused(text, cause):
    with pytest.raises(SpecError, match=cause):
        sweeps.read_numbers(text)


@pytest.mark.parametrize("preset", ["paper", "buckley-leverett"])
def test_every_field_on_offer_can_be_swept_from_its_suggested_values(preset):
    case = resolve({"preset": preset})
    for key in sweeps.sweepable(case):
        values = sweeps.read_values(case, key, sweeps.values_text(case, {}, "first", key))
        assert len(expand_study(sweeps.study_body(case.spec, {key: values}, []))) == len(values)


def test_baselines_solve_the_swept_problems_without_the_filter():
    spec = parse_spec(paper({"method.filter": 1e-5}))
    body = sweeps.study_body(spec, {"grid.cells": [50, 100]}, list(sweeps.BASELINES))
    found = [
        (p.spec.basis.kind, p.spec.grid.cells, p.spec.method.filter) for p in expand_study(body)
    ]
    assert found[2:] == [(kind, n, 0) for kind in ("nodal", "samples") for n in (50, 100)]


def test_the_papers_error_study_is_shared_by_every_rank():
    body = rank_study(parse_spec(paper()))
    specs = [point.spec for point in expand_study(body)]
    assert len(specs) == 33
    assert [spec.basis_size for spec in specs if not spec.method.low_rank] == [4, 9, 16]
    assert rank_study(parse_spec(paper({"method.rank": 3, "method.name": "bug"}))) == body


@pytest.mark.parametrize("preset", PRESETS)
def test_every_preset_has_an_error_study(preset):
    spec = parse_spec(PRESETS[preset].data)
    if spec.accuracy:
        start = parse_spec(with_changes(spec.to_dict(), {"method": "collocation"}))
        sizes = {
            (one.spec.grid.cells, one.spec.node_count)
            for one in expand_study(refinement_study(start))
        }
        assert len({cells for cells, _ in sizes}) == 4 <= len({nodes for _, nodes in sizes})
        return
    points = expand_study(rank_study(spec))
    assert {point.spec.reference_id for point in points} == {spec.reference_id}
    assert {point.spec.method.rank for point in points} >= set(range(2, 17))
