"""The frame around every figure: its title, downloads and enlargement."""

from typing import Any

from dash import ClientsideFunction, Dash, Input, dcc, html

from rankwave.plots.style import Figure, blank
from rankwave_frontend.widgets.basics import attributes, icon, tool

_CONFIG: Any = {
    "displaylogo": False,
    "showSendToCloud": False,
    "showTips": False,
    "modeBarButtons": [["zoom2d", "pan2d", "resetScale2d"]],
    "doubleClick": "autosize",
}


def titled_card(title: str, *children: Any, **props: Any) -> html.Section:
    return html.Section([html.Header(html.H3(title)), *children], className="card", **props)


def plot_card(
    name: str, title: Any, figure: Figure | None = None, *, controls: Any = None, footer: Any = None
) -> html.Section:
    """A figure whose graph has the id `plot-NAME`. Without a figure it shows as loading."""
    tools = [
        tool("SVG", "Download as SVG", **attributes(data_download="svg")),
        tool("PNG", "Download as PNG", **attributes(data_download="png")),
        tool(icon("expand"), "Enlarge or restore", **attributes(data_expand="")),
    ]
    heading = [html.H3(title), html.Div(controls, className="card-controls"), html.Div(tools)]
    graph = dcc.Graph(
        id=f"plot-{name}",
        figure=figure or blank("Loading…"),
        config=_CONFIG,
        responsive=True,
        className="plot",
    )
    return html.Section(
        [html.Header(heading), graph, footer],
        id=f"card-{name}",
        className="card plot-card",
        **attributes(data_plot=name),
    )


def opens_runs(app: Dash, name: str) -> None:
    """Make a click on a point of the plot `name` open that point's run."""
    app.clientside_callback(
        ClientsideFunction("plots", "openRun"),
        Input(f"plot-{name}", "clickData"),
        prevent_initial_call=True,
    )
