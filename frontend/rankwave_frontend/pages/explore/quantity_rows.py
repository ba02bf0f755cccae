"""The side panel's quantities: a row each, and a menu of templates."""

from typing import Any

import dash_mantine_components as dmc
import numpy as np
from dash import html

from rankwave.arrays import Array
from rankwave.equations.base import X
from rankwave.plots.symbols import SURFACE
from rankwave.spec import Spec
from rankwave.spec.physical import design
from rankwave_frontend.case.quantities import (
    QUANTITIES,
    Template,
    as_maps,
    at_a_point,
    over_the_domain,
)
from rankwave_frontend.fields import field_titles
from rankwave_frontend.pages.explore.fields import Fields
from rankwave_frontend.widgets import controls
from rankwave_frontend.widgets.basics import attributes, icon, sets, tool
from rankwave_frontend.wording import halfway


def quantity_rows(fields: Fields) -> list[Any]:
    keys = fields.under([QUANTITIES])
    spec = fields.case.spec or fields.case.base.spec
    hint = html.Span("Your own questions.", className="hint")
    heading = html.Div([html.H2(["Quantities", hint]), _menu(spec, keys)], className="bar")
    return [heading, *(_row(fields, key) for key in keys)]


def _row(fields: Fields, key: str) -> html.Div:
    name, formula = key.partition(".")[2], fields.text(key)
    about = attributes(aria_label=f"Formula of {name}")
    box = controls.text(key, formula, error=bool(fields.message(key)), className="formula", **about)
    remove = tool(icon("close"), f"Remove {name}", **sets({key: ""}))
    head = html.Div([controls.renamer(key, formula, f"Name of {name}"), remove], className="bar")
    return html.Div([head, box, fields.mistake_line([key])], className="parameter")


def templates(spec: Spec) -> list[Template]:
    """For the field that is shown unasked, in the middle of the domain."""
    field = next(iter(field_titles({"problem": dict(spec.problem)})))
    middle = [sum(ends) / 2 for ends in spec.problem.axes]
    level, rises = _level(spec, field)
    # Dry ground has a level too, which says nothing of where the water is.
    if field == SURFACE and (depths := _start(spec, "h")).min() == 0:
        field, level, rises = "h", halfway(0, depths.max() / 10 or 0.1), True
    whole = over_the_domain(field, level, spec.problem.is_planar)
    return [*at_a_point(field, middle, level, rises), *whole, *as_maps(field, level, rises)]


def _menu(spec: Spec, keys: list[str]) -> Any:
    taken = {*(key.partition(".")[2] for key in keys), *spec.problem.parameters}
    items = [
        dmc.MenuItem([one.title, html.Code(one.formula)], **sets(one.changes(taken)))
        for one in templates(spec)
    ]
    opener = dmc.MenuTarget(tool("Add", "Add a quantity"))
    return dmc.Menu(
        [opener, dmc.MenuDropdown(items, className="templates")], position="bottom-end", shadow="md"
    )


def _start(spec: Spec, field: str) -> Array:
    """A field of the initial state, all over the domain."""
    problem, pde = spec.problem, spec.problem.pde
    start = pde.named(pde.state(problem.start, X))[field]
    grids = np.meshgrid(*(np.linspace(*ends, 33) for ends in problem.axes))
    places = dict(zip(problem.coordinates, map(np.ravel, grids), strict=True))
    medians = {name: np.ravel(value)[0] for name, value in design(problem, 0.1).items()}
    return np.asarray(np.nan_to_num(start.evaluate(medians | places) + 0 * places["x"]))


def _level(spec: Spec, field: str) -> tuple[float, bool]:
    """A value amid those of the initial state, and whether the middle must rise to it."""
    values = _start(spec, field)
    low, high = float(values.min()), float(values.max())
    level = halfway(low, high if high > low else low + (abs(low) / 5 or 0.2))
    return level, bool(values[len(values) // 2] < level)
