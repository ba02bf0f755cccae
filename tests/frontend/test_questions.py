"""Quantities, tables and correlations, as the address holds them."""

import numpy as np
import pytest

import rankwave
from rankwave import SpecError
from rankwave.plots.style import band
from rankwave.spec import parse_spec
from rankwave.spec.presets import PRESETS
from rankwave_frontend.case.links import case_params
from rankwave_frontend.case.packing import packed
from rankwave_frontend.case.resolve import resolve
from rankwave_frontend.pages.explore.fields import Fields
from rankwave_frontend.pages.explore.quantity_rows import templates
from tests.support.specs import paper

TABLE = {"x": [0, 0.5, 1], "values": [1, 3, 2]}


@pytest.mark.parametrize("preset", PRESETS)
def test_every_template_suits_every_preset(preset):
    edits = {"preset": preset}
    before = resolve(edits).valid()
    for template in templates(before):
        taken = [key.partition(".")[2] for key in edits]
        edits |= template.changes([*taken, *before.quantities, *before.problem.parameters])
    spec = resolve(edits).valid()
    assert len(spec.quantities) == len(before.quantities) + 8 - spec.problem.is_planar
    assert len(spec.maps) == len(before.maps) + 2
    assert spec.problem == before.problem


def test_a_name_beside_a_grid_or_in_a_point_of_the_plane_is_a_parameter():
    grid = {"x": [0, 10], "y": [0, 6], "values": [0, 0.1, 0.2, 0.3]}
    edits = {"problem.equation": "shallow-water-2d", "problem.tables.survey": packed(grid)}
    edits |= {"problem.bed": "k*survey(x, y)", "quantities.gauge": "at(h, 5, y0)"}
    assert resolve(edits).valid().problem.parameters.keys() == {"a", "k", "y0"}


def test_a_new_name_in_a_quantity_is_a_parameter_but_another_quantitys_is_not():
    edits = {"quantities.top": "maximum(u) - bank"}
    assert resolve(edits).valid().problem.parameters["bank"] == 1
    case = resolve(edits | {"quantities.twice": "2*top"})
    assert "top is a quantity" in Fields(case, case.mistake).message("quantities.twice")


def test_tables_correlations_and_quantities_are_added_and_removed():
    edits = {
        "problem.tables.survey": packed(TABLE),
        "problem.initial": "uR*survey(x) + x0",
        "problem.correlation.x0.uR": "-0,5",
        "quantities.middle": "at(u - survey(x), 0.5)",
    }
    data = paper({"problem.initial": "uR*survey(x) + x0", "problem.parameters.uL": None})
    data["problem"] |= {"tables": {"survey": TABLE}, "correlation": [["uR", "x0", -0.5]]}
    spec = parse_spec(data | {"quantities": {"middle": "at(u - survey(x), 0.5)"}})
    assert resolve(edits).valid().id == spec.id

    base = case_params(spec)
    assert resolve(base).valid().id == spec.id
    gone = dict.fromkeys(
        ("problem.tables.survey", "problem.correlation.uR.x0", "quantities.middle"), ""
    )
    bare = resolve(base | gone | {"problem.initial": "uR + x0"}).valid()
    assert not (bare.problem.tables or bare.problem.correlation or bare.quantities)


def test_impossible_correlations_and_damaged_tables_say_so():
    edits = {"problem.parameters.uL.dist": "uniform"}
    edits |= {f"problem.correlation.{pair}": "-0.9" for pair in ("uL.uR", "uL.x0", "uR.x0")}
    fields = Fields(case := resolve(edits), case.mistake)
    assert "impossible" in fields.mistake_line(fields.under(["problem.correlation"])).children
    with pytest.raises(SpecError, match="table in this link is damaged"):
        resolve({"problem.tables.survey": packed(TABLE)[:-6]})


def test_a_band_has_an_outline_for_each_stretch_that_is_known():
    trace = band(range(5), [0, 1, None, 3, 4], [5, 6, None, 8, 9], "", "#000000")
    np.testing.assert_array_equal(trace["x"], [0, 1, 1, 0, np.nan, 3, 4, 4, 3])
    np.testing.assert_array_equal(trace["y"], [0, 1, 6, 5, np.nan, 3, 4, 9, 8])


def test_the_opening_case_still_solves_with_a_correlation():
    result = rankwave.solve(resolve({"problem.correlation.uR.x0": "0.7"}).valid())
    assert result.errors.relative_mean < 0.05


def test_on_dry_ground_arrival_goes_by_the_depth():
    found = {each.name: each.formula for each in templates(parse_spec(PRESETS["obstacle"].data))}
    assert found["arrival_map"] == "arrival(h > 0.1)"
