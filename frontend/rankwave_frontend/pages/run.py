"""One run: its plots, labels, settings and provenance."""

from typing import Any

from dash import Dash, Input, Output, State, html

from rankwave import Client, RankwaveError
from rankwave.api import ACTIVE, Run
from rankwave.spec import stored_spec
from rankwave_frontend import wording
from rankwave_frontend.address import Query, link
from rankwave_frontend.case.links import run_link
from rankwave_frontend.live import Connect, Update, live, live_parts
from rankwave_frontend.methods import describe
from rankwave_frontend.navigation import go
from rankwave_frontend.viewer.layout import plan_line, viewer
from rankwave_frontend.viewer.outcomes import outcome
from rankwave_frontend.viewer.scene import Scene, awaits_errors
from rankwave_frontend.widgets.basics import (
    button,
    facts,
    link_button,
    section,
    status_badge,
)
from rankwave_frontend.widgets.equation import equation
from rankwave_frontend.widgets.labels import label_fields, label_states
from rankwave_frontend.widgets.notices import change_refusal, mistake, read_only_reason, toast
from rankwave_frontend.widgets.removal import delete_button

_OUTPUTS = {
    "heading": "run-heading.children",
    "provenance": "run-provenance.children",
    "notice": "run-notice.children",
}


def layout(client: Client, query: Query) -> html.Div:
    run = client.runs.get(query.subject)
    refusal = _refusal(client, run)
    question = "Delete this run, with its result and notes, for everyone?"
    changes = [
        button("Save labels", primary=True, id="run-save", disabled=bool(refusal)),
        delete_button("run-delete", question, bool(refusal)),
    ]
    labels = [
        *label_fields("run", run.name, run.tags, run.notes, bool(refusal)),
        html.Div(id="run-mistake"),
        html.Div(changes, className="actions"),
        html.P(refusal, className="help") if refusal else None,
    ]
    settings = {
        wording.short_path(path): value for path, value in wording.settings(run.spec).items()
    }
    sidebar = [
        html.Section([html.Div(id="run-heading"), plan_line(), html.Div(id="run-notice")]),
        html.Section(labels, className="stack"),
        section("Provenance", None, id="run-provenance"),
        section("Settings", facts(settings)),
        *live_parts("run", 1000),
    ]
    spec = stored_spec(run.spec)
    actions = [
        link_button("Compare", link("/compare", {"runs": run.id}), "compare"),
        link_button("Open in Explore", run_link(run), "sliders"),
    ]
    heading = [
        html.Div(equation(spec.problem)),
        html.Div(actions, className="actions"),
    ]
    stage = html.Div([html.Div(heading, className="toolbar"), viewer()], className="stage")
    return html.Div([html.Aside(sidebar, className="sidebar"), stage], className="workbench")


def _refusal(client: Client, run: Run) -> str | None:
    # Any member may save a draft, by naming it.
    me = client.me()
    return read_only_reason(me) if run.draft else change_refusal(me, run.owner)


def scene(client: Client, query: Query, fresh: bool, wait: float) -> Scene:
    """The viewer's source on this page."""
    if fresh and query.command == "cancel":
        client.runs.cancel(query.subject)
    elif fresh and query.command == "run":
        stopped = client.runs.get(query.subject)
        client.runs.submit(stopped.spec, draft=stopped.draft)
    run = client.runs.get(query.subject, wait=wait)
    if run.status == "finished":
        return Scene([run])
    if run.status in ACTIVE:
        return Scene([run], may_cancel=not change_refusal(client.me(), run.owner))
    return Scene([run], outcome(run, on_explore=False, may_run=not read_only_reason(client.me())))


def register(app: Dash, connect: Connect) -> None:
    @live(app, "run", _OUTPUTS, query=Input("query", "data"), _=Input("run-mistake", "children"))
    def show(update: Update, query: dict[str, Any], _: Any) -> None:
        asked = Query(**query)
        run = connect().runs.get(asked.subject)
        # A command is carried out by the viewer, perhaps a moment after this.
        commanded = bool(asked.command) and update.memory.get("serial") != asked.serial
        update.memory["serial"] = asked.serial
        update.again(run.status in ACTIVE or awaits_errors(run) or commanded)
        update.put("heading", _heading(run))
        update.put("provenance", facts(_provenance(run)))
        update.put("notice", None)

    @app.callback(
        Output("run-mistake", "children"),
        Input("run-save", "n_clicks"),
        State("query", "data"),
        *label_states("run"),
        prevent_initial_call=True,
    )
    def save(_: int, query: dict[str, Any], name: str, tags: list[str], notes: str) -> Any:
        try:
            run = connect().runs.update(Query(**query).subject, name=name, tags=tags, notes=notes)
        except RankwaveError as error:
            return mistake(str(error))
        toast("Saved. Give it a name too, or it stays a draft." if run.draft else "Saved.")
        return None

    @app.callback(
        Input("run-delete", "n_clicks"), State("query", "data"), prevent_initial_call=True
    )
    def delete(_: int, query: dict[str, Any]) -> None:
        connect().runs.delete(Query(**query).subject)
        toast("The run is deleted.")
        go("/runs")


def _heading(run: Run) -> list[Any]:
    draft = (
        html.Span("draft", className="badge", title="Name it to keep it.") if run.draft else None
    )
    parts = [
        html.H1(wording.run_title(run)),
        html.Div([status_badge(run), draft], className="actions"),
    ]
    return [*parts, html.P(describe(run.spec), className="help")] if run.name else parts


def _provenance(run: Run) -> dict[str, str]:
    # Saving a draft gives it a new date.
    is_saved_later = run.finished_at and run.finished_at < run.created_at
    items = {
        "Id": run.id,
        "Owner": run.owner,
        "Saved" if is_saved_later else "Created": wording.moment(run.created_at),
        "Finished": wording.moment(run.finished_at),
    }
    if run.errors:
        mean, variance = run.errors.reference_mean_error, run.errors.reference_variance_error
        items["Reference"] = run.errors.reference
        items["Its own error"] = f"mean {mean:.1g}, variance {variance:.1g}"
    if run.provenance:
        items["Worker"] = run.provenance.worker
        items["Numerics"] = f"version {run.provenance.numerics_version}"
        items |= run.provenance.versions
    return items
