"""The side panel's correlations: a slider and a scatter for each pair of inputs."""

from typing import Any

import dash_mantine_components as dmc
from dash import html

from rankwave.spaces.samples import even_design
from rankwave_frontend.address import read_number
from rankwave_frontend.case.data import CORRELATION
from rankwave_frontend.pages.explore.fields import Fields
from rankwave_frontend.widgets import controls
from rankwave_frontend.widgets.basics import button, sets
from rankwave_frontend.widgets.sketches import scatter_sketch

# With more pairs than this, those that are independent wait in a menu.
_MOST_IDLE, _LONGEST_MENU = 3, 200
_POINTS = 256


def correlation_rows(fields: Fields) -> list[Any]:
    keys = fields.under([CORRELATION])
    shown = keys if len(keys) <= _MOST_IDLE else [key for key in keys if fields.text(key)]
    spec = fields.case.spec
    inputs = spec.problem.inputs if spec and shown else None
    points = inputs.named(even_design(inputs, _POINTS)) if inputs else {}
    rows: list[Any] = [_row(fields, key, points) for key in shown]
    if idle := [key for key in keys if key not in shown][:_LONGEST_MENU]:
        items = [dmc.MenuItem(" and ".join(_pair(key)), **sets({key: 0.5})) for key in idle]
        menu = dmc.MenuDropdown(items, className="long-menu")
        rows.append(dmc.Menu([dmc.MenuTarget(button("Correlate two inputs")), menu]))
    return [*rows, fields.mistake_line(keys)] if rows else []


def _pair(key: str) -> list[str]:
    return key.split(".")[-2:]


def _row(fields: Fields, key: str, points: dict[str, Any]) -> html.Div:
    a, b = _pair(key)
    label = f"Correlation of {a} and {b}"
    slider = controls.slider(key, read_number(fields.text(key)) or 0, (-0.95, 0.95, 0.05), label)
    row = html.Div([slider, fields.box(key, label, placeholder="0")], className="row")
    parts: list[Any] = [html.Div([html.Code(f"{a}, {b}"), row])]
    if points:
        parts.append(scatter_sketch(points[a], points[b], (76, 76), f"{b} against {a}"))
    return html.Div(parts, className="parameter pair")
