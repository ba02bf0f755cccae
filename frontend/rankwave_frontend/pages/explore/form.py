"""Explore's side panel. It is drawn from the address, a section at a time."""

import time
from typing import Any

from dash import Dash, Input, ctx, dcc, html

from rankwave import SpecError
from rankwave_frontend.address import Query, link, read_list
from rankwave_frontend.case.base import PARAMETERS
from rankwave_frontend.case.resolve import Case, resolve
from rankwave_frontend.live import Connect, Update, live, live_parts
from rankwave_frontend.methods import METHOD_TITLES
from rankwave_frontend.pages.explore.fields import Fields
from rankwave_frontend.pages.explore.parameter_cards import parameter_cards
from rankwave_frontend.widgets import controls
from rankwave_frontend.widgets.basics import button, icon, section
from rankwave_frontend.widgets.equation import equation
from rankwave_frontend.widgets.notices import notice

_SECTIONS = {
    "formulas": ("problem.initial", "problem.flux"),
    "parameters": (PARAMETERS,),
    "method": tuple(
        f"method.{name}" for name in ("name", "control", "rank", "tolerance", "max_rank", "filter")
    ),
    "setting": ("problem.t_end", "problem.domain", "problem.boundary", "problem.viscosity"),
    "basis": ("basis",),
    "numerics": ("grid", "output", "method.stabilization", "method.preserve_boundary"),
}
_FOLDS = {
    "setting": "Time, domain and boundary",
    "basis": "Basis of the inputs",
    "numerics": "Grid and time stepping",
}
# The request for the plots arrives with the form's. It gets the interpreter first, and the form is
# drawn while the worker solves.
_HEAD_START_SECONDS = 0.04
_OUTPUTS = {
    **{name: f"form-{name}.children" for name in (*_SECTIONS, "preset", "overlay", "notice")},
    "equation": "equation.children",
    "sweep": "sweep-link.href",
}


def sidebar(refusal: str | None) -> html.Aside:
    upload = dcc.Upload(
        button("Open file", "upload", buttonProps={"title": "A spec in JSON, YAML or TOML"}),
        id="upload",
    )
    folds = [
        html.Details([html.Summary([title, icon("chevron")]), _region(name)], className="fold")
        for name, title in _FOLDS.items()
    ]
    return html.Aside(
        [
            notice("Read only", refusal) if refusal else None,
            html.Section(
                [html.Div(id="form-preset"), upload, html.Div(id="upload-mistake")],
                className="start",
            ),
            html.Div(id="form-notice"),
            html.Section(_region("formulas")),
            section(
                ["Parameters", html.Span("A distribution makes one random.", className="hint")],
                None,
                id="form-parameters",
            ),
            html.Section([_region("method"), _region("overlay")], className="stack"),
            *folds,
            *live_parts("form", 600),
        ],
        className="sidebar",
    )


def _region(name: str) -> html.Div:
    return html.Div(id=f"form-{name}", className="stack")


def register(app: Dash, connect: Connect) -> None:
    @live(app, "form", _OUTPUTS, query=Input("query", "data"))
    def show(update: Update, query: dict[str, Any]) -> None:
        asked = Query(**query)
        if ctx.triggered_id == "query":
            time.sleep(_HEAD_START_SECONDS)
        case = resolve(asked.params)
        # The limits are asked about in a second pass, so as not to slow the run down.
        is_second_pass = ctx.triggered_id == "form-timer"
        update.again(not is_second_pass and not case.mistake)
        fields = Fields(
            case, case.mistake or (_past_limit(connect, case) if is_second_pass else None)
        )
        for name, prefixes in _SECTIONS.items():
            keys = fields.under(prefixes)
            state = (fields.state(keys), asked.visit, asked.params.get("preset"))
            if name == "parameters":
                chosen = asked.params.get("parameter", "")
                if not update.has(name, (state, chosen)):
                    update.put(name, parameter_cards(fields, chosen), (state, chosen))
            elif not update.has(name, state):
                update.put(name, fields.draw(keys), state)
        preset = _preset(case, asked)
        update.put("preset", preset, (preset, asked.visit))
        overlay = _overlay(case, asked)
        update.put("overlay", overlay, (overlay, asked.visit))
        update.put("sweep", link("/studies", _case_only(asked)))
        update.put("notice", None)
        if case.spec:
            update.put("equation", equation(case.spec.problem))


def _past_limit(connect: Connect, case: Case) -> SpecError | None:
    """Only the server knows its limits on time and memory."""
    try:
        connect().estimate(case.valid())
    except SpecError as error:
        return error
    return None


def _case_only(query: Query) -> dict[str, str]:
    return {key: text for key, text in query.params.items() if key not in ("overlay", "parameter")}


def _preset(case: Case, query: Query) -> list[Any]:
    preset = case.base.preset
    origin = {key: text for key, text in query.params.items() if key in ("preset", "spec")}
    picker = controls.preset_picker(case.base)
    about = preset.description if preset else "From a file or a link."
    reset: list[Any] = [" ", html.A("Undo all edits", href=link("/", origin))]
    return [
        picker,
        html.P([about, *(reset if _case_only(query) != origin else [])], className="help"),
    ]


def _overlay(case: Case, query: Query) -> Any:
    own = case.fields["method.name"].text
    others = {name: title for name, title in METHOD_TITLES.items() if name != own}
    chosen = [name for name in read_list(query.params, "overlay") if name in others]
    return controls.several(
        "overlay",
        chosen,
        others,
        label="Overlay",
        description="Other methods to draw on the same case.",
        placeholder="" if chosen else "None",
    )
