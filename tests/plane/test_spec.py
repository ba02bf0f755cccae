"""Posing a problem on a rectangle."""

import pytest

from rankwave.spec import parse_spec, with_changes
from tests.spec.cases import refusal

FLAT = {"problem": {"domain": [[0, 2], [0, 1]], "initial": "x*y", "t_end": 1}}
LINE = {"problem": {"initial": "x", "t_end": 1}}
WATER = with_changes(FLAT, {"problem.equation": "shallow-water", "problem.initial": {"h": 1}})


def test_it_asks_for_five_per_cent_unless_told_how_to_solve():
    assert parse_spec(FLAT).accuracy == parse_spec(WATER).accuracy == 0.05
    spec = parse_spec(FLAT | {"grid": {"scheme": "muscl"}})
    assert (spec.accuracy, spec.method.name, spec.grid.initial) == (None, "collocation", "averages")


@pytest.mark.parametrize("cells", [40, [40, 20], "40x20", " 40 × 20", [40.0, "20"]])
def test_cells_are_one_number_or_two(cells):
    spec = parse_spec(FLAT | {"grid": {"cells": cells}})
    assert (spec.grid.counts, spec.grid.shape) == ((40, 20), (20, 40))
    assert spec.id == parse_spec(FLAT | {"grid": {"cells": [40, 20]}}).id
    assert spec.id == parse_spec(spec.to_dict()).id != parse_spec(FLAT).id


def test_one_side_changes_and_the_other_three_stay():
    walled = with_changes(FLAT, {"problem.boundary": "wall"})
    problem = parse_spec(with_changes(walled, {"problem.boundary.top": "outflow"})).problem
    assert [side.kind for side in problem.sides] == ["wall", "wall", "wall", "outflow"]
    open_ends = with_changes(FLAT, {"problem.boundary": {"left": "outflow", "right": "outflow"}})
    kinds = [side.kind for side in parse_spec(open_ends).problem.sides]
    assert kinds == ["outflow", "outflow", "values", "values"]


def test_on_a_line_y_and_v_are_free_names():
    changes = {"problem.initial.h": "y + v", "problem.parameters": {"y": 1, "v": 2}}
    assert (
        parse_spec(with_changes(WATER, {"problem.domain": [0, 1], **changes})).fields[-1] == "eta"
    )


@pytest.mark.parametrize(
    ("base", "changes", "field", "complaint"),
    [
        (FLAT, {"problem.domain": [[0, 1], [1, 0]]}, "problem.domain.y", "reversed"),
        (FLAT, {"problem.domain": [[0, 1], 1]}, "problem.domain.y", "the two ends"),
        (FLAT, {"problem.domain": [0, 1, 0, 1]}, "problem.domain", "for a rectangle"),
        (FLAT, {"problem.parameters.y": 1}, "problem.parameters.y", "second coordinate"),
        (FLAT, {"problem.viscosity": "y"}, "problem.viscosity", "cannot depend on y"),
        (FLAT, {"problem.initial": "log(y - 0.5)"}, "problem.initial", "not finite at y = "),
        (FLAT, {"problem.boundary.top": "periodic"}, "problem.boundary.top", "make bottom so"),
        (FLAT, {"grid.cells": [40, 2]}, "grid.cells", "at least 4"),
        (FLAT, {"grid.cells": [4, 4, 4]}, "grid.cells", "[nx, ny]"),
        (WATER, {"problem.parameters.v": 1}, "problem.parameters.v", "is a field"),
        (WATER, {"problem.flux_y": "h"}, "problem.flux_y", "has no flux_y"),
        (WATER, {"problem.boundary.top": {"h": "x - 1"}}, "problem.boundary.top", "negative"),
        (LINE, {"problem.initial": "x*y"}, "problem.initial", "two dimensions"),
        (LINE, {"problem.flux_y": "u"}, "problem.flux_y", "needs two dimensions"),
        (LINE, {"problem.boundary.top": "wall"}, "problem.boundary.top", "needs two dimensions"),
        (LINE, {"grid.cells": [8, 8]}, "grid.cells", "one dimension"),
    ],
)
def test_mistakes_are_named(base, changes, field, complaint):
    error = refusal(with_changes(base, changes))
    assert error.field == field
    assert complaint in error.message


def test_a_system_must_have_waves_along_y_too():
    fields = {"flux": {"a": "b", "b": "a"}, "flux_y": {"a": "b", "b": "-a"}}
    system = FLAT["problem"] | {"equation": "system", "initial": {"a": "x", "b": "y"}, **fields}
    error = refusal({"problem": system})
    assert (error.field, "not hyperbolic" in error.message) == ("problem.flux_y", True)
