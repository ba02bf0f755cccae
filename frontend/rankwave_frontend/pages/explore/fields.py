"""Draws the form's fields, each with its help and any mistake beside it."""

from collections.abc import Sequence
from typing import Any

from dash import html

from rankwave import SpecError
from rankwave_frontend.address import read_number
from rankwave_frontend.case.base import field_values
from rankwave_frontend.case.catalogue import CATALOGUE, field_title, term_of
from rankwave_frontend.case.method import PER_INPUT
from rankwave_frontend.case.resolve import Case
from rankwave_frontend.fields import meaning
from rankwave_frontend.methods import METHODS
from rankwave_frontend.pages.explore import advice
from rankwave_frontend.widgets import controls
from rankwave_frontend.widgets.basics import attributes, swatch
from rankwave_frontend.widgets.notices import caution, mistake

_SPANS = {
    "basis.degree": (0, 30, 1),
    "basis.points": (1, 64, 1),
    "basis.elements": (1, 16, 1),
    "grid.cfl": (0.05, 1, 0.05),
}
# The exponential filter's strength is a rate.
_RATE_SPAN = (-4, 4, 0.5)
_LOG_SPANS = {"method.filter": (controls.LOG_OFF, -2, 0.5), "method.tolerance": (-8, -1, 0.5)}
_HIGHEST_SLIDER_RANK = 40
_SIDE_BY_SIDE = ("problem.t_end", "problem.domain.")
# Their help fits beside their label.
_BRIEF = ("problem.initial", "problem.flux", "problem.flux_y", "problem.bed")
_MOST_INPUTS_APART = 8
_UNSET = {"output.keep": "All; in 2D, as many as fit", "method.filter_order": "8"}


class Fields:
    def __init__(self, case: Case, error: SpecError | None) -> None:
        self.case = case
        self._defaults = field_values(case.spec) if case.spec else {}
        self._error = error
        self.faulty = _nearest_key(list(case.fields), error.field) if error else None
        warnings = (text.partition(": ") for text in (case.spec.warnings if case.spec else ()))
        self._cautions = {_nearest_key(list(case.fields), path): text for path, _, text in warnings}

    def under(self, prefixes: Sequence[str]) -> list[str]:
        return [key for prefix in prefixes for key in self.case.fields if _within(key, prefix)]

    def state(self, keys: Sequence[str]) -> Any:
        """Everything that the look of these fields depends on."""
        fields = [(self.case.fields[key], self.text(key), self.message(key)) for key in keys]
        span = self._rank_span() if "method.rank" in keys else None
        return fields, span, self._has_inputs, [self._cautions.get(key) for key in keys]

    def text(self, key: str) -> str:
        """What was typed, or the default that it leaves in force."""
        typed = self.case.fields[key].text
        return typed or (self._defaults.get(key, "") if key in CATALOGUE else "")

    def message(self, key: str) -> str | None:
        return self._error.message if self._error and key == self.faulty else None

    def box(self, key: str, name: str, **props: Any) -> Any:
        """A bare number field. Its row shows the message, which needs the width."""
        faulty = bool(self.message(key))
        label = attributes(aria_label=name)
        return controls.text(
            key, self.text(key), error=faulty, className="number", **label, **props
        )

    def mistake_line(self, keys: Sequence[str]) -> html.P | None:
        message = next(filter(None, map(self.message, keys)), None)
        return mistake(message) if message else self._caution_line(keys)

    def _caution_line(self, keys: Sequence[str]) -> html.P | None:
        text = next(filter(None, map(self._cautions.get, keys)), None)
        return caution(text) if text else None

    def draw(self, keys: Sequence[str]) -> list[Any]:
        if "basis.kind" in keys and not self._has_inputs:
            return [html.P("Nothing is random, so no basis is needed.", className="help")]
        drawn = []
        for whole in dict.fromkeys(term_of(key) or key for key in keys):
            if parts := [key for key in keys if term_of(key) == whole]:
                drawn.append(self._by_field(whole, parts))
            elif whole in CATALOGUE:
                drawn.append(self._field(whole))
        return drawn

    def _by_field(self, term: str, keys: list[str]) -> html.Div:
        """A row for each field. Where another field could say the same, its name is a choice."""
        rows: list[Any] = []
        choice = []
        for key in keys:
            name, label = key.rpartition(".")[2], field_title(key)
            if options := self.case.fields[key].choices:
                titles = {one: self._name(one) for one in options}
                about = attributes(aria_label=f"{CATALOGUE[term].label}: {' or '.join(options)}")
                choice.append(controls.select(key, self.text(key), titles, **about))
                continue
            box = controls.text(
                key,
                self.text(key),
                error=bool(self.message(key)),
                placeholder="free" if "boundary" in term else "0",
                className="formula",
                **attributes(aria_label=label),
            )
            rows += [choice.pop() if choice else html.Span(self._name(name)), box]
        entry = CATALOGUE[term]
        # An end has its title and its help on the choice of its kind.
        parts: list[Any] = [html.Div(rows, className="by-field")]
        if entry.help:
            title = html.B(entry.label)
            if term in _BRIEF:
                parts = [title, html.Span(entry.help, className="hint"), *parts]
            else:
                parts = [title, *parts, html.P(entry.help, className="help")]
        return html.Div([*parts, self.mistake_line(keys)], className="term")

    def _name(self, field: str) -> str:
        """With its meaning, and as formulas spell it."""
        title = meaning(field, self.case.equation)
        return title if title.lower() == field.lower() else f"{title} {field}"

    @property
    def _has_inputs(self) -> bool:
        parameters = self.case.data["problem"]["parameters"]
        return any(not isinstance(value, str) for value in parameters.values())

    def _field(self, key: str) -> Any:
        entry, text = CATALOGUE[key], self.text(key)
        common: dict[str, Any] = {"label": entry.label, "error": self.message(key)}
        common["description"] = entry.helps.get(text, entry.help) or None
        options = {one: entry.options.get(one, one) for one in self.case.fields[key].choices}
        if key == "method.name":
            common |= {"leftSection": swatch(METHODS[text].colour), "maxDropdownHeight": 400}
            common |= {"label": None, **attributes(aria_label=entry.label)}
            picker = controls.select(key, text, options, **common)
            return html.Div([picker, advice.opener()], className="advised")
        if options:
            return controls.select(key, text, options, **common)
        if key in ("method.preserve_boundary", "output.sensitivity"):
            return controls.switch(key, text == "true", **common)
        if key.startswith(_SIDE_BY_SIDE):
            return controls.text(key, text, className="third", **common)
        if key.startswith("problem."):
            if not entry.help:
                common["label"] = None
            elif key in _BRIEF:
                hint = html.Span(common.pop("description"), className="hint")
                common["label"] = [entry.label, hint]
            common |= attributes(aria_label=entry.label)
            box = controls.text(key, text, className="formula", **common)
            return html.Div([box, self._caution_line([key])])
        slider = self._slider(key, entry.label, read_number(text) or 0)
        if slider is None:
            return controls.text(key, text, placeholder=_UNSET.get(key), **common)
        row = html.Div(
            [html.Span(entry.label), slider, self.box(key, entry.label)], className="row"
        )
        parts = [row, html.P(entry.help, className="help"), *self._per_input(key)]
        return html.Div(
            [*parts, self.mistake_line(self.under([key]))], id=f"row-{key}".replace(".", "-")
        )

    def _slider(self, key: str, label: str, value: float) -> Any:
        if key == "method.filter" and self.text("method.filter_kind") == "exponential":
            return controls.log_slider(key, value, _RATE_SPAN, label)
        if key in _LOG_SPANS:
            return controls.log_slider(key, value, _LOG_SPANS[key], label)
        span = self._rank_span() if key == "method.rank" else _SPANS.get(key)
        return span and controls.slider(key, value, span, label)

    def _rank_span(self) -> tuple[int, int, int]:
        spec = self.case.spec or self.case.base.spec
        return 1, max(2, min(spec.basis_size, spec.grid.count, _HIGHEST_SLIDER_RANK)), 1

    def _per_input(self, key: str) -> list[Any]:
        own = [other for other in self.under([key]) if other != key]
        is_set = any(self.text(other) for other in own)
        if key not in PER_INPUT or not (is_set or 1 < len(own) <= _MOST_INPUTS_APART):
            return []
        boxes = [
            self.box(
                other,
                f"{CATALOGUE[key].label} of {other.rpartition('.')[2]}",
                label=f"for {other.rpartition('.')[2]}",
                placeholder="same",
            )
            for other in own
        ]
        return [html.Div(boxes, className="boxes")]


def _within(key: str, prefix: str) -> bool:
    return f"{key}.".startswith(f"{prefix}.")


def _nearest_key(keys: Sequence[str], path: str) -> str | None:
    """The field that a mistake belongs to: its own, one inside it, or the one around it."""
    while path:
        inside = [key for key in keys if _within(key, path)]
        if inside:
            return path if path in inside else inside[0]
        path = path.rpartition(".")[0]
    return None
