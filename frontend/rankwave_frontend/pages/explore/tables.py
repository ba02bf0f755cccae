"""Tables: their list in the side panel, and the dialog that reads one in."""

import base64
from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
import numpy as np
from dash import Dash, Input, Output, State, ctx, dcc, html, no_update, set_props

from rankwave import RankwaveError, SpecError
from rankwave.plots.differences import regridded
from rankwave.plots.maps import map_figure
from rankwave.plots.style import SERIES, Figure, axis, blank, figure, line
from rankwave.spec import parse_spec, sheets
from rankwave.spec.tables import Table, read_table_name
from rankwave_frontend import wording
from rankwave_frontend.address import Query, link
from rankwave_frontend.case.data import TABLES
from rankwave_frontend.case.links import LONGEST_LINK, stored_link
from rankwave_frontend.case.packing import packed
from rankwave_frontend.case.resolve import resolve
from rankwave_frontend.live import Connect
from rankwave_frontend.navigation import go
from rankwave_frontend.pages.explore.fields import Fields
from rankwave_frontend.widgets import dialogs
from rankwave_frontend.widgets.basics import attributes, button, icon, sets, tool
from rankwave_frontend.widgets.cards import plot_card
from rankwave_frontend.widgets.notices import mistake
from rankwave_frontend.widgets.sketches import curve_sketch, grid_sketch

_OPTIONS = {
    "columns": "Such as 1, 3, or two headings",
    "sheet": "The first",
    "decimal": "point or comma",
}
_MOST_DRAWN, _MAP_POINTS = 20_000, 160
_NOTHING = "Paste two columns, or open a file."


def table_rows(fields: Fields) -> list[Any]:
    tables = fields.case.data["problem"].get("tables", {})
    return [_row(fields, name, table) for name, table in tables.items()]


def _row(fields: Fields, name: str, table: Table) -> html.Div:
    values, key = table.values.array, f"{TABLES}.{name}"
    spans = " by ".join(f"{at[0]:.4g} to {at[-1]:.4g}" for at in table.axes)
    about = (
        f"{_size(table.axes)}, from {spans}; values {values.min():.4g} to {values.max():.4g}. "
        f"Call it as {table.usage(name)}."
    )
    if table.y:
        sketch = grid_sketch(table.x.array, table.y.array, values, f"The table {name}")
    else:
        sketch = curve_sketch(table.x.array, values, (280, 56), f"The table {name}")
    remove = tool(icon("close"), f"Remove {name}", **sets({key: ""}))
    parts = [
        html.Div([html.Code(name), remove], className="bar"),
        sketch,
        html.P(about, className="help"),
        fields.mistake_line([key]),
    ]
    return html.Div(parts, className="parameter")


def _size(axes: Sequence[Sequence[float]]) -> str:
    if len(axes) == 1:
        return wording.counted(len(axes[0]), "row")
    return f"{len(axes[0]):,} × {len(axes[1]):,} points"


def opener() -> Any:
    return button("Add a table", "upload", id="table-open")


def dialog() -> Any:
    return dialogs.dialog("table-dialog", "Add a table", size="xl")


def _form() -> html.Div:
    about = "Formulas call it by this name. One that is in use is replaced."
    left = [
        dmc.TextInput(id="table-name", label="Name", value="data", description=about),
        dmc.Textarea(
            id="table-text",
            label="Rows",
            value="",
            placeholder="Paste two columns from a spreadsheet:\nx or t, then the values.\n"
            "For a grid: x, y and the values.",
            autosize=True,
            minRows=7,
            maxRows=7,
            debounce=300,
            **attributes(data_autofocus="true"),
        ),
        dcc.Upload(button("Or open a .csv, .xlsx or .asc file", "upload"), id="table-file"),
    ]
    options = [
        dmc.TextInput(
            id=f"table-{key}", label=key.capitalize(), placeholder=hint, value="", debounce=400
        )
        for key, hint in _OPTIONS.items()
    ]
    preview = plot_card("table", html.Span(id="table-size"), blank(_NOTHING))
    parts = [
        html.Div([html.Div(left, className="stack"), preview], className="table-form"),
        html.Div(options, className="table-options"),
        html.Div(id="table-mistake"),
        html.Div(id="table-refusal"),
        button("Add table", primary=True, id="table-add", disabled=True),
        dcc.Store(id="table-source"),
    ]
    return html.Div(parts, className="stack")


def register(app: Dash, connect: Connect) -> None:
    sources = [("table-text", "value"), ("table-file", "contents")]
    options = [(f"table-{key}", "value") for key in _OPTIONS]

    @app.callback(
        Output("table-dialog", "opened"),
        Output("table-dialog", "children"),
        Input("table-open", "n_clicks"),
        prevent_initial_call=True,
    )
    def show(_: int) -> tuple[bool, Any]:
        return True, _form()

    @app.callback(
        Output("plot-table", "figure"),
        Output("table-size", "children"),
        Output("table-mistake", "children"),
        Output("table-add", "disabled"),
        Output("table-source", "data"),
        *(Input(*each) for each in (*sources, *options)),
        State("table-source", "data"),
        prevent_initial_call=True,
    )
    def preview(text: str, contents: str | None, *rest: Any) -> tuple[Any, ...]:
        """Whichever of the text and the file came last is the table."""
        *chosen, source = rest
        source = ctx.triggered_id if ctx.triggered_id in dict(sources) else source
        try:
            table = _read(source, text, contents, chosen)
        except SpecError as error:
            return blank(_NOTHING), None, mistake(str(error)), True, source
        return (
            _figure(table),
            _size([table[key] for key in "xy" if key in table]),
            None,
            False,
            source,
        )

    @app.callback(
        Output("table-refusal", "children"),
        Input("table-add", "n_clicks"),
        *(State(*each) for each in (("query", "data"), ("view", "data"), ("table-name", "value"))),
        *(State(*each) for each in (("table-source", "data"), *sources, *options)),
        prevent_initial_call=True,
    )
    def add(_: int, query: dict[str, Any], view: dict[str, str], name: str, *given: Any) -> Any:
        params = Query(**query).params
        try:
            name, table = read_table_name(name), _read(given[0], given[1], given[2], given[3:])
            address = link("/", params | view | {f"{TABLES}.{name}": packed(table)})
            if len(address) > LONGEST_LINK:
                # The form needs the table's name alone, so a stub stands in for its rows.
                corner = {key: column[:2] for key, column in table.items()}
                stub = packed(corner | {"values": table["values"][: 2 ** (len(table) - 1)]})
                data = resolve(params | {f"{TABLES}.{name}": stub}).data
                problem = data["problem"] | {"tables": data["problem"]["tables"] | {name: table}}
                address = stored_link(connect(), parse_spec(data | {"problem": problem}), view)
        except RankwaveError as error:
            return mistake(str(error))
        set_props("table-dialog", {"opened": False})
        go(address)
        return no_update


def _read(
    source: str | None, text: str, contents: str | None, chosen: Any
) -> dict[str, list[float]]:
    is_file = source == "table-file" and contents
    raw = (
        base64.b64decode(str(contents).partition(",")[2])
        if is_file
        else text.encode(errors="replace")
    )
    given: dict[str, Any] = {
        key: value.strip() or None for key, value in zip(_OPTIONS, chosen, strict=True)
    }
    if given["columns"]:
        columns = (part.strip() for part in given["columns"].split(","))
        given["columns"] = [int(part) if part.isdecimal() else part for part in columns]
    return sheets.read_table(raw, sheets.Selection.read(given))


def _figure(table: dict[str, list[float]]) -> Figure:
    if "y" in table:
        axes = [np.linspace(min(table[key]), max(table[key]), _MAP_POINTS) for key in "xy"]
        grid = Table.read(table)
        values = regridded(grid.values.array, grid.axes, [at.tolist() for at in axes])
        return map_figure(axes[0], axes[1], values, "Value")
    every = -(-len(table["x"]) // _MOST_DRAWN)
    trace = line(table["x"][::every], table["values"][::every], "Table", SERIES[0])
    trace["mode"] = "lines+markers" if len(table["x"]) <= 60 else "lines"
    return figure([trace], hash(tuple(table["x"])), xaxis=axis("x or t"), yaxis=axis("Value"))
