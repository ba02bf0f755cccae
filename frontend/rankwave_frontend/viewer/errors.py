"""Error against rank, or cells and samples, for the run on show. It fills in as runs finish."""

from math import prod
from typing import Any

from dash import Dash, Input, State, ctx, html

from rankwave import Client
from rankwave.api import ACTIVE, Run, Study
from rankwave.plots.errors import error_figure, refinement_figure
from rankwave.plots.moments import MOMENTS
from rankwave.plots.style import Figure, blank
from rankwave.spec import Spec, stored_spec, with_changes
from rankwave_frontend import wording
from rankwave_frontend.address import Query
from rankwave_frontend.case.catalogue import field_title
from rankwave_frontend.live import Connect, Update, digest, live
from rankwave_frontend.studies.ranks import X_TITLE, rank_study
from rankwave_frontend.studies.refinements import refinement_study, refinement_title, sizes
from rankwave_frontend.studies.series import RANK, arrange, by_longer_side
from rankwave_frontend.viewer.drafts import Drafts
from rankwave_frontend.viewer.scene import View, solved
from rankwave_frontend.widgets.basics import attributes, button
from rankwave_frontend.widgets.cards import opens_runs
from rankwave_frontend.widgets.notices import notice, read_only_reason

_OUTPUTS = {
    "figure": "plot-rank-errors.figure",
    "serial": "rank-errors.data-serial",
    "status": "rank-errors-status.children",
    "title": "rank-errors-title.children",
    "notice": "rank-errors-notice.children",
}
_MOST_SECONDS_UNASKED = 20
BY_RANK = "Error against rank"


def study_key(spec: Spec) -> str:
    """The same for specs that share their study."""
    if not _has_rank(spec):
        return spec.id
    method = spec.method.model_dump(exclude={"rank"})
    return digest((spec.reference_id, spec.grid, spec.basis, spec.output, method))


def _has_rank(spec: Spec) -> bool:
    return not spec.accuracy and spec.method.low_rank


def register(app: Dash, connect: Connect, drafts: Drafts) -> None:
    opens_runs(app, "rank-errors")

    @live(app, "rank-errors", _OUTPUTS, shown=Input("shown", "data"), query=State("query", "data"))
    def show(update: Update, shown: dict[str, Any] | None, query: dict[str, Any]) -> None:
        asked = Query(**query)
        if not shown or shown["serial"] != asked.serial:
            return
        if View(shown["view"], shown["is_planar"]).tab != "basis":
            return
        field = shown["field"]
        if update.memory.get("settled") == [asked.serial, field]:
            return  # Only the view has changed.
        client = connect()
        run = client.runs.get(shown["run"])
        spec, key = stored_spec(solved(run)), study_key(stored_spec(run.spec))
        body = rank_study(spec) if _has_rank(spec) else refinement_study(spec)
        title = BY_RANK if _has_rank(spec) else refinement_title(spec)
        if not update.has("title", title):
            update.put("title", title)
            update.put("figure", blank(""))  # The last plot does not belong under this title.
        drafts.want(asked, [key], client.studies.release)
        update.put("notice", None)
        if body is None:
            _say(update, asked, "With one basis function, no rank can vary.")
            return
        known_key, id = update.memory.get("study", (None, None))
        commanded = asked.command == "study" and update.memory.get("commanded") != asked.serial
        if known_key == key and not commanded:
            study = client.studies.get(id)
        elif ctx.triggered_id != "rank-errors-timer" and not commanded:
            update.put("status", html.Span("Starting…", className="hint"))
            update.again()
            return
        elif offer := None if commanded else _offer(client, body):
            _say(update, asked, "")
            update.put("notice", offer)
            return
        else:
            update.put("status", None)
            study = client.studies.submit(body, draft=True, holder=asked.tab)
            drafts.hold(asked, key, study.id, client.studies.release)
            update.memory |= {"study": [key, study.id], "commanded": asked.serial}
        if study.status not in ACTIVE:
            drafts.ended(asked, key)
        if study.status == "cancelled" and update.memory["commanded"] != asked.serial:
            # It was given up for a change that has since been undone.
            del update.memory["study"]
        update.again(study.status in ACTIVE or "study" not in update.memory)
        _draw(update, asked, by_longer_side(study), run, field)
        if run.errors and not (run.errors_pending or update.unfinished):
            update.memory["settled"] = [asked.serial, field]


def _say(update: Update, query: Query, message: str) -> None:
    update.put("figure", blank(message))
    update.put("status", None)
    update.put("serial", str(query.serial))


def _offer(client: Client, body: dict[str, Any]) -> Any:
    """A question to the user, unless the study can simply start."""
    path, values = [*body["vary"][0].items()][-1]
    count = sum(prod(map(len, grid.values())) for grid in body["vary"])
    estimate = client.estimate(with_changes(body["base"], {path: values[len(values) // 2]}))
    seconds = count * estimate.seconds
    if seconds <= _MOST_SECONDS_UNASKED:
        return None
    refusal = read_only_reason(client.me())
    text = f"{count} runs, about {wording.duration(seconds)} of one worker's time."
    start = button("Compute", primary=True, **attributes(data_command="study"))
    return notice("This plot takes a while", text, *([] if refusal else [start]))


def _draw(update: Update, query: Query, study: Study, run: Run, field: str) -> None:
    done = [point.id for point in study.runs if point.errors or point.status == "failed"]
    update.put("status", _status(study, len(done)))
    if done:
        key = (study.id, done, run.id, run.errors, field)
        update.draw("figure", key, lambda: _figure(query, study, run, field))
        update.put("serial", str(query.serial))
    elif study.status not in ACTIVE:
        _say(update, query, "No errors are known.")
        update.put("notice", study.message and notice("No reference", study.message))


def _figure(query: Query, study: Study, run: Run, field: str) -> Figure:
    spec = stored_spec(solved(run))
    if _has_rank(spec):
        current, revision = (run.rank or 0, run), (query.params.get("preset"), field)
        series = arrange(study, RANK)
        return error_figure(
            series, [*MOMENTS], X_TITLE, current=current, revision=revision, field=field
        )
    panels = {}
    for path, own in sizes(spec).items():
        points = [(one.values[path], one) for one in study.runs if one.values.get(path, own) < own]
        panels[field_title(path)] = own, [*points, (own, run)]
    return refinement_figure(panels, field)


def _status(study: Study, done: int) -> Any:
    if study.status in ACTIVE:
        return html.Span(f"{done} of {len(study.runs)} runs", className="hint")
    return html.A("Open as a study", href=f"/studies/{study.id}", className="hint")
