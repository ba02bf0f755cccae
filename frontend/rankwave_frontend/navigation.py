"""Lets a callback send the browser to another address."""

import time

from dash import ClientsideFunction, Dash, Input, set_props


def register(app: Dash) -> None:
    app.clientside_callback(
        ClientsideFunction("address", "follow"),
        Input("destination", "data"),
        prevent_initial_call=True,
    )


def go(address: str) -> None:
    set_props("destination", {"data": {"address": address, "asked": time.time()}})
