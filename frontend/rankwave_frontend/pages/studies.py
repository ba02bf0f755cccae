"""The saved studies, and the form that starts a new one."""

from dataclasses import dataclass
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, html

from rankwave import Client, RankwaveError, SpecError
from rankwave.api import ACTIVE, StudySummary
from rankwave.spec import expand_study
from rankwave_frontend import wording
from rankwave_frontend.address import Params, Query, link, read_list, read_page
from rankwave_frontend.case.base import ORIGINS, read_base, unlabelled
from rankwave_frontend.case.resolve import Case, resolve
from rankwave_frontend.live import Connect, Update, live, live_parts
from rankwave_frontend.methods import describe
from rankwave_frontend.navigation import go
from rankwave_frontend.studies import sweeps
from rankwave_frontend.widgets import controls
from rankwave_frontend.widgets.basics import (
    button,
    page_heading,
    status_badge,
    table,
)
from rankwave_frontend.widgets.cards import titled_card
from rankwave_frontend.widgets.notices import empty, failure, mistake, read_only_reason

_PAGE_SIZE = 15
_OWN_PARAMS = (*sweeps.SWEEPS, "baselines", "q", "page")
_VALUES_HELP = "Such as 2 4 8, or 2..16, or 0..1:0.25. Separate formulas with semicolons."
_FORM_OUTPUTS = {"form": "sweep-form.children", "notice": "sweep-notice.children"}
_LIST_OUTPUTS = {"list": "studies-list.children", "notice": "studies-notice.children"}


@dataclass(frozen=True)
class _Plan:
    case: Case
    fields: dict[str, str]
    # By sweep.
    mistakes: dict[str, str]
    grid: dict[str, list[Any]]

    def body(self, params: Params) -> dict[str, Any]:
        for sweep, message in self.mistakes.items():
            raise SpecError(self.fields[sweep], message)
        return sweeps.study_body(self.case.valid(), self.grid, read_list(params, "baselines"))


def _case_params(params: Params) -> dict[str, str]:
    return {key: text for key, text in params.items() if key.partition(".")[0] not in _OWN_PARAMS}


def _plan(params: Params) -> _Plan:
    case = resolve(_case_params(params))
    plan = _Plan(case, sweeps.swept_fields(case, params), {}, {})
    for sweep, key in plan.fields.items():
        try:
            plan.grid[key] = sweeps.read_values(
                case, key, sweeps.values_text(case, params, sweep, key)
            )
        except SpecError as error:
            plan.mistakes[sweep] = error.message
    return plan


def layout(client: Client, query: Query) -> html.Div:
    read_base(query.params)
    refusal = read_only_reason(client.me())
    form = [
        html.Div(id="sweep-form", className="stack"),
        dmc.TextInput(id="sweep-name", label="Name", placeholder="Optional", value=""),
        html.Div(id="sweep-notice"),
        html.Div(id="sweep-mistake"),
        button("Run study", "play", primary=True, id="sweep-run", disabled=bool(refusal)),
        html.P(refusal, className="help") if refusal else None,
    ]
    search = controls.search(query.params.get("q", ""), "Search studies", "Search studies")
    listing = [
        html.Header([html.H3("Saved studies"), search]),
        html.Div(id="studies-notice"),
        html.Div(id="studies-list"),
    ]
    cards = [
        titled_card("New study", html.Div(form, className="stack padded")),
        html.Section(listing, className="card"),
    ]
    return html.Div(
        [
            page_heading("Studies", "Sweep one or two fields, and see what accuracy costs."),
            html.Div(cards, className="beside"),
            *live_parts("sweep"),
            *live_parts("studies", 1500),
        ],
        className="document wide",
    )


def register(app: Dash, connect: Connect) -> None:
    @live(app, "sweep", _FORM_OUTPUTS, query=Input("query", "data"))
    def show_form(update: Update, query: dict[str, Any]) -> None:
        params = Query(**query).params
        plan = _plan(params)
        update.put("form", _form(plan, params))
        update.put("notice", None if plan.mistakes else _size(plan, params))

    @live(app, "studies", _LIST_OUTPUTS, query=Input("query", "data"))
    def show_list(update: Update, query: dict[str, Any]) -> None:
        params = Query(**query).params
        page, words = read_page(params), params.get("q")
        found = connect().studies.list(words, offset=(page - 1) * _PAGE_SIZE, limit=_PAGE_SIZE)
        if found.items:
            update.put("list", [_table(found.items), controls.pager(page, found.total, _PAGE_SIZE)])
        elif words or found.total:
            update.put("list", empty("No study matches", "Try fewer words."))
        else:
            update.put("list", empty("No studies yet", "Choose what to sweep, then run the study."))
        update.put("notice", None)
        update.again(any(study.status in ACTIVE for study in found.items))

    @app.callback(
        Output("sweep-mistake", "children"),
        Input("sweep-run", "n_clicks"),
        State("query", "data"),
        State("sweep-name", "value"),
        running=[(Output("sweep-run", "loading"), True, False)],
        prevent_initial_call=True,
    )
    def start(_: int, query: dict[str, Any], name: str) -> Any:
        params = Query(**query).params
        try:
            plan = _plan(params)
            study = connect().studies.submit(
                plan.body(params) | {"name": name.strip() or _name(plan)}
            )
        except RankwaveError as error:
            return mistake(str(error))
        go(f"/studies/{study.id}")
        return None


def _name(plan: _Plan) -> str:
    base = plan.case.base
    origin = base.preset.title if base.preset else base.spec.name or "A case"
    return f"{wording.clipped(origin)} by {' and '.join(map(wording.short_path, plan.grid))}"


def _size(plan: _Plan, params: Params) -> Any:
    try:
        count = len(expand_study(plan.body(params)))
    except SpecError as error:
        return failure(error)
    return html.P(
        f"{wording.counted(count, 'run')}. Those already stored cost nothing.", className="help"
    )


def _form(plan: _Plan, params: Params) -> list[Any]:
    case, own = plan.case, _case_params(params)
    edited = ", edited" if own.keys() - {*ORIGINS} else ""
    about = f"{describe(unlabelled(case.spec))}{edited}. " if case.spec else ""
    change = html.A("Change it in Explore", href=link("/", own))
    parts = [
        html.Div([controls.preset_picker(case.base), html.P([about, change], className="help")])
    ]
    titles = sweeps.sweepable(case)
    parts.append(
        controls.select("first", plan.fields["first"], titles, label="Sweep", searchable=True)
    )
    parts.append(_values(plan, params, "first"))
    others = {"": "Nothing else"} | {k: v for k, v in titles.items() if k != plan.fields["first"]}
    parts.append(controls.select("second", plan.fields.get("second", ""), others, label="And also"))
    if "second" in plan.fields:
        parts.append(_values(plan, params, "second"))
    chosen = [name for name in read_list(params, "baselines") if name in sweeps.BASELINES]
    about = "Plain solves of the same problem, which are often hard to beat."
    return [
        *parts,
        controls.ticks("baselines", chosen, sweeps.BASELINES, label="Baselines", description=about),
    ]


def _values(plan: _Plan, params: Params, sweep: str) -> Any:
    key = plan.fields[sweep]
    text = sweeps.values_text(plan.case, params, sweep, key)
    common = {"label": f"Values of {wording.short_path(key)}", "error": plan.mistakes.get(sweep)}
    if options := sweeps.choices(plan.case, key):
        chosen = [word for word in text.split(",") if word in options]
        return controls.several(f"{sweep}.values", chosen, options, **common)
    return controls.text(f"{sweep}.values", text, description=_VALUES_HELP, **common)


def _table(studies: list[StudySummary]) -> Any:
    rows = [
        [
            html.A(study.name or f"Study {study.id[:8]}", href=f"/studies/{study.id}"),
            ", ".join(map(wording.short_path, study.fields)),
            wording.study_size(study),
            status_badge(study),
            study.owner,
            wording.age(study.created_at),
        ]
        for study in studies
    ]
    return table(["Name", "Varies", "Runs", "Status", "Owner", "Created"], rows)
