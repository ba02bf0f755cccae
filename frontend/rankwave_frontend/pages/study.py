"""One study: its errors or quantities against a chosen axis, and its runs."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, State, html

from rankwave import Client
from rankwave.api import ACTIVE, Study, StudyRun
from rankwave.plots.errors import error_figure
from rankwave.plots.moments import MOMENTS, Moment
from rankwave.plots.quantities import swept_figure
from rankwave.plots.series import Series
from rankwave.plots.style import blank
from rankwave_frontend import wording
from rankwave_frontend.address import Query, as_text, link, read_choice, read_page
from rankwave_frontend.case.catalogue import field_title
from rankwave_frontend.fields import field_titles, number_names
from rankwave_frontend.live import Connect, Update, live, live_parts
from rankwave_frontend.navigation import go
from rankwave_frontend.studies.orders import observed_orders
from rankwave_frontend.studies.series import (
    METHOD_FIELDS,
    REFINED,
    arrange,
    axes,
    axis_type,
    base_of,
    by_longer_side,
    main_fields,
    run_methods,
    scales,
    setting,
)
from rankwave_frontend.widgets import controls
from rankwave_frontend.widgets.basics import (
    attributes,
    button,
    link_button,
    page_heading,
    status_badge,
    swatch,
    table,
)
from rankwave_frontend.widgets.cards import opens_runs, plot_card, titled_card
from rankwave_frontend.widgets.notices import (
    change_refusal,
    notice,
    progress_bar,
    read_only_reason,
    toast,
)
from rankwave_frontend.widgets.removal import delete_button
from rankwave_frontend.widgets.run_columns import OUTCOME_COLUMNS, outcome_cells

_PAGE_SIZE = 40
_STATISTICS = {"mean": ("mean", "Mean"), "variance": ("std", "Standard deviation")}
_ERRORS = "(errors)"
_OUTPUTS = {
    **{str(name): f"plot-study-{name}.figure" for name in MOMENTS},
    **{f"title-{name}": f"study-title-{name}.children" for name in MOMENTS},
    **{f"orders-{name}": f"study-orders-{name}.children" for name in MOMENTS},
    **{name: f"study-{name}.children" for name in ("state", "axis", "table", "notice")},
}


def layout(client: Client, query: Query) -> html.Div:
    study, me = client.studies.get(query.subject), client.me()
    refusal = read_only_reason(me) if study.draft else change_refusal(me, study.owner)
    question = "Delete this study for everyone? Its runs stay, as drafts."
    actions = [
        _rename(study, bool(refusal)),
        link_button("CSV", f"/api/v1/studies/{study.id}/export", "download"),
        delete_button("study-delete", question, bool(refusal)),
    ]
    title = study.name or ("Draft study" if study.draft else f"Study {study.id[:8]}")
    varies = ", ".join(map(wording.short_path, main_fields(study)))
    lead = (
        f"Varies {varies}. Made by {study.owner}, {wording.age(study.created_at)}. {refusal or ''}"
    )
    plots = [
        plot_card(
            f"study-{name}",
            html.Span(id=f"study-title-{name}"),
            footer=html.Footer(id=f"study-orders-{name}"),
        )
        for name in MOMENTS
    ]
    return html.Div(
        [
            page_heading(title, lead, *actions),
            html.Div([html.Div(id="study-axis"), html.Div(id="study-state")], className="bar"),
            html.Div(id="study-notice", className="stack"),
            html.Div(plots, className="plot-row"),
            titled_card("Runs", html.Div(id="study-table")),
            *live_parts("study", 500),
        ],
        className="document wide",
    )


def _rename(study: Study, disabled: bool) -> Any:
    name = dmc.TextInput(id="study-name", label="Name", value=study.name or "")
    form = html.Div([name, button("Save name", primary=True, id="study-rename")], className="stack")
    opener = button("Save" if study.draft else "Rename", "save", disabled=disabled)
    parts = [dmc.PopoverTarget(opener), dmc.PopoverDropdown(form)]
    return dmc.Popover(parts, width=280, shadow="md", trapFocus=True)


def register(app: Dash, connect: Connect) -> None:
    for name in MOMENTS:
        opens_runs(app, f"study-{name}")

    @live(app, "study", _OUTPUTS, query=Input("query", "data"))
    def show(update: Update, query: dict[str, Any]) -> None:
        client, asked = connect(), Query(**query)
        if update.memory.get("serial") != asked.serial:
            update.memory["serial"] = asked.serial
            _obey(client, asked)
        study = by_longer_side(client.studies.get(asked.subject))
        update.again(study.status in ACTIVE)
        titles = axes(study)
        against = read_choice(asked.params, "against", titles)
        choice = controls.segments("against", against, titles, "Plot against")
        base = base_of(study)
        fields = field_titles(base, maps=False)
        field = read_choice(asked.params, "field", fields)
        subjects = {name: name for name in number_names(base)} | {_ERRORS: "Errors"}
        quantity = read_choice(asked.params, "show", subjects)
        pickers = [html.Span("Plot against"), choice]
        if len(subjects) > 1:
            pickers[:1] = (
                html.Span("Plot"),
                controls.segments("show", quantity, subjects, "Plot"),
                "against",
            )
        kind = axis_type(study, against, asked.params.get("scale"))
        if options := {one: one.capitalize() for one in scales(study, against)}:
            pickers.append(controls.segments("scale", kind, options, "Scale of that axis"))
        if quantity == _ERRORS:
            pickers.append(controls.field_picker("field", field, fields))
        update.put("axis", pickers)
        update.put("state", _state(client, study))
        update.put("notice", _notices(study) or None)
        if quantity == _ERRORS:
            _draw_errors(update, study, against, kind, field)
        else:
            _draw_quantity(update, study, against, kind, quantity)
        page = read_page(asked.params)
        states = [(run.status, run.progress, bool(run.errors)) for run in study.runs]
        update.draw(
            "table", (page, states, field, quantity), lambda: _table(study, page, field, quantity)
        )

    @app.callback(
        Input("study-rename", "n_clicks"),
        Input("study-name", "n_submit"),
        State("study-name", "value"),
        State("query", "data"),
        prevent_initial_call=True,
    )
    def rename(_: int, __: int, name: str, query: dict[str, Any]) -> None:
        asked = Query(**query)
        connect().studies.update(asked.subject, name=name)
        go(link(asked.path, asked.params))

    @app.callback(
        Input("study-delete", "n_clicks"), State("query", "data"), prevent_initial_call=True
    )
    def delete(_: int, query: dict[str, Any]) -> None:
        connect().studies.delete(Query(**query).subject)
        toast("The study is deleted.")
        go("/studies")


def _notices(study: Study) -> list[Any]:
    parts: list[Any] = [notice("Some errors are missing", study.message)] if study.message else []
    if warnings := study.warnings:
        # Folded, since nearly every run of a study may have one.
        summary = html.Summary(f"{wording.counted(len(warnings), 'warning')} from these runs")
        lines = [html.P(text) for text in warnings]
        parts.append(html.Details([summary, *lines], className="notice warnings"))
    return parts


def _draw_errors(update: Update, study: Study, against: str, kind: str, field: str) -> None:
    done = [run.id for run in study.runs if run.errors or run.status == "failed"]
    key = (done, against, kind, field, study.status)
    if update.has("mean", key):
        return
    series, title = arrange(study, against), axes(study)[against]
    nothing = blank("Waiting for the first errors…" if study.status in ACTIVE else "No errors.")
    for name in MOMENTS:
        figure = error_figure(series, [name], title, x_type=kind, field=field) if done else nothing
        update.put(name, figure, key)
        update.put(f"title-{name}", f"Error of the {name}")
        is_refined = against in REFINED and kind != "category"
        update.put(f"orders-{name}", _orders(series, name, field) if is_refined else None)


def _orders(series: list[Series], moment: Moment, field: str) -> list[Any] | None:
    parts = [
        html.Span([swatch(one.colour), f" {one.label}: ", html.B(", ".join(words))])
        for one in series
        if (words := [f"{order:.2f}" for order in observed_orders(one, moment, field)])
    ]
    return [html.Span("Observed order, from run to run"), *parts] if parts else None


def _draw_quantity(update: Update, study: Study, against: str, kind: str, quantity: str) -> None:
    key = ([run.id for run in study.runs if run.quantities], against, kind, quantity)
    if update.has("mean", key):
        return
    series, title = arrange(study, against), axes(study)[against]
    for name, (statistic, words) in _STATISTICS.items():
        update.put(name, swept_figure(series, quantity, statistic, title, kind), key)
        update.put(f"title-{name}", f"{words} of {quantity}")
        update.put(f"orders-{name}", None)


def _quantity_cells(run: StudyRun, quantity: str) -> list[str]:
    found = run.quantities.get(quantity)
    numbers = (found.mean, found.std) if found else (None, None)
    cells = [wording.MISSING if number is None else f"{number:.4g}" for number in numbers]
    return [*cells, f"{100 * found.missing:.3g}%" if found else wording.MISSING]


def _obey(client: Client, query: Query) -> None:
    if query.command == "cancel":
        client.studies.cancel(query.subject)
    elif query.command == "run":
        study = client.studies.get(query.subject)
        client.studies.submit({"base": study.base, "vary": study.vary}, draft=study.draft)


def _state(client: Client, study: Study) -> html.Div:
    parts = [html.Span(wording.study_size(study)), status_badge(study)]
    if study.status in ACTIVE:
        refused = bool(change_refusal(client.me(), study.owner))
        cancel = button("Cancel", disabled=refused, **attributes(data_command="cancel"))
        is_solved = not any(run.status in ACTIVE for run in study.runs)
        wait = html.Span("Measuring the errors…") if is_solved else progress_bar(study.progress)
        parts += [wait, cancel]
    elif study.counts.get("cancelled"):
        refused = bool(read_only_reason(client.me()))
        parts.append(button("Resume", "play", disabled=refused, **attributes(data_command="run")))
    return html.Div(parts, className="progress")


def _table(study: Study, page: int, field: str, quantity: str) -> list[Any]:
    fields = [path for path in main_fields(study) if path != "method.name"]

    def row(number: int, run: StudyRun) -> list[Any]:
        values = [as_text(run.values.get(path)) or wording.MISSING for path in fields]
        method, others = methods[run.id], run.values.keys() - {*fields, *METHOD_FIELDS}
        words = [method.title, *(setting(path, run.values[path]) for path in sorted(others))]
        # Warnings go by the number.
        name = [f"{number}:\N{NO-BREAK SPACE}", html.A(run.id[:8], href=f"/runs/{run.id}")]
        if quantity != _ERRORS:
            values += _quantity_cells(run, quantity)
        return [
            name,
            [swatch(method.colour), ", ".join(words)],
            *values,
            *outcome_cells(run, field),
        ]

    methods = run_methods(study)
    shown = [*enumerate(study.runs, 1)][(page - 1) * _PAGE_SIZE : page * _PAGE_SIZE]
    rows = [row(*each) for each in shown]
    own = [] if quantity == _ERRORS else [f"Mean of {quantity}", "Deviation", "No value"]
    head = ["Run", "Method", *map(field_title, fields), *own, *OUTCOME_COLUMNS]
    return [table(head, rows), controls.pager(page, len(study.runs), _PAGE_SIZE)]
