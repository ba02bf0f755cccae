"""Explore: change something, see it at once, send the link."""

from dash import Dash, html

from rankwave import Client
from rankwave_frontend.address import Query
from rankwave_frontend.case.base import read_base
from rankwave_frontend.live import Connect
from rankwave_frontend.pages.explore import advice, form, gallery, sharing, tables
from rankwave_frontend.viewer.layout import viewer
from rankwave_frontend.widgets.notices import read_only_reason


def layout(client: Client, query: Query) -> html.Div:
    read_base(query.params)  # A link that names no usable spec gets a page that says so.
    refusal = read_only_reason(client.me())
    heading = html.Div([html.Div(id="equation"), sharing.buttons(refusal)], className="toolbar")
    return html.Div(
        [
            form.sidebar(refusal),
            html.Div([heading, viewer()], className="stage"),
            *sharing.dialogs(),
            tables.dialog(),
            gallery.dialog(),
            advice.dialog(),
        ],
        className="workbench",
    )


def register(app: Dash, connect: Connect) -> None:
    form.register(app, connect)
    gallery.register(app)
    advice.register(app)
    sharing.register(app, connect)
    tables.register(app, connect)
