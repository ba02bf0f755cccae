"""Any study that the API accepts can be plotted against each of its axes."""

from typing import get_args

import pytest

from rankwave.plots.errors import error_figure
from rankwave.spec import expand_study
from rankwave.spec.method import FilterKind
from rankwave.spec.method_traits import METHODS
from rankwave_frontend.pages.paper import rivals
from rankwave_frontend.studies.orders import observed_orders
from rankwave_frontend.studies.series import arrange, axes, axis_type
from tests.support.specs import cheap

LAWS = [{"dist": "uniform", "low": 1, "high": 2}, 3]
STUDIES = {
    "two numbers": ({"method.rank": [2, 3], "method.filter": [0, 1e-6, 1e-3]}, "method.rank", 3),
    "one run": ({"method.rank": [2]}, "method.rank", 1),
    "methods": ({"method.name": ["sg", "collocation", "bug"]}, "method.name", 3),
    "whole values": ({"problem.parameters.uR": LAWS}, "problem.parameters.uR", 1),
    "formulas": ({"problem.initial": ["uR*(x < x0)", "uR*(x > x0)"]}, "problem.initial", 1),
    "tolerance": (
        {"method.name": ["adaptive-bug"], "method.tolerance": [0.1, 1e-4]},
        "method.tolerance",
        1,
    ),
}


@pytest.mark.parametrize("name", STUDIES)
def test_every_run_is_a_point(client, name):
    vary, first_axis, lines = STUDIES[name]
    study = client.study(cheap(), vary)
    assert next(iter(axes(study))) == first_axis
    assert len(arrange(study, first_axis)) == lines
    for against in (first_axis, "unknowns", "seconds"):
        kind = axis_type(study, against)
        traces = error_figure(arrange(study, against), ["mean"], "", x_type=kind)["data"]
        plotted = {link: y for t in traces for link, y in zip(t["customdata"], t["y"], strict=True)}
        assert plotted == {f"/runs/{run.id}": run.errors.mean for run in study.runs}
    for against in axes(study):
        kind = axis_type(study, against)
        assert error_figure(arrange(study, against), ["variance"], "", x_type=kind)["data"]


def test_a_refinement_has_logarithmic_axes_and_shows_each_schemes_order(client):
    problem = {"initial": "a*sin(2*pi*x)", "flux": "u", "t_end": 0.2, "boundary": "periodic"}
    base = {"problem": problem | {"parameters": {"a": LAWS[0]}}, "method": "collocation"}
    study = client.study(base, {"grid.scheme": ["rusanov", "muscl"], "grid.cells": [40, 80, 160]})
    assert axis_type(study, "grid.cells") == "log"
    first, second = (observed_orders(one, "mean", None) for one in arrange(study, "grid.cells"))
    assert first == pytest.approx([1, 1], abs=0.05)
    assert second == pytest.approx([2, 2], abs=0.35)


def test_the_papers_last_figure_has_every_method():
    specs = [point.spec for point in expand_study(rivals.study())]
    assert len({spec.id for spec in specs}) == sum(len(line.sizes) for line in rivals.LINES)
    assert {spec.method.name for spec in specs} == set(METHODS)
    assert {spec.method.filter_kind for spec in specs} == set(get_args(FilterKind))
    assert len({spec.reference_id for spec in specs}) == 1
