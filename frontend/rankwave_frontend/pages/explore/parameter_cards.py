"""A card per parameter: a number or a distribution, with sliders and a sketch of its density."""

import math
from typing import Any

import numpy as np
from dash import html

from rankwave.spec.distributions import Distribution
from rankwave.spec.parameters import Parameter
from rankwave_frontend.address import read_number
from rankwave_frontend.case.base import BY_MEAN, GIVEN, LAW_FIELDS, LISTS, PARAMETERS, has_fields
from rankwave_frontend.case.catalogue import LAW_HELP
from rankwave_frontend.case.parameters import NEW_VALUE, NUMBER, law_of, reach
from rankwave_frontend.pages.explore.fields import Fields
from rankwave_frontend.widgets import controls
from rankwave_frontend.widgets.basics import attributes
from rankwave_frontend.widgets.sketches import curve_sketch
from rankwave_frontend.wording import settings

_MOST_CARDS = 6
_KINDS = {kind: kind.capitalize() for kind in (NUMBER, *LAW_FIELDS)}
_KINDS |= {BY_MEAN: "Lognormal, by mean"}
_KERNELS = {"gaussian": "Smooth (Gaussian)", "exponential": "Rough (exponential)"}
_SHAPE_SPANS = {"alpha": (0.5, 10, 0.1), "beta": (0.5, 10, 0.1), "sigma": (0.01, 1, 0.01)}
_SKETCH_WIDTH, _SKETCH_HEIGHT = 96, 26

Span = tuple[float, float, float]


def parameter_cards(fields: Fields, chosen: str) -> list[Any]:
    """Of many parameters, only the `chosen` one has its card."""
    names = list(fields.case.data["problem"]["parameters"])
    if not names:
        return [html.P("None yet. Use a new name in a formula to add one.", className="help")]
    if len(names) <= _MOST_CARDS:
        return [_card(fields, name) for name in names]
    faulty = [name for name in names if fields.faulty in fields.under([f"{PARAMETERS}.{name}"])]
    name = next(iter(faulty), chosen if chosen in names else names[0])
    picker = controls.select(
        "parameter",
        name,
        {other: other for other in names},
        description=f"Choose which of the {len(names)} to edit.",
        searchable=True,
        **attributes(aria_label="Parameter to edit"),
    )
    return [picker, _card(fields, name)]


def _card(fields: Fields, name: str) -> html.Div:
    key = f"{PARAMETERS}.{name}"
    kind = fields.text(f"{key}.dist")
    span = _span(fields.case.base.spec.problem.parameters.get(name, NEW_VALUE))
    law = law_of(fields.case.data["problem"]["parameters"][name])
    given = fields.case.base.spec.problem.parameters.get(name)
    kinds = _KINDS | ({} if has_fields(given) else {GIVEN: "As given"})
    head = [
        html.Code(name, title=name),
        _sketch(law, name) if law else html.Span(),
        controls.select(
            f"{key}.dist",
            kind,
            kinds,
            comboboxProps={"width": 170, "position": "bottom-end"},
            maxDropdownHeight=340,
            **attributes(aria_label=f"Kind of {name}"),
        ),
    ]
    rows: list[Any]
    if kind == GIVEN:
        rows = [html.P(_in_words(fields, name), className="help")]
    elif kind != NUMBER:
        rows = _law_rows(fields, key, span)
    elif isinstance(given, str) and read_number(fields.text(key)) is None:
        rows = [fields.box(key, name)]
    else:
        rows = [_row(fields, key, "", name, span)]
    parts = [html.Div(head, className="head"), *rows]
    if kind not in (NUMBER, GIVEN, "uniform"):
        parts.append(html.P(LAW_HELP[kind], className="help"))
    parts.append(fields.mistake_line(fields.under([key])))
    return html.Div(parts, id=f"parameter-{name}", className="parameter")


def _in_words(fields: Fields, name: str) -> str:
    law = settings(fields.case.data["problem"]["parameters"][name].model_dump(exclude_none=True))
    return f"{law.pop('dist').capitalize()}: {', '.join(map(' '.join, law.items()))}."


def _law_rows(fields: Fields, key: str, span: Span) -> list[Any]:
    name, kind = key.rpartition(".")[2], fields.text(f"{key}.dist")
    bounds = [f"{key}.low", f"{key}.high"]
    rows = []
    for field in LAW_FIELDS[kind]:
        if field == "low" and kind == "normal":
            boxes = [
                fields.box(path, f"{name} {end}", placeholder=f"no {end}")
                for path, end in zip(bounds, ("low", "high"), strict=True)
            ]
            rows.append(html.Div([html.Span("bounds"), *boxes], className="row bounds"))
        elif field == "low":
            low, high = (read_number(fields.text(path)) or 0 for path in bounds)
            slider = controls.range_slider(bounds, (low, high), span, name)
            ends = fields.box(bounds[0], f"{name} low"), fields.box(bounds[1], f"{name} high")
            rows.append(html.Div([ends[0], slider, ends[1]], className="row"))
        elif field in (*LISTS, "kernel", "terms", "log"):
            rows.append(_plain_row(fields, f"{key}.{field}", field, f"{name} {field}"))
        elif field != "high":
            path = f"{key}.{field}"
            own = _field_span(field, read_number(fields.text(path)) or 1, span)
            rows.append(_row(fields, path, field, f"{name} {field}", own))
    return rows


def _plain_row(fields: Fields, key: str, field: str, label: str) -> html.Div:
    """For what no slider can set."""
    text, about = fields.text(key), attributes(aria_label=label)
    if field == "kernel":
        control = controls.select(key, text, _KERNELS, **about)
    elif field == "log":
        control = controls.switch(key, text == "true", label="Lognormal, so positive", **about)
    else:
        unset = {"weights": "All alike", "terms": "As many as it needs"}.get(field)
        control = controls.text(
            key, text, error=bool(fields.message(key)), placeholder=unset, **about
        )
    return html.Div([html.Span(field), control], className="row plain")


def _row(fields: Fields, key: str, caption: str, label: str, span: Span) -> html.Div:
    slider = controls.slider(key, read_number(fields.text(key)) or 0, span, label)
    parts = [html.Span(caption)] if caption else []
    return html.Div([*parts, slider, fields.box(key, label)], className="row")


def _span(value: Parameter) -> Span:
    """A slider's reach comes from the base spec, so that it does not shift as the value does."""
    centre, spread = reach(value)
    half = (abs(centre) or 1) if isinstance(value, float) else 2 * spread
    # A round step, with no more stops than the slider has room for.
    decade = 10.0 ** math.floor(math.log10(half / 60))
    step = float(f"{next(n * decade for n in (1, 2, 5, 10) if half / (n * decade) <= 60):.1g}")
    low, high = (round((centre + side * half) / step) * step for side in (-1, 1))
    return float(f"{low:.12g}"), float(f"{high:.12g}"), step


def _field_span(field: str, value: float, span: Span) -> Span:
    if field in ("mean", "mode", "loc"):
        return span
    if field == "std":
        return span[2], float(f"{(span[1] - span[0]) / 2:.12g}"), span[2]
    if field == "mu":
        return min(-3, math.floor(value)), max(3, math.ceil(value)), 0.05
    top = 10.0 ** math.ceil(math.log10(abs(value)))
    return _SHAPE_SPANS.get(field, (top / 100, top, top / 100))


def _sketch(law: Distribution, name: str) -> Any:
    low, high = law.ppf([0.001, 0.999]).tolist()
    across = np.linspace(0, 1, _SKETCH_WIDTH + 1)
    with np.errstate(all="ignore"):
        density = np.nan_to_num(law.pdf(low + (high - low) * (1.2 * across - 0.1)), posinf=0)
    help = LAW_HELP.get(law.dist, "")
    about = f"Density of {name}, mostly between {low:.3g} and {high:.3g}. {help}"
    return curve_sketch(
        np.r_[0, across, 1], np.r_[0, density, 0], (_SKETCH_WIDTH, _SKETCH_HEIGHT), about
    )
