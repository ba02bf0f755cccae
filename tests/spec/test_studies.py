import numpy as np
import pytest

from rankwave.spec import expand_study, parse_spec, read_document, with_changes
from tests.spec.cases import paper, refusal


def changed(base, changes):
    return parse_spec(with_changes(base, changes))


def test_changes_replace_keys_in_any_spelling_and_leave_the_base_alone():
    base = {"Problem": paper()["problem"], "METHOD": {"Rank": 4, "filter": 1}, "basis": "nodal"}
    before = repr(base)
    spec = changed(base, {"method.RANK": 5, "method.filter": None, "basis.points": 4})
    assert (spec.method.rank, spec.method.filter, spec.basis_size) == (5, 0, 16)
    assert repr(base) == before


def test_changing_one_part_keeps_the_others():
    base = paper(problem={"boundary": "outflow"}, basis={"degree": 4})
    spec = changed(base, {"basis.degree.x0": 7, "problem.boundary.left": 12})
    assert (spec.degrees, spec.problem.ends) == ((4, 7), ("12", None))


def test_a_new_choice_sheds_what_no_longer_applies():
    base = parse_spec(
        paper(method={"name": "psi", "filter": 1e-5}, basis={"degree": {"uR": 3}})
    ).to_dict()
    assert changed(base, {"method.name": "collocation"}).points == (7, 16)
    assert changed(base, {"basis.kind": "samples"}).method.filter == 0
    assert changed(base, {"problem.parameters.uR": 2}).degrees == (9,)
    law = {f"problem.parameters.uR.{key}": 2 for key in ("shape", "scale")}
    spec = changed(base, {"problem.parameters.uR.dist": "gamma", **law})
    assert spec.problem.inputs["uR"].support == (0, np.inf)

    nodal = paper(basis={"kind": "nodal", "points": 7}, method="collocation")
    assert changed(nodal, {"method.name": "sg"}).degrees == (3, 3)
    assert changed(nodal, {"method.name": "sg", "basis.degree": 2}).degrees == (2, 2)
    by_tolerance = changed(base, {"method.name": "adaptive-bug", "method.tolerance": 0.01})
    assert by_tolerance.method.rank is None
    assert changed(by_tolerance.to_dict(), {"method.rank": 3}).method.tolerance is None


def test_a_study_is_the_product_of_its_lists_in_each_grid():
    vary = [
        {"Method.Name": ["psi", "bug"], "method.rank": ["2", 3.0]},
        {"method.name": ["sg"], "basis.degree": np.arange(1, 3)},
    ]
    points = expand_study({"base": paper(), "vary": vary, "name": "ranks"})
    assert [tuple(point.values.values()) for point in points] == [
        ("projector-splitting", 2),
        ("projector-splitting", 3),
        ("unconventional", 2),
        ("unconventional", 3),
        ("galerkin", 1),
        ("galerkin", 2),
    ]
    assert points[3].values.keys() == {"method.name", "method.rank"}
    assert points[3].spec.id == parse_spec(paper(method={"name": "bug", "rank": 3})).id


def test_toml_may_leave_a_dotted_path_unquoted():
    study = read_document(b"[vary]\nmethod.rank = [2, 3]\nmethod.filter = [0.1]")
    values = [point.values for point in expand_study({"base": paper(), **study})]
    assert values == [{"method.rank": rank, "method.filter": 0.1} for rank in (2, 3)]


@pytest.mark.parametrize(
    ("vary", "field", "words"),
    [
        (None, "vary", "such as"),
        ({"method.rnak": [2]}, "vary.method.rnak", "did you mean 'rank'"),
        ({"rank": [2]}, "vary.rank", "did you mean 'method.rank'"),
        ({"method.rank": 2}, "vary.method.rank", "a list"),
        ({"method.rank": []}, "vary.method.rank", "a list"),
        ({"method.rank": [2, 200]}, "method.rank", "at the point method.rank = 200"),
        ({"problem.parameters.ul": [1, 2]}, "vary.problem.parameters.ul", "did you mean 'uL'"),
    ],
)
def test_a_mistake_in_a_study_names_its_place(vary, field, words):
    error = refusal({"base": paper(), "vary": vary}, expand_study)
    assert error.field == field
    assert words in error.message
