"""Inputs that are bound to a parameter of the address. Changing one changes the address."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import MATCH, ClientsideFunction, Dash, Input, html

from rankwave.equations import EQUATIONS
from rankwave_frontend.case.base import EQUATION, Base
from rankwave_frontend.case.starters import PLANE, kind_of
from rankwave_frontend.case.subjects import by_subject
from rankwave_frontend.widgets.basics import attributes, icon

# The left end of a logarithmic slider, which sliders.js reads as zero.
LOG_OFF = -9
_MOST_SEGMENTS = 5


def register(app: Dash) -> None:
    for kind, value in (("field", "value"), ("flag", "checked")):
        app.clientside_callback(
            ClientsideFunction("address", "controlChanged"),
            Input({kind: MATCH, "widget": MATCH}, value),
            prevent_initial_call=True,
        )


def bound(key: str, widget: str) -> dict[str, str]:
    return {"field": key, "widget": widget}


def text(key: str, value: str, **props: Any) -> Any:
    """Takes effect on Enter or on leaving the field, before any click that caused the leaving."""
    plain = attributes(spellCheck=False, autoComplete="off", data_key=key)
    return dmc.TextInput(id={"text": key}, value=value, debounce=True, **plain, **props)


def renamer(key: str, value: str, label: str) -> Any:
    """Edits the last part of a parameter's key. The `value` moves to the new key."""
    facts = attributes(data_rename=key, data_value=value, aria_label=label, spellCheck=False)
    name = key.partition(".")[2]
    return dmc.TextInput(id={"name": key}, value=name, debounce=True, className="name", **facts)


def search(value: str, label: str, placeholder: str) -> Any:
    """Sets `q` at each pause in typing."""
    return dmc.TextInput(
        id=bound("q", "search"),
        value=value,
        debounce=250,
        placeholder=placeholder,
        leftSection=icon("search"),
        className="search",
        **attributes(aria_label=label),
    )


def select(key: str, value: str | None, options: Mapping[str, str], **props: Any) -> Any:
    data = _options(options)
    return dmc.Select(id=bound(key, "select"), value=value, data=data, allowDeselect=False, **props)


def preset_picker(base: Base) -> Any:
    """Choosing a preset also clears every edit."""
    groups: Any = [
        {"group": subject, "items": _options({one.name: one.title for one in presets})}
        for subject, presets in by_subject().items()
    ]
    return dmc.Select(
        id=bound("preset", "restart"),
        value=base.preset.name if base.preset else None,
        data=groups,
        allowDeselect=False,
        label="Case",
        placeholder=base.title,
        maxDropdownHeight=320,
    )


def equation_picker(base: Base) -> Any:
    """Choosing an equation starts a new problem."""
    titles = {
        name + ending: equation.title + words
        for ending, words in (("", ""), (PLANE, ", 2D"))
        for name, equation in EQUATIONS.items()
    }
    return dmc.Select(
        id=bound(EQUATION, "restart"),
        value=kind_of(base.spec.problem),
        data=_options(titles),
        maxDropdownHeight=320,
        allowDeselect=False,
        label="Equation",
    )


def field_picker(key: str, chosen: str, titles: Mapping[str, str]) -> Any:
    if len(titles) > _MOST_SEGMENTS:
        return select(
            key, chosen, titles, className="field", **attributes(aria_label="Field to plot")
        )
    return segments(key, chosen, titles, "Field to plot") if len(titles) > 1 else None


def several(key: str, values: Sequence[str], options: Mapping[str, str], **props: Any) -> Any:
    data = _options(options)
    return dmc.MultiSelect(id=bound(key, "several"), value=list(values), data=data, **props)


def ticks(key: str, values: Sequence[str], options: Mapping[str, str], **props: Any) -> Any:
    boxes = [dmc.Checkbox(value=value, label=label, size="xs") for value, label in options.items()]
    row = html.Div(boxes, className="ticks")
    return dmc.CheckboxGroup(row, id=bound(key, "ticks"), value=list(values), **props)


def segments(key: str, value: str, options: Mapping[str, str], label: str) -> Any:
    return dmc.SegmentedControl(
        id=bound(key, "segments"),
        value=value,
        data=_options(options),
        size="xs",
        **attributes(aria_label=label),
    )


def switch(key: str, checked: bool, **props: Any) -> Any:
    return dmc.Switch(id={"flag": key, "widget": "switch"}, checked=checked, size="xs", **props)


def slider(key: str, value: float, span: Sequence[float], label: str) -> Any:
    """`span` is the lowest value, the highest and the step."""
    return dmc.Slider(value=value, thumbLabel=label, **_sliding([key], span, value))


def log_slider(key: str, value: float, span: Sequence[float], label: str) -> Any:
    """`span` is in powers of ten."""
    power = min(max(math.log10(value) if value > 0 else LOG_OFF, span[0]), span[1])
    look = attributes(label={"function": "powerOfTen"}, data_log="")
    return dmc.Slider(value=power, thumbLabel=label, **look, **_sliding([key], span))


def range_slider(
    keys: Sequence[str], values: Sequence[float], span: Sequence[float], label: str
) -> Any:
    return dmc.RangeSlider(
        value=sorted(values),
        minRange=span[2],
        thumbFromLabel=f"{label} low",
        thumbToLabel=f"{label} high",
        **_sliding(keys, span, *values),
    )


def pager(page: int, total: int, size: int) -> html.Div:
    first = (page - 1) * size + 1
    shown = f"{first:,}–{min(page * size, total):,} of {total:,}" if first <= total else ""
    pages = dmc.Pagination(
        id=bound("page", "pages"),
        value=page,
        total=math.ceil(total / size),
        size="sm",
        hideWithOnePage=True,
    )
    return html.Div([html.Span(shown), pages], className="pager")


def _sliding(keys: Sequence[str], span: Sequence[float], *values: float) -> dict[str, Any]:
    """What sliders.js looks for. A slider reaches as far as any value that was typed beside it."""
    return attributes(
        id={"slider": keys[0]},
        data_keys=" ".join(keys),
        updatemode="drag",
        min=min([span[0], *values]),
        max=max([span[1], *values]),
        step=span[2],
    )


def _options(options: Mapping[str, str]) -> Any:
    return [{"value": value, "label": label} for value, label in options.items()]
