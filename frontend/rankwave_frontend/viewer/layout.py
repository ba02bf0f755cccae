"""The viewer's place on a page, and its callbacks."""

from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, dcc, html

from rankwave.plots.moments import MOMENTS
from rankwave.plots.style import blank
from rankwave_frontend.live import Connect, live_parts
from rankwave_frontend.viewer import details, errors, moments
from rankwave_frontend.viewer.drafts import Drafts
from rankwave_frontend.viewer.scene import Source
from rankwave_frontend.widgets.basics import attributes
from rankwave_frontend.widgets.cards import plot_card

# A study starts only once the controls have rested this long, so that it never delays a run.
_STUDY_PAUSE_MS = 400


def viewer() -> html.Div:
    def dimmable(name: str, children: Any) -> html.Div:
        return html.Div(children, id=name, className="dimmable", **attributes(data_serial=""))

    status = html.Div(id="rank-errors-status")
    title = html.Span(errors.BY_RANK, id="rank-errors-title")
    study = plot_card("rank-errors", title, blank(""), controls=status)
    cards = [
        plot_card("mean", MOMENTS["mean"], controls=html.Div(id="viewer-field")),
        plot_card("variance", MOMENTS["variance"]),
    ]
    return html.Div(
        [
            html.Div(id="viewer-status", className="viewer-status"),
            dimmable("moments", cards),
            html.Div(id="viewer-notice"),
            html.Div([html.Div(id="viewer-tabs"), html.Div(id="viewer-time")], className="bar"),
            html.Div(
                [
                    dimmable("details", html.Section(className="card whole")),
                    dimmable("rank-errors", [study, html.Div(id="rank-errors-notice")]),
                    html.Div(id="details-notice"),
                ],
                id="lower",
                className="lower",
                **attributes(data_tab=""),
            ),
            dcc.Store(id="plotted"),
            dcc.Store(id="shown"),
            *live_parts("moments", 50),
            *live_parts("details", 500),
            *live_parts("rank-errors", _STUDY_PAUSE_MS),
        ],
        className="viewer",
    )


def plan_line() -> html.P:
    """Where the viewer says what Automatic chose. Every page with a viewer needs one."""
    return html.P(id="plan")


def register(app: Dash, connect: Connect, source: Source, studies: Drafts) -> None:
    moments.register(app, connect, source)
    app.clientside_callback(
        ClientsideFunction("plots", "afterPaint"),
        Output("shown", "data"),
        Input("plotted", "data"),
        prevent_initial_call=True,
    )
    details.register(app, connect)
    errors.register(app, connect, studies)
    for name in (*MOMENTS, "map-mean", "map-variance"):
        app.clientside_callback(
            ClientsideFunction("plots", "showPoint"),
            Input(f"plot-{name}", "clickData"),
            prevent_initial_call=True,
        )
    for name in MOMENTS:
        app.clientside_callback(
            ClientsideFunction("plots", "showLine"),
            Input(f"plot-{name}", "relayoutData"),
            prevent_initial_call=True,
        )
