"""Icons, buttons, badges, tables and headings."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import html

from rankwave.api import RunSummary, StudySummary
from rankwave_frontend.address import as_text


def attributes(**values: Any) -> dict[str, Any]:
    """Keyword arguments for attributes with hyphens, such as `aria-label`."""
    return {name.replace("_", "-"): value for name, value in values.items()}


def sets(changes: Mapping[str, Any]) -> dict[str, Any]:
    """Attributes that make a click change parameters of the address."""
    return attributes(data_set=json.dumps({key: as_text(value) for key, value in changes.items()}))


def icon(name: str) -> html.Span:
    return html.Span(className=f"icon icon-{name}", **attributes(aria_hidden="true"))


def button(label: Any, symbol: str | None = None, *, primary: bool = False, **props: Any) -> Any:
    return dmc.Button(
        label,
        leftSection=icon(symbol) if symbol else None,
        variant="filled" if primary else "default",
        size="xs",
        **props,
    )


def link_button(label: str, href: str, symbol: str | None = None) -> html.A:
    return html.A([icon(symbol), label] if symbol else label, href=href, className="link-button")


def tool(label: Any, hint: str, **props: Any) -> html.Button:
    """A quiet button, for an icon or a word."""
    return html.Button(label, title=hint, className="tool", **attributes(aria_label=hint), **props)


def swatch(colour: str) -> html.Span:
    return html.Span(className="swatch", style={"background": colour})


def status_text(work: RunSummary | StudySummary) -> str:
    return f"running {work.progress:.0%}" if work.status == "running" else work.status


def status_badge(work: RunSummary | StudySummary) -> html.Span:
    return html.Span(status_text(work), className=f"badge {work.status}")


def table(head: Sequence[Any], rows: Sequence[Sequence[Any]], **props: Any) -> html.Div:
    header = html.Thead(html.Tr([html.Th(cell) for cell in head]))
    body = html.Tbody([html.Tr([html.Td(cell) for cell in row]) for row in rows])
    return html.Div(html.Table([header, body]), className="table", tabIndex=0, **props)


def facts(items: Mapping[str, Any]) -> html.Dl:
    cells = [cell for name, value in items.items() for cell in (html.Dt(name), html.Dd(value))]
    return html.Dl(cells, className="facts")


def page_heading(title: Any, lead: Any, *actions: Any) -> html.Header:
    return html.Header(
        [html.Div([html.H1(title), html.P(lead)]), html.Div(list(actions), className="actions")],
        className="page-heading",
    )


def section(title: Any, children: Any, **props: Any) -> html.Section:
    return html.Section([html.H2(title), html.Div(children, className="stack", **props)])
