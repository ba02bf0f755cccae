"""The strips around the plots: the run's status, the tabs and the time slider."""

import math
from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import html

from rankwave.api import Run
from rankwave.bodies import ResultBody
from rankwave.spec import stored_spec
from rankwave.spec.accuracy import percent
from rankwave_frontend import wording
from rankwave_frontend.case.method import usual_accuracy
from rankwave_frontend.fields import is_planar
from rankwave_frontend.viewer.changes import applying
from rankwave_frontend.viewer.more import more, opener
from rankwave_frontend.viewer.scene import Scene, View, awaits_errors
from rankwave_frontend.widgets import controls
from rankwave_frontend.widgets.basics import attributes, button, icon, sets, tool
from rankwave_frontend.widgets.notices import progress_bar


def status(run: Run, result: ResultBody, pins: Mapping[str, str], on_explore: bool) -> list[Any]:
    """`pins` has the label of each pinned run, by id."""
    at_end = result.frame == len(result.times) - 1
    words, worst = _verdict(run)
    usual = usual_accuracy(is_planar(run.spec))
    tone = "good" if worst <= run.spec.get("accuracy", usual) else "poor"
    tone = "unknown" if worst == math.inf else tone
    parts: list[Any] = [html.B(words if at_end else f"At the end time: {words}", className=tone)]
    is_rough = worst > usual or _has_rough_quantity(run, usual)
    if is_rough and run.spec.get("accuracy", 1) > usual:
        change = applying(run, {"accuracy": usual}, on_explore)
        parts.append(html.Button(f"Solve to {usual:.0%}", className="offer", **change))
    parts += [html.Span(["Solved in", html.B(wording.duration(run.seconds))]), opener(run, result)]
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
        more(run, result),
    ]


def _verdict(run: Run) -> tuple[str, float]:
    """How far off the run is: in words, and as its larger relative error."""
    if run.errors and run.errors.verdict:
        shares = run.errors.relative_mean or 0, run.errors.relative_variance or 0
        return run.errors.verdict, max(shares)
    if run.estimate:
        worst = max(run.estimate.relative_mean, run.estimate.relative_variance)
        return f"Within about {percent(worst)}, by its own estimate", worst
    return "Checking the error…" if awaits_errors(run) else "Its error is not known", math.inf


def _has_rough_quantity(run: Run, accuracy: float) -> bool:
    known = (run.errors and run.errors.quantities) or {}
    return any(
        max(errors.mean_error or 0, errors.std_error or 0) > accuracy * deviation
        for name, errors in known.items()
        if (deviation := run.quantities[name].std)
    )


def plan(run: Run) -> str | None:
    return f"It chose {stored_spec(run.plan).summary}." if run.plan else None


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


def tabs(view: View) -> Any:
    entries = [dmc.TabsTab(title, value=name) for name, title in view.tabs.items()]
    return dmc.Tabs(
        dmc.TabsList(entries, **attributes(aria_label="More plots")),
        id=controls.bound("view.tab", "tabs"),
        value=view.tab,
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
