"""The first answer to any change: expectation and variance, in one round trip.

Everything else waits for the store `shown`, which is set once these two have been painted.
"""

from contextlib import suppress
from typing import Any

import numpy as np
from dash import Dash, Input, ctx

from rankwave import Client
from rankwave.api import Run
from rankwave.bodies import ReferenceBody, ResultBody
from rankwave.client import ServerError
from rankwave.plots.moments import MOMENTS, moment_figure
from rankwave.plots.style import Figure, blank
from rankwave_frontend.address import Query
from rankwave_frontend.fields import field_titles, is_planar, map_names, number_names
from rankwave_frontend.live import WAIT_SECONDS, Connect, Update, digest, live
from rankwave_frontend.methods import describe
from rankwave_frontend.viewer import bars, planes
from rankwave_frontend.viewer.references import References
from rankwave_frontend.viewer.scene import Scene, Source, View, awaits_errors
from rankwave_frontend.viewer.subject import Subject
from rankwave_frontend.widgets.controls import field_picker
from rankwave_frontend.wording import MISSING, clipped, differences, short_path

_OUTPUTS = {
    "mean": "plot-mean.figure",
    "variance": "plot-variance.figure",
    "serial": "moments.data-serial",
    "status": "viewer-status.children",
    "notice": "viewer-notice.children",
    "tabs": "viewer-tabs.children",
    "time": "viewer-time.children",
    "field": "viewer-field.children",
    "plan": "plan.children",
    "shown": "plotted.data",
}
_SEARCHED_POINTS = 64
# Plotly would keep the room of a legend at the container's top, also for a map that comes next.
_ABOVE_THE_AXES = {"yref": "paper", "y": 1.02, "yanchor": "bottom"}


def register(app: Dash, connect: Connect, source: Source) -> None:
    references = References()

    @live(app, "moments", _OUTPUTS, query=Input("query", "data"), view=Input("view", "data"))
    def show(update: Update, query: dict[str, Any], view: dict[str, str]) -> None:
        client, asked = connect(), Query(**query)
        if update.memory.pop("overdrawn", False):  # See hurry.js.
            update.forget(*MOMENTS)
            update.memory["plotted"] = None
        fresh = update.memory.get("asked") != asked.serial
        polling = ctx.triggered_id == "moments-timer"
        scene = source(client, asked, fresh, WAIT_SECONDS if fresh or polling else 0)
        if scene.runs:
            # A run that asks questions opens on its answers, unless it has maps to show.
            spec = scene.runs[0].spec
            asks = bool(number_names(spec)) and not is_planar(spec)
            update.memory["start"] = ["quantities" * asks, is_planar(spec)]
        tab, has_maps = update.memory.get("start", ("", False))
        look = View({"view.tab": tab} | view, has_maps)
        update.draw("tabs", (look.tab, has_maps, asked.visit), lambda: bars.tabs(look))
        update.memory["asked"] = asked.serial
        update.put("notice", scene.notice)
        update.again(bool(scene.active))
        if scene.runs and scene.runs[0].status == "finished" and not scene.active:
            wait = WAIT_SECONDS if polling else 0
            _show_results(update, client, asked, look, scene, references, wait)
            return
        update.put("plan", None)
        if "plotted" in update.memory:
            update.put("status", bars.progress(scene) or bars.outdated())
            update.memory["plotted"] = None
            return
        update.put("status", bars.progress(scene))
        for moment in MOMENTS:
            update.put(moment, blank("Running…" if scene.active else ""))


def _show_results(
    update: Update,
    client: Client,
    query: Query,
    view: View,
    scene: Scene,
    references: References,
    wait: float,
) -> None:
    runs = [run for run in scene.runs if run.status == "finished"]
    main = runs[0]
    titles = field_titles(main.spec)
    field = view.shown_field(titles)
    # A reference does not answer for a map, nor is there room for one on a rectangle.
    has_reference = not view.is_planar and field not in map_names(main.spec)
    reference = references.known(main, field) if has_reference else None
    is_due = awaits_errors(main) or (has_reference and main.errors and not reference)
    if is_due and wait and has_reference:
        # Only once the plots are on show, which must not wait for it.
        reference = references.fetch(client, main, field, wait)
        main = client.runs.get(main.id)
    elif (is_due or main.errors_pending) and wait:
        # Asking for the errors, or for their cause, puts this run first.
        with suppress(ServerError):
            client.views.errors(main.id, wait=wait)
        main = client.runs.get(main.id)
    update.again(awaits_errors(main) or main.errors_pending or bool(is_due and not wait))
    state = (query.serial, view.params, [run.id for run in runs], bool(reference), main.errors)
    if update.memory.get("plotted") == digest(state):
        return

    # Of a rectangle, only the facts: its maps come one by one.
    result = _result(client, main.id, view.frame, field, 0 if view.is_planar else None)
    pinned = _pinned(client, view.pins)
    pins = {id: _pin_label(run, main) if run else "No longer stored" for id, run in pinned.items()}
    others: list[tuple[Run, str | None]] = [(run, None) for run in runs[1:]]
    others += [
        (run, pins[id])
        for id, run in pinned.items()
        if run and id != main.id and field in field_titles(run.spec)
        if is_planar(run.spec) == view.is_planar
    ]
    place: dict[str, Any] = {
        "frame": result.frame,
        "at_end": result.frame == len(result.times) - 1,
        "point": _point(client, view, result),
        "inputs": result.inputs,
        "field": field,
        "on_explore": not query.subject,
    }
    subject = Subject(client, main, view, others, **place)
    others_by_id = [(run.id, pin) for run, pin in others]
    marks = planes.marks(subject) if view.is_planar else view.tab == "point" and subject.point
    look = (result.frame, field, view.moves, view.points, marks)
    key = (main.id, others_by_id, bool(reference), look)
    if not update.has("mean", key):
        figures = planes.moments(subject) if view.is_planar else _curves(subject, result, reference)
        for moment, figure in zip(MOMENTS, figures, strict=True):
            figure["layout"]["legend"] |= _ABOVE_THE_AXES
            update.put(moment, figure, key)
    update.put("status", bars.status(main, result, pins, not query.subject))
    update.draw("plan", main.id if main.plan else None, lambda: bars.plan(main))
    picker = (titles, field, query.visit) if len(titles) > 1 else None
    update.draw("field", picker, lambda: field_picker("view.field", field, titles))
    time_key = (result.frame, len(result.times), result.t, query.visit)
    update.draw("time", time_key, lambda: bars.time_slider(result))
    update.put("serial", str(query.serial))
    update.memory["plotted"] = digest(state)
    shown = {"run": main.id, "others": others_by_id, "place": place, "serial": query.serial}
    shown |= {"field": subject.solved_field, "view": view.params, "is_planar": view.is_planar}
    update.put("shown", shown | {"errors": [bool(main.errors), main.errors_pending]})


def _curves(subject: Subject, result: ResultBody, reference: ReferenceBody | None) -> list[Figure]:
    curves, others = subject.curves(result), [run for run, _ in subject.others]
    settings: dict[str, Any] = {"marker": subject.point[0] if subject.view.tab == "point" else None}
    limits = [subject.limits("quantile", *others), subject.limits("variance", *others)]
    if reference:
        known = reference.mean, reference.variance
        limits = [
            own and (min(own[0], *at), max(own[1], *at))
            for own, at in zip(limits, known, strict=True)
        ]
    exact = reference if subject.at_end else None
    return [
        moment_figure(moment, curves, exact, band=True, limits=own, **settings)
        for moment, own in zip(MOMENTS, limits, strict=True)
    ]


def _point(client: Client, view: View, result: ResultBody) -> list[float]:
    """The clicked position, or else where the variance is largest at the end."""
    axes = {"x": result.x} | ({"y": result.y} if result.y else {})
    clicked = [(view.number(name), centres) for name, centres in axes.items()]
    inside = [min(max(at, centres[0]), centres[-1]) for at, centres in clicked if at is not None]
    if len(inside) == len(axes):
        return inside
    if result.y or result.frame < len(result.times) - 1:
        points = _SEARCHED_POINTS if result.y else None
        end = client.views.map(result.id, "variance", field=result.field, points=points)
        variance, x, y = end.values, end.x, end.y
    else:
        variance, x, y = result.variance, result.x, None
    row, column = divmod(int(np.nan_to_num(variance).argmax()), len(x))
    return [x[column], y[row]] if y else [x[column]]


def _result(client: Client, id: str, frame: int, field: str, points: int | None) -> ResultBody:
    try:
        return client.views.result(id, frame=frame, field=field, points=points)
    except ServerError as error:
        # The frame in the address may come from a run with more of them.
        if frame == -1 or error.status not in (400, 422):
            raise
        return client.views.result(id, field=field, points=points)


def _pinned(client: Client, ids: list[str]) -> dict[str, Run | None]:
    pinned: dict[str, Run | None] = dict.fromkeys(ids)
    for id in ids:
        with suppress(ServerError):  # A draft may have been evicted since it was pinned.
            run = client.runs.get(id)
            pinned[id] = run if run.status == "finished" else None
    return pinned


def _pin_label(run: Run, main: Run) -> str:
    """What sets a pinned run apart from the one on show."""
    changed = differences([run.spec, main.spec])
    if not changed:
        return "this run"
    parts = [describe(run.spec)] if changed.keys() & {"method.name", "accuracy"} else []
    parts += [
        f"{short_path(path)} = {values[0]}"
        for path, values in changed.items()
        if values[0] != MISSING
        and not (parts and path.startswith(("method.", "basis.", "accuracy")))
    ]
    return clipped(", ".join(parts) or describe(run.spec))
