"""Explore's side panel. It is drawn from the address, a section at a time."""

from functools import partial
from typing import Any

from dash import Dash, Input, ctx, dcc, html

from rankwave import SpecError
from rankwave.spec.accuracy import DEFAULT_ACCURACY
from rankwave.spec.problem import KEYS
from rankwave_frontend.address import Query, link, read_list
from rankwave_frontend.case.base import EQUATION, ORIGINS, PARAMETERS
from rankwave_frontend.case.data import CORRELATION, TABLES
from rankwave_frontend.case.overlays import overlays_for
from rankwave_frontend.case.quantities import QUANTITIES
from rankwave_frontend.case.resolve import Case, resolve
from rankwave_frontend.case.starters import kind_of
from rankwave_frontend.live import Connect, Update, live, live_parts
from rankwave_frontend.methods import AUTOMATIC, METHODS
from rankwave_frontend.pages.explore import gallery
from rankwave_frontend.pages.explore.accuracy_row import accuracy_row
from rankwave_frontend.pages.explore.correlations import correlation_rows
from rankwave_frontend.pages.explore.fields import Fields
from rankwave_frontend.pages.explore.parameter_cards import parameter_cards
from rankwave_frontend.pages.explore.quantity_rows import quantity_rows
from rankwave_frontend.pages.explore.tables import opener, table_rows
from rankwave_frontend.viewer.changes import editing
from rankwave_frontend.viewer.layout import plan_line
from rankwave_frontend.widgets import controls
from rankwave_frontend.widgets.basics import button, icon, link_button, section
from rankwave_frontend.widgets.equation import equation
from rankwave_frontend.widgets.notices import caution, notice

_MAIN_TERMS = ("fields", "initial", "flux", "flux_y", "bed")
_SECTIONS = {
    "formulas": tuple(f"problem.{name}" for name in _MAIN_TERMS),
    "setting": ("problem.t_end", "problem.domain", "problem.boundary"),
    "parameters": (PARAMETERS,),
    "quantities": (QUANTITIES,),
    "accuracy": ("accuracy",),
    "method": tuple(
        f"method.{key}" for key in ("name", "control", "rank", "tolerance", "max_rank", "levels")
    ),
    "terms": tuple(f"problem.{name}" for name in KEYS if name not in _MAIN_TERMS),
    "tables": (TABLES,),
    "correlations": (CORRELATION,),
    "basis": ("basis", "method.filter_kind", "method.filter", "method.filter_order"),
    "numerics": ("grid", "budget", "output", "method.stabilization", "method.preserve_boundary"),
}
_FOLDS = {
    "setting": "Time, domain and boundary",
    "method": "Method",
    "terms": "Sources and coefficients",
    "tables": "Tables",
    "correlations": "Correlations",
    "basis": "Basis and filter",
    "numerics": "Grid and time stepping",
}
# Sections with a look of their own, and the other fields that it follows.
_OWN_ROWS = {
    "quantities": (quantity_rows, ["problem.initial", "problem.domain"]),
    "accuracy": (accuracy_row, []),
    "tables": (table_rows, []),
    "correlations": (correlation_rows, [PARAMETERS]),
}
_OUTPUTS = {
    **{
        name: f"form-{name}.children"
        for name in (*_SECTIONS, "preset", "kind", "overlay", "notice")
    },
    "unchecked": "form-unchecked.children",
    "tables-open": "fold-tables.open",
    "unfolded": "fold-setting.open",
    "method-open": "fold-method.open",
    "equation": "equation.children",
    "sweep": "sweep-link.href",
}


def sidebar(refusal: str | None) -> html.Aside:
    about = {"title": "Open a spec, with any files that it names"}
    upload = dcc.Upload(button("Open file", buttonProps=about), id="upload", multiple=True)
    return html.Aside(
        [
            notice("Read only", refusal) if refusal else None,
            html.Section(
                [html.Div(id="form-preset"), upload, html.Div(id="upload-mistake")],
                className="start",
            ),
            html.Div(id="form-notice"),
            html.Section(id="form-unchecked", className="stack"),
            html.Section(
                [html.Div(id="form-kind", className="start"), _region("formulas")],
                className="stack",
            ),
            _fold("setting"),
            section(
                ["Parameters", html.Span("A distribution makes one random.", className="hint")],
                None,
                id="form-parameters",
            ),
            html.Section(_region("quantities"), className="slim"),
            html.Section([_region("accuracy"), plan_line()], className="stack"),
            _fold("method", _region("overlay")),
            _fold("terms"),
            _fold("tables", html.Div(opener(), className="stack")),
            *map(_fold, ("correlations", "basis", "numerics")),
            *live_parts("form", 600),
        ],
        id="case",
        className="sidebar",
        tabIndex=-1,
    )


def _fold(name: str, *extras: Any) -> html.Details:
    summary = html.Summary([_FOLDS[name], icon("chevron")])
    return html.Details([summary, _region(name), *extras], id=f"fold-{name}", className="fold")


def _region(name: str) -> html.Div:
    return html.Div(id=f"form-{name}", className="stack")


def register(app: Dash, connect: Connect) -> None:
    @live(app, "form", _OUTPUTS, query=Input("query", "data"))
    def show(update: Update, query: dict[str, Any]) -> None:
        asked = Query(**query)
        case = resolve(asked.params)
        # The limits are asked about in a second pass, so as not to slow the run down.
        is_second_pass = ctx.triggered_id == "form-timer"
        update.again(not is_second_pass and not case.mistake)
        fields = Fields(
            case, case.mistake or (_past_limit(connect, case) if is_second_pass else None)
        )
        for name, prefixes in sections(case).items():
            keys = fields.under(prefixes)
            state = (fields.state(keys), asked.visit, _origin(asked))
            if name == "parameters":
                chosen = asked.params.get("parameter", "")
                if not update.has(name, (state, chosen)):
                    update.put(name, parameter_cards(fields, chosen), (state, chosen))
            elif name in _OWN_ROWS:
                draw, others = _OWN_ROWS[name]
                shape = (state, fields.state(fields.under(others)), bool(case.spec))
                update.draw(name, shape, partial(draw, fields))
            elif not update.has(name, state):
                update.put(name, fields.draw(keys), state)
        preset = _preset(case, asked)
        update.put("preset", preset, (preset, asked.visit))
        kind = (kind_of(case.base.spec.problem), asked.visit)
        update.draw("kind", kind, lambda: _kind(case))
        tables = [
            key for key in fields.under([TABLES]) if not case.base.preset or key in asked.params
        ]
        update.put("tables-open", bool(tables), tables)
        update.put("unfolded", case.base.is_new, (case.base.is_new, _origin(asked)))
        # A method that was chosen by hand is what sets the accuracy, so it is not folded away.
        is_chosen = case.fields["method.name"].text != AUTOMATIC
        update.put("method-open", is_chosen, (is_chosen, _origin(asked)))
        update.put("unchecked", _unchecked(case, asked))
        overlay = _overlay(case, asked)
        update.put("overlay", overlay, (overlay, asked.visit))
        update.put("sweep", link("/studies", _case_only(asked)))
        update.put("notice", None)
        if case.spec:
            update.put("equation", equation(case.spec.problem))


def sections(case: Case) -> dict[str, tuple[str, ...]]:
    """For a method that takes only samples, they are a main setting, and not folded away."""
    if METHODS[case.fields["method.name"].text].bases != ("samples",):
        return _SECTIONS
    folded = ("basis.kind", "basis.sampler", "basis.seed")
    return _SECTIONS | {"method": (*_SECTIONS["method"], "basis.count"), "basis": folded}


def _past_limit(connect: Connect, case: Case) -> SpecError | None:
    """Only the server knows its limits on time and memory."""
    try:
        connect().estimate(case.valid())
    except SpecError as error:
        return error
    return None


def _case_only(query: Query) -> dict[str, str]:
    return {key: text for key, text in query.params.items() if key not in ("overlay", "parameter")}


def _origin(query: Query) -> dict[str, str]:
    return {key: text for key, text in query.params.items() if key in ORIGINS}


def _kind(case: Case) -> list[Any]:
    fresh = link_button("New problem", link("/", {EQUATION: kind_of(case.base.spec.problem)}))
    return [controls.equation_picker(case.base), fresh]


def _unchecked(case: Case, query: Query) -> list[Any] | None:
    """The line for a spec that came with no method, until one is chosen."""
    line = case.base.spec.notice
    if not line or any(key.startswith(("method.", "accuracy")) for key in query.params):
        return None
    change = editing({"accuracy": DEFAULT_ACCURACY})
    return [caution(line), button(f"Solve to {DEFAULT_ACCURACY:.0%}", **change)]


def _preset(case: Case, query: Query) -> list[Any]:
    preset = case.base.preset
    origin = _origin(query)
    picker = gallery.opener(case.base)
    own = "Change anything below." if case.base.is_new else "From a file or a link."
    about = preset.description if preset else own
    reset: list[Any] = [" ", html.A("Undo all edits", href=link("/", origin))]
    return [
        picker,
        html.P([about, *(reset if _case_only(query) != origin else [])], className="help"),
    ]


def _overlay(case: Case, query: Query) -> Any:
    others = {name: overlay.title for name, overlay in overlays_for(case).items()}
    chosen = [name for name in read_list(query.params, "overlay") if name in others]
    return controls.several(
        "overlay",
        chosen,
        others,
        label="Overlay",
        description="Other methods to draw on the same case.",
        placeholder="" if chosen else "None",
        maxDropdownHeight=320,
    )
