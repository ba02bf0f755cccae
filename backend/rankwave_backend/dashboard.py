"""Mounts the dashboard, which reaches data through the API as the browser that it is serving."""

from typing import cast

import flask
import httpx
from a2wsgi import WSGIMiddleware
from starlette.types import ASGIApp

from rankwave.client import Client
from rankwave.settings import Settings
from rankwave_frontend.app import create_app

# A callback that waits for a run keeps its thread, and so must not keep one from other pages.
_THREADS = 128


def dashboard(settings: Settings) -> ASGIApp:
    pool = httpx.Limits(max_connections=None, max_keepalive_connections=16)
    transport = httpx.HTTPTransport(limits=pool, verify=False)  # Plain HTTP needs no CA store.

    def client_for_request() -> Client:
        secret = flask.request.environ["asgi.scope"]["state"]["secret"]
        return Client(settings.local_url, secret, retries=0, transport=transport, read_files=False)

    return cast(ASGIApp, WSGIMiddleware(create_app(client_for_request), workers=_THREADS))  # type: ignore[arg-type]
