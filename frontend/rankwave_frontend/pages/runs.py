"""The team's saved runs, paged, sorted and searched on the server."""

from typing import Any, get_args

import dash_ag_grid as dag
from dash import ClientsideFunction, Dash, Input, Output, State, html

from rankwave import Client
from rankwave.api import ACTIVE, Run, RunSort, Status
from rankwave.plots.series import errors_in
from rankwave.plots.symbols import symbol
from rankwave.spec.method import Name
from rankwave_frontend import wording
from rankwave_frontend.address import Query, link, read_choice, read_page
from rankwave_frontend.live import Connect, Update, live, live_parts
from rankwave_frontend.methods import AUTOMATIC, METHOD_TITLES, spec_method
from rankwave_frontend.navigation import go
from rankwave_frontend.widgets import controls
from rankwave_frontend.widgets.basics import (
    attributes,
    button,
    icon,
    link_button,
    page_heading,
    sets,
    status_text,
    tool,
)
from rankwave_frontend.widgets.notices import empty

PAGE_SIZE = 20
_STATUSES = {"": "Any status", **{status: status.capitalize() for status in get_args(Status)}}
# An automatic run is also filed under the method that it chose.
_METHODS = {
    "": "Any method",
    **{name: METHOD_TITLES[name] for name in (AUTOMATIC, *get_args(Name))},
}
_NUMBER = {"type": "rightAligned", "flex": 0}
# Cells hold text, and the renderers in grid.js set it as text.
_COLUMNS: dict[str, dict[str, Any]] = {
    "name": {"headerName": "Name", "cellRenderer": "RunLink", "flex": 3, "minWidth": 150},
    "status": {"headerName": "Status", "cellRenderer": "Status", "width": 108},
    "tags": {"headerName": "Tags", "cellRenderer": "Tags", "flex": 2, "minWidth": 80},
    "owner": {"headerName": "Owner", "width": 88},
    "method": {"headerName": "Method", "cellRenderer": "Method", "width": 168},
    "rank": {"headerName": "Rank", "width": 70, **_NUMBER},
    "mean_error": {"headerName": "Mean error", "width": 184, **_NUMBER},
    "variance_error": {"headerName": "Variance error", "width": 176, **_NUMBER},
    "seconds": {"headerName": "Time", "width": 78, **_NUMBER},
    "unknowns": {"headerName": "Unknowns", "width": 104, **_NUMBER},
    "created_at": {"headerName": "Created", "width": 108, **_NUMBER},
}
_OUTPUTS = {
    "rows": "runs-grid.rowData",
    "pager": "runs-pager.children",
    "tag": "runs-tag.children",
    "notice": "runs-notice.children",
}


def layout(client: Client, query: Query) -> html.Div:
    params = query.params
    filters = [
        controls.search(
            params.get("q", ""), "Search runs", "Search names, tags, notes, owners and ids"
        ),
        *(
            controls.select(
                key, read_choice(params, key, options), options, **attributes(aria_label=key)
            )
            for key, options in (("status", _STATUSES), ("method", _METHODS))
        ),
        html.Div(id="runs-tag"),
    ]
    compare = button("Compare", "compare", primary=True, id="runs-compare", disabled=True)
    lead = "Everything that was saved here or sent over REST. Tick two or more to compare them."
    return html.Div(
        [
            page_heading("Runs", lead, compare),
            html.Div(filters, className="filters"),
            html.Div([_grid(query), html.Div(id="runs-notice")], className="card runs"),
            html.Div(id="runs-pager"),
            *live_parts("runs", 1500),
        ],
        className="document wide",
    )


def _sorting(query: Query) -> tuple[Any, Any]:
    sort = read_choice(query.params, "sort", get_args(RunSort))
    return sort, read_choice(query.params, "order", ("desc", "asc"))


def _grid(query: Query) -> Any:
    sort, order = _sorting(query)
    columns = [
        {"field": name, "sortable": name in get_args(RunSort), **column}
        | ({"initialSort": order} if name == sort else {})
        for name, column in _COLUMNS.items()
    ]
    return dag.AgGrid(
        id="runs-grid",
        columnDefs=columns,
        rowData=[],
        getRowId="params.data.id",
        defaultColDef={
            "comparator": {"function": "keepServerOrder"},
            "sortingOrder": ["asc", "desc"],
            "suppressMovable": True,
            "cellDataType": False,
        },
        dashGridOptions={
            "rowSelection": {"mode": "multiRow"},
            "selectionColumnDef": {"width": 44},
            "domLayout": "autoHeight",
            "rowHeight": 33,
            "headerHeight": 38,
            "suppressMultiSort": True,
            "suppressNoRowsOverlay": True,
            "animateRows": False,
            "ensureDomOrder": True,
            "onCellKeyDown": {"function": "openOnEnter(params)"},
        },
        style={"height": None},
    )


def register(app: Dash, connect: Connect) -> None:
    app.clientside_callback(
        ClientsideFunction("grid", "sorted"),
        Input("runs-grid", "columnState"),
        prevent_initial_call=True,
    )

    @live(app, "runs", _OUTPUTS, query=Input("query", "data"))
    def show(update: Update, query: dict[str, Any]) -> None:
        asked = Query(**query)
        params, page = asked.params, read_page(asked.params)
        sort, order = _sorting(asked)
        filters: dict[str, Any] = {
            "q": params.get("q"),
            "tag": params.get("tag"),
            "status": read_choice(params, "status", _STATUSES) or None,
            "method": read_choice(params, "method", _METHODS) or None,
        }
        paging: dict[str, Any] = {"offset": (page - 1) * PAGE_SIZE, "limit": PAGE_SIZE}
        found = connect().runs.list(**filters, sort=sort, order=order, **paging)
        update.put("rows", [_row(run) | {"position": at} for at, run in enumerate(found.items)])
        update.put("pager", controls.pager(page, found.total, PAGE_SIZE))
        update.put("tag", _tag_filter(params.get("tag")))
        update.put("notice", None if found.items else _nothing(any(filters.values()) or page > 1))
        update.again()

    @app.callback(
        Output("runs-compare", "disabled"),
        Input("runs-grid", "selectedRows"),
        prevent_initial_call=True,
    )
    def enable(rows: list[dict[str, Any]] | None) -> bool:
        return len(rows or []) < 2

    @app.callback(
        Input("runs-compare", "n_clicks"),
        State("runs-grid", "selectedRows"),
        prevent_initial_call=True,
    )
    def compare(_: int, rows: list[dict[str, Any]]) -> None:
        go(link("/compare", {"runs": ",".join(row["id"] for row in rows)}))


def _row(run: Run) -> dict[str, Any]:
    method, errors = spec_method(run.spec), errors_in(run.errors, None)
    # The run's own page judges it by its worst field, which may be another.
    whose = f"{symbol(next(iter(run.errors.fields)))}: " if run.errors and run.errors.fields else ""
    return {
        "id": run.id,
        "name": run.name or f"Run {run.id[:8]}",
        "status": status_text(run),
        "message": None if run.status in ACTIVE else run.message,
        "method": method.title,
        "colour": method.colour,
        "rank": wording.whole(run.rank),
        "mean_error": whose + wording.error(errors, "mean"),
        "variance_error": whose + wording.error(errors, "variance"),
        "seconds": wording.duration(run.seconds),
        "unknowns": wording.whole(run.unknowns),
        "tags": run.tags,
        "owner": run.owner,
        "created_at": wording.age(run.created_at),
    }


def _tag_filter(tag: str | None) -> Any:
    return tag and tool([f"Tagged {tag}", icon("close")], "Show every tag", **sets({"tag": ""}))


def _nothing(filtered: bool) -> html.Div:
    if filtered:
        return empty("No run matches", "Try fewer words.", link_button("Show all runs", "/runs"))
    text = (
        "Exploring makes drafts. Save one with a name, or post a spec to the API, to see it here."
    )
    return empty("No saved runs yet", text, link_button("Start exploring", "/"))
