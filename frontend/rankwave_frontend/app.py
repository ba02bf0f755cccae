"""Builds the dashboard."""

from collections.abc import Callable
from typing import Any

from dash import Dash, html
from flask import Flask


def create_app(client_for_request: Callable[[], Any]) -> Flask:
    """The dashboard as a WSGI app; `client_for_request` acts as the browser being served."""
    server = Flask(__name__)
    app = Dash(__name__, server=server, title="Rankwave")
    app.layout = html.H1("Rankwave")
    return server
