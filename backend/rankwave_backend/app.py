"""Puts the API, its docs, sign-in and the dashboard together on one port."""

import time

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from starlette.types import ASGIApp, Receive, Scope, Send

from rankwave.version import __version__
from rankwave_backend import openapi, problems, sign_in
from rankwave_backend.guard import Guard
from rankwave_backend.routes import quantities, references, results, runs, server, studies
from rankwave_backend.services import Services

# Dash answers any path with a page, so it gets only those that are not the API's.
_API_ROOTS = ("api", "docs", "openapi.json", "metrics", "login", "logout")


def create_app(services: Services, dashboard: ASGIApp) -> ASGIApp:
    api = _api(services)

    async def dispatch(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["path"].lstrip("/").partition("/")[0] not in _API_ROOTS:
            return await dashboard(scope, receive, send)
        # A redirect could not know the address of a proxy. The server drops the body of a HEAD.
        method = "GET" if scope["method"] == "HEAD" else scope["method"]
        scope = {**scope, "method": method, "path": scope["path"].rstrip("/")}
        started = time.perf_counter()
        await api(scope, receive, send)
        route = scope.get("route")
        if scope["method"] in getattr(route, "methods", ()):
            timer = services.metrics.requests.labels(scope["method"], scope["route"].path)
            timer.observe(time.perf_counter() - started)
        return None

    return Guard(dispatch, services.store)


def _api(services: Services) -> FastAPI:
    api = FastAPIOffline(
        title="Rankwave",
        version=__version__,
        description=openapi.DESCRIPTION,
        redoc_url=None,
        redirect_slashes=False,
        static_url="/docs/static",
        responses=openapi.PROBLEMS,
        generate_unique_id_function=lambda route: route.name,
    )
    api.state.services = services
    for module in (runs, results, quantities, references, studies, server, sign_in):
        api.include_router(module.router)
    problems.install(api)
    openapi.complete(api, sign_in=services.settings.needs_sign_in)
    return api
