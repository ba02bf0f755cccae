"""The strips around the plots: the run's status, the tabs and the time slider."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import html

from rankwave.api import Run
from rankwave.bodies import ResultBody
from rankwave_frontend import wording
from rankwave_frontend.viewer.scene import TABS, Scene, awaits_errors
from rankwave_frontend.widgets import controls
from rankwave_frontend.widgets.basics import attributes, button, facts, icon, sets, tool
from rankwave_frontend.widgets.notices import progress_bar


def status(run: Run, result: ResultBody, pins: Mapping[str, str]) -> list[Any]:
    """`pins` has the label of each pinned run, by id."""
    figures = {"Solved in": wording.duration(run.seconds), "Unknowns": wording.whole(run.unknowns)}
    if run.errors or awaits_errors(run):
        for moment in ("mean", "variance"):
            figures[f"{moment.capitalize()} error"] = (
                wording.error(run.errors, moment) if run.errors else "…"
            )
    else:
        figures["Errors"] = "no reference"
    parts: list[Any] = [html.Span([name, html.B(value)]) for name, value in figures.items()]
    parts.append(_more(run, result))
    export = f"/api/v1/runs/{run.id}/export?format="
    actions = [
        *(_unpin(id, label, pins) for id, label in pins.items()),
        tool(
            [icon("pin"), "Pin"],
            "Pin this curve",
            disabled=run.id in pins,
            **sets({"view.pins": ",".join([*pins, run.id])}),
        ),
        html.A([icon("download"), "CSV"], href=f"{export}csv", className="tool"),
        html.A([icon("download"), "NetCDF"], href=f"{export}netcdf", className="tool"),
    ]
    return [
        html.Div(parts, className="figures", **attributes(data_run=run.id)),
        html.Div(actions, className="tools"),
    ]


def _more(run: Run, result: ResultBody) -> html.Details:
    warnings = list(dict.fromkeys([*run.warnings, *result.warnings]))
    summary = html.Summary("More")
    if warnings:
        summary = html.Summary([icon("alert"), wording.counted(len(warnings), "warning")])
    rest = {"Steps": wording.whole(result.steps), "Mass drift": f"{result.mass_drift:.2g}"}
    if result.rank:
        rest["Rank at this time"] = str(result.rank)
    body = [*map(html.P, warnings), facts(rest)]
    errors = run.errors
    if errors and (errors.mean_below_reference_error or errors.variance_below_reference_error):
        body.append(html.P("≈ marks an error that is below the reference's own.", className="help"))
    return html.Details([summary, html.Div(body)])


def _unpin(id: str, label: str, pins: Mapping[str, str]) -> html.Button:
    rest = ",".join(other for other in pins if other != id)
    return tool(
        [icon("pin"), html.Span(wording.clipped(label, 22), className="pin-label"), icon("close")],
        f"Unpin {label}",
        **sets({"view.pins": rest}),
    )


def outdated() -> html.Div:
    return html.Div("The dimmed plots are from earlier settings.", className="figures")


def progress(scene: Scene) -> html.Div | None:
    if not scene.active:
        return None
    share = sum(run.progress for run in scene.runs) / len(scene.runs)
    running = any(run.status == "running" for run in scene.active)
    text = f"Running, {share:.0%}" if running else scene.active[0].message or "Queued"
    cancel = button("Cancel", disabled=not scene.may_cancel, **attributes(data_command="cancel"))
    return html.Div([html.B(text), progress_bar(share), cancel], className="progress")


def tabs(chosen: str) -> Any:
    entries = [dmc.TabsTab(title, value=name) for name, title in TABS.items()]
    return dmc.Tabs(
        dmc.TabsList(entries, **attributes(aria_label="More plots")),
        id=controls.bound("view.tab", "tabs"),
        value=chosen,
        variant="pills",
    )


def time_slider(result: ResultBody) -> list[Any]:
    last = len(result.times) - 1
    where = attributes(data_play=result.frame, data_last=last)
    return [
        tool([icon("play"), icon("pause")], "Play or pause", **where),
        controls.slider("view.frame", result.frame, (0, last, 1), "Time"),
        html.Span(f"t = {result.t:.4g}", className="time"),
    ]
