"""Several runs on the same axes, with the settings in which they differ."""

from contextlib import suppress
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, html

from rankwave import Client
from rankwave.api import ACTIVE, Run
from rankwave.bodies import ReferenceBody
from rankwave.client import ServerError
from rankwave.plots.differences import difference_figure, regridded
from rankwave.plots.maps import maps_figure
from rankwave.plots.moments import MOMENTS, Curve, moment_figure, moment_title
from rankwave.plots.style import Figure, blank, plain
from rankwave.spec import stored_spec
from rankwave_frontend import wording
from rankwave_frontend.address import Query, link, read_choice, read_list
from rankwave_frontend.fields import field_titles, is_planar, shared_titles
from rankwave_frontend.live import Connect, Update, live, live_parts
from rankwave_frontend.methods import describe, distinct_colours
from rankwave_frontend.navigation import go
from rankwave_frontend.viewer.planes import SCALES, centres
from rankwave_frontend.viewer.scene import awaits_errors, solved
from rankwave_frontend.widgets.basics import (
    attributes,
    icon,
    page_heading,
    sets,
    swatch,
    table,
    tool,
)
from rankwave_frontend.widgets.cards import plot_card, titled_card
from rankwave_frontend.widgets.controls import field_picker
from rankwave_frontend.widgets.notices import notice
from rankwave_frontend.widgets.run_columns import OUTCOME_COLUMNS, outcome_cells

_MOST_RUNS, _MAP_POINTS = 20, 256
_PLOTS = {
    **{str(name): title for name, title in MOMENTS.items()},
    **{f"{name}-difference": f"{title}, less the first run's" for name, title in MOMENTS.items()},
}
_OUTPUTS = {
    **{name: f"plot-compare-{name}.figure" for name in _PLOTS},
    "field": "compare-field.children",
    "tables": "compare-tables.children",
    "notice": "compare-notice.children",
}


def layout(client: Client, query: Query) -> html.Div:
    add = dmc.Select(
        id="compare-add",
        data=[],
        searchable=True,
        placeholder="Add a saved run",
        nothingFoundMessage="No other saved run matches.",
        leftSection=icon("search"),
        w=300,
        # The server has searched already, in more than the labels.
        filter={"function": "allOptions"},
        **attributes(aria_label="Add a saved run"),
    )
    plots = [plot_card(f"compare-{name}", title) for name, title in _PLOTS.items()]
    return html.Div(
        [
            page_heading("Compare", "Each run at its end time, on its own grid.", add),
            html.Div(id="compare-field"),
            html.Div(id="compare-notice"),
            html.Div(plots, className="plot-row"),
            html.Div(id="compare-tables", className="stack loose"),
            *live_parts("compare", 700),
        ],
        className="document wide",
    )


def register(app: Dash, connect: Connect) -> None:
    @live(app, "compare", _OUTPUTS, query=Input("query", "data"))
    def show(update: Update, query: dict[str, Any]) -> None:
        client, params = connect(), Query(**query).params
        ids = read_list(params, "runs")
        runs = _found(client, ids[:_MOST_RUNS])
        titles = shared_titles([run.spec for run in runs]) if runs else {"u": "u"}
        field = read_choice(params, "field", titles)
        fitting = [run for run in runs if field in field_titles(run.spec)]
        fitting = [run for run in fitting if is_planar(run.spec) == is_planar(fitting[0].spec)]
        finished = [run for run in fitting if run.status == "finished"]
        update.put("field", field_picker("field", field, titles))
        waiting = any(run.status in ACTIVE for run in runs)
        update.again(waiting or any(map(awaits_errors, runs)))
        update.put("notice", _caveat(ids, runs) or _misfits(runs, fitting, field))
        update.put("tables", _tables(runs, field) if runs else None)
        key = [(run.id, run.name, bool(run.errors), field) for run in finished]
        if not finished:
            for name in _PLOTS:
                update.put(name, blank("Waiting for a run to finish…" if waiting else "No result."))
        elif not update.has("mean", key):
            draw = _maps if is_planar(finished[0].spec) else _curves
            figures = draw(client, finished, runs, field)
            for name in _PLOTS:
                update.put(name, figures.get(name, blank("Add a second run.")), key)

    @app.callback(
        Output("compare-add", "data"), Input("compare-add", "searchValue"), Input("query", "data")
    )
    def offer(words: str | None, query: dict[str, Any]) -> list[dict[str, str]]:
        taken = read_list(Query(**query).params, "runs")
        found = connect().runs.list(words or None, limit=30).items
        return [
            {"value": run.id, "label": wording.run_title(run)}
            for run in found
            if run.id not in taken
        ]

    @app.callback(Input("compare-add", "value"), State("query", "data"), prevent_initial_call=True)
    def add(id: str | None, query: dict[str, Any]) -> None:
        if id:
            params = Query(**query).params
            go(link("/compare", params | {"runs": ",".join([*read_list(params, "runs"), id])}))


def _found(client: Client, ids: list[str]) -> list[Run]:
    runs = []
    for id in ids:
        try:
            runs.append(client.runs.get(id))
        except ServerError as error:
            if error.status != 404:
                raise
    return runs


def _caveat(ids: list[str], runs: list[Run]) -> Any:
    if not ids:
        return notice(
            "Nothing to compare yet",
            ["Add runs above, or tick them in ", html.A("Runs", href="/runs"), "."],
        )
    if missing := [id for id in ids[:_MOST_RUNS] if id not in {run.id for run in runs}]:
        return notice(
            "Some runs are not here", f"No run has the id {', '.join(missing)}.", tone="bad"
        )
    if len(ids) > _MOST_RUNS:
        return notice("Too many to tell apart", f"The first {_MOST_RUNS} of {len(ids)} are shown.")
    return None


def _misfits(runs: list[Run], fitting: list[Run], field: str) -> Any:
    letters = ", ".join(_letter(run, runs) for run in runs if run not in fitting)
    text = f"Not drawn, for want of {field} in as many dimensions: {letters}."
    return notice("These runs do not fit on the same axes", text) if letters else None


def _colours(runs: list[Run]) -> dict[str, str]:
    colours = distinct_colours(run.spec for run in runs)
    return {run.id: colour for run, colour in zip(runs, colours, strict=True)}


def _curves(client: Client, drawn: list[Run], runs: list[Run], field: str) -> dict[str, Figure]:
    colours, reference = _colours(runs), _shared_reference(client, drawn, field)
    curves = [
        Curve(_label(run, runs), colours[run.id], client.views.result(run.id, field=field))
        for run in drawn
    ]
    figures = {str(name): moment_figure(name, curves, reference) for name in MOMENTS}
    if len(curves) > 1:
        figures |= {f"{name}-difference": difference_figure(name, curves) for name in MOMENTS}
    return figures


def _maps(client: Client, drawn: list[Run], runs: list[Run], field: str) -> dict[str, Figure]:
    """Side by side, on the finest of their grids."""
    figures: dict[str, Figure] = {}
    labels = [plain(wording.clipped(_label(run, runs), 28)) for run in drawn]
    for name in MOMENTS:
        bodies = [client.views.map(run.id, name, field=field, points=_MAP_POINTS) for run in drawn]
        alike = (body for body in bodies if body.domain == bodies[0].domain)
        axes = centres(max(alike, key=lambda body: len(body.values)))
        values = [regridded(body.values, centres(body), axes) for body in bodies]
        title = moment_title(name, field)
        panels = dict(zip(labels, values, strict=True))
        figures[name] = maps_figure(*axes, panels, title, SCALES[name])
        if gaps := {label: own - values[0] for label, own in [*panels.items()][1:]}:
            figures[f"{name}-difference"] = maps_figure(*axes, gaps, f"Δ {title}", "signed")
    return figures


def _shared_reference(client: Client, runs: list[Run], field: str) -> ReferenceBody | None:
    """One reference speaks for all of them only if they solve the same problem."""
    known = [run for run in runs if run.errors]
    first, *others = (stored_spec(run.spec).problem for run in runs)
    if known and all(problem == first for problem in others):
        with suppress(ServerError):
            finest = max(known, key=lambda run: solved(run)["grid"]["cells"])
            return client.views.reference(finest.id, field=field)
    return None


def _label(run: Run, runs: list[Run]) -> str:
    """Its letter ties a curve to the tables, whatever the names are."""
    return f"{_letter(run, runs)}: {wording.clipped(wording.run_title(run), 40)}"


def _letter(run: Run, runs: list[Run]) -> str:
    return chr(ord("A") + runs.index(run))


def _tables(runs: list[Run], field: str) -> list[Any]:
    rows, colours = [], _colours(runs)
    for run in runs:
        rest = ",".join(other.id for other in runs if other is not run)
        remove = tool(icon("close"), f"Remove {_label(run, runs)}", **sets({"runs": rest}))
        name = html.A(_label(run, runs), href=f"/runs/{run.id}")
        method = [swatch(colours[run.id]), describe(run.spec)]
        rows.append([name, method, *outcome_cells(run, field), remove])
    results = titled_card("Results", table(["Run", "Method", *OUTCOME_COLUMNS, ""], rows))
    if len(runs) < 2:
        return [results]
    differing = wording.differences([run.spec for run in runs])
    head = ["Setting", *(_label(run, runs) for run in runs)]
    settings = table(head, [[html.Code(path), *values] for path, values in differing.items()])
    return [results, titled_card("Settings that differ", settings, id="compare-settings")]
