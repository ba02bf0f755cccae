"""What surrounds every page, and the choice of page by address."""

import re
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, Output, dcc, html

from rankwave import Client, RankwaveError
from rankwave.api import Identity
from rankwave_frontend.address import Query
from rankwave_frontend.live import Connect
from rankwave_frontend.pages import compare, explore, paper, run, runs, studies, study
from rankwave_frontend.theme import THEME
from rankwave_frontend.widgets.basics import attributes, icon, link_button
from rankwave_frontend.widgets.notices import empty


@dataclass(frozen=True)
class _Page:
    pattern: str
    title: str
    # The entry of the navigation that it belongs to.
    home: str
    layout: Callable[[Client, Query], Any]
    # Whether it follows Back by itself, keeping its plots. Other pages are drawn afresh.
    follows: bool = False


_PAGES = (
    _Page("", "Explore", "/", explore.layout, follows=True),
    _Page("/runs", "Runs", "/runs", runs.layout),
    _Page("/runs/[^/]+", "Run", "/runs", run.layout, follows=True),
    _Page("/compare", "Compare", "/runs", compare.layout),
    _Page("/studies", "Studies", "/studies", studies.layout),
    _Page("/studies/[^/]+", "Study", "/studies", study.layout),
    _Page("/paper", "The paper", "/paper", paper.layout),
)
_NAVIGATION = {"/": "Explore", "/studies": "Studies", "/runs": "Runs", "/paper": "The paper"}


def layout() -> Any:
    brand = html.A(
        [html.Img(src="/assets/favicon.svg", alt=""), "Rankwave"], href="/", className="brand"
    )
    theme = dmc.ColorSchemeToggle(
        lightIcon=icon("sun"),
        darkIcon=icon("moon"),
        variant="subtle",
        color="gray",
        **attributes(aria_label="Switch between light and dark"),
    )
    header = [brand, html.Nav(_links(None), id="navigation"), html.Div(id="identity"), theme]
    offline = html.Div(
        "The server is not answering. This page will carry on when it is back.",
        className="offline",
        role="alert",
    )
    return dmc.MantineProvider(
        [
            html.A("Skip to the content", href="#page", className="skip"),
            html.Header(header, className="masthead"),
            offline,
            html.Main(id="page", tabIndex=-1),
            dmc.NotificationContainer(id="toasts", position="bottom-right"),
            *(dcc.Store(id=name) for name in ("route", "destination", "origin")),
        ],
        theme=THEME,
        defaultColorScheme="auto",
    )


def register(app: Dash, connect: Connect) -> None:
    app.clientside_callback(
        ClientsideFunction("address", "start"), Output("origin", "data"), Input("origin", "id")
    )
    app.clientside_callback(
        ClientsideFunction("address", "arrived"),
        Input("page", "children"),
        prevent_initial_call=True,
    )

    @app.callback(
        Output("page", "children"),
        Output("navigation", "children"),
        Output("identity", "children"),
        Input("route", "data"),
        prevent_initial_call=True,
    )
    def show(route: dict[str, Any]) -> tuple[Any, Any, Any]:
        client, query = connect(), Query(**route["query"])
        page = next((p for p in _PAGES if re.fullmatch(p.pattern, query.path.rstrip("/"))), None)
        title, follows = "Not found", False
        content = _dead_end("There is no such page", "Check the address for a slip.")
        if page:
            try:
                content, title, follows = page.layout(client, query), page.title, page.follows
            except RankwaveError as error:
                is_missing = getattr(error, "status", None) == 404
                content = _dead_end(
                    "Not found" if is_missing else "This link does not open", str(error)
                )
        stores = [
            dcc.Store(id="query", data=asdict(query)),
            dcc.Store(id="view", data=route["view"]),
        ]
        facts = attributes(data_path=query.path, data_title=title, data_follows=follows)
        # A new id makes the browser build the page anew, and start its callbacks.
        wrapper = html.Div([*stores, content], id=f"page-{query.serial}", className="page", **facts)
        return wrapper, _links(page.home if page else None), _identity(client.me())


def _dead_end(title: str, text: str) -> Any:
    return empty(title, text, link_button("Explore", "/"), link_button("All runs", "/runs"))


def _links(current: str | None) -> list[Any]:
    links = [
        html.A(title, href=path, **attributes(aria_current="page" if path == current else "false"))
        for path, title in _NAVIGATION.items()
    ]
    return [*links, html.A("API", href="/docs", target="_blank")]


def _identity(me: Identity) -> Any:
    if not me.auth:
        return None
    leave = html.Form(
        html.Button("Sign out", type="submit", className="tool"), action="/logout", method="POST"
    )
    return [html.B(me.name), html.Span(me.role, className="badge"), leave]
