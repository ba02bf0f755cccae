"""The first answer to any change: expectation and variance, in one round trip.

Everything else waits for the store `shown`, which is set once these two have been painted.
"""

from contextlib import suppress
from typing import Any

from dash import Dash, Input, ctx

from rankwave import Client
from rankwave.api import Run
from rankwave.bodies import ResultBody
from rankwave.client import ServerError
from rankwave.plots.moments import MOMENTS, Curve, moment_figure
from rankwave.plots.style import blank
from rankwave_frontend.address import Query
from rankwave_frontend.fields import field_titles
from rankwave_frontend.live import WAIT_SECONDS, Connect, Update, digest, live
from rankwave_frontend.methods import describe, spec_method
from rankwave_frontend.viewer import bars
from rankwave_frontend.viewer.references import References
from rankwave_frontend.viewer.scene import Scene, Source, View, awaits_errors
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


def register(app: Dash, connect: Connect, source: Source) -> None:
    references = References()

    @live(app, "moments", _OUTPUTS, query=Input("query", "data"), view=Input("view", "data"))
    def show(update: Update, query: dict[str, Any], view: dict[str, str]) -> None:
        client, asked = connect(), Query(**query)
        fresh = update.memory.get("asked") != asked.serial
        polling = ctx.triggered_id == "moments-timer"
        scene = source(client, asked, fresh, WAIT_SECONDS if fresh or polling else 0)
        if scene.runs:
            # A run that asks questions opens on its answers.
            update.memory["tab"] = "quantities" * ("quantities" in scene.runs[0].spec)
        look = View({"view.tab": update.memory.get("tab", "")} | view)
        update.draw("tabs", (look.tab, asked.visit), lambda: bars.tabs(look.tab))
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
    reference = references.known(main, field)
    is_due = awaits_errors(main) or (main.errors and not reference)
    if is_due and wait:
        # Only once the plots are on show, which must not wait for it.
        reference = references.fetch(client, main, field, wait)
        main = client.runs.get(main.id)
    elif main.errors_pending and wait:
        # The errors are on show already. Asking for their cause puts this run first.
        with suppress(ServerError):
            client.views.errors(main.id, wait=wait)
        main = client.runs.get(main.id)
    update.again(awaits_errors(main) or main.errors_pending or bool(is_due and not wait))
    state = (query.serial, view.params, [run.id for run in runs], bool(reference), main.errors)
    if update.memory.get("plotted") == digest(state):
        return

    result = _result(client, main.id, view.frame, field)
    pinned = _pinned(client, view.pins)
    at_end = result.frame == len(result.times) - 1
    x = _position(view, result)
    marker = x if view.tab == "point" else None
    key = ([run.id for run in runs], list(pinned), result.frame, bool(reference), marker, field)
    if not update.has("mean", key):
        curves = [_curve(main, result)]
        curves += [_curve(run, _result_near(client, run, result)) for run in runs[1:]]
        curves += [
            _curve(run, _result_near(client, run, result), _pin_label(run, main))
            for run in pinned.values()
            if run and run.id != main.id and field in field_titles(run.spec)
        ]
        exact = reference if at_end else None
        for moment in MOMENTS:
            figure = moment_figure(moment, curves, exact, band=True, marker=marker)
            update.put(moment, figure, key)
    pins = {id: _pin_label(run, main) if run else "No longer stored" for id, run in pinned.items()}
    update.put("status", bars.status(main, result, pins, not query.subject))
    update.draw("plan", main.id if main.plan else None, lambda: bars.plan(main))
    picker = (titles, field, query.visit) if len(titles) > 1 else None
    update.draw("field", picker, lambda: field_picker("view.field", field, titles))
    time_key = (result.frame, result.times, query.visit)
    update.draw("time", time_key, lambda: bars.time_slider(result))
    update.put("serial", str(query.serial))
    update.memory["plotted"] = digest(state)
    shown = {"run": main.id, "frame": result.frame, "at_end": at_end, "x": x, "view": view.params}
    shown |= {"inputs": result.inputs, "field": field, "measured": bool(main.errors)}
    shown |= {"explained": not main.errors_pending, "on_explore": not query.subject}
    update.put("shown", shown | {"serial": query.serial})


def _position(view: View, result: ResultBody) -> float:
    """The clicked position, or else where the variance is largest."""
    x = view.number("x")
    if x is None:
        return result.x[result.variance.index(max(result.variance))]
    return min(max(x, result.x[0]), result.x[-1])


def _result(client: Client, id: str, frame: int, field: str) -> ResultBody:
    try:
        return client.views.result(id, frame=frame, field=field)
    except ServerError as error:
        # The frame in the address may come from a run with more of them.
        if frame == -1 or error.status not in (400, 422):
            raise
        return client.views.result(id, field=field)


def _result_near(client: Client, run: Run, main: ResultBody) -> ResultBody:
    """Another run at the time of the main one, or at its own end if the main one is at its end."""
    last = client.views.result(run.id, field=main.field)
    if main.frame == len(main.times) - 1:
        return last
    frame = min(range(len(last.times)), key=lambda index: abs(last.times[index] - main.t))
    return client.views.result(run.id, frame=frame, field=main.field)


def _pinned(client: Client, ids: list[str]) -> dict[str, Run | None]:
    pinned: dict[str, Run | None] = dict.fromkeys(ids)
    for id in ids:
        with suppress(ServerError):  # A draft may have been evicted since it was pinned.
            run = client.runs.get(id)
            pinned[id] = run if run.status == "finished" else None
    return pinned


def _curve(run: Run, result: ResultBody, pin: str | None = None) -> Curve:
    label = f"Pinned: {pin}" if pin else describe(run.spec)
    return Curve(label, spec_method(run.spec).colour, result, pinned=bool(pin))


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
