"""Which method to take: each one's advice, and a button that takes it."""

from typing import Any

from dash import Dash, html

from rankwave_frontend.methods import METHODS
from rankwave_frontend.widgets import dialogs
from rankwave_frontend.widgets.basics import sets, swatch, tool

_ID = "advice"
_LEAD = "To get an answer, take Automatic. The others are for those who compare methods."


def dialog() -> Any:
    return dialogs.dialog(_ID, "Which method?", size=820)


def register(app: Dash) -> None:
    dialogs.fill(app, _ID, _rows)


def opener() -> html.Button:
    return tool("Which one?", "Advice on the methods", **dialogs.opens(_ID))


def _rows() -> html.Div:
    cells: list[Any] = [html.P(_LEAD)]
    for name, method in METHODS.items():
        label: list[Any] = [swatch(method.colour), method.title]
        cells.append(html.Button(label, className="link-button", **sets({"method.name": name})))
        cells.append(html.P([method.advice, " ", method.suits]))
    return html.Div(cells, className="advice")
