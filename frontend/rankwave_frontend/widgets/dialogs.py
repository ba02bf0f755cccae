"""Dialogs that offer a choice. Their content is fetched when they are opened."""

from collections.abc import Callable
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, html, no_update

from rankwave_frontend.widgets.basics import attributes


def dialog(id: str, title: str, **props: Any) -> Any:
    close: Any = {"aria-label": "Close"}
    return dmc.Modal(id=id, title=title, closeButtonProps=close, **props)


def opens(id: str) -> dict[str, Any]:
    """The attributes of a button that opens the dialog."""
    return attributes(data_opens=id, aria_haspopup="dialog")


def fill(app: Dash, id: str, content: Callable[[], Any]) -> None:
    @app.callback(Output(id, "children"), Input(id, "opened"), prevent_initial_call=True)
    def show(opened: bool) -> Any:
        return html.Div(content(), **attributes(data_closes=id)) if opened else no_update
