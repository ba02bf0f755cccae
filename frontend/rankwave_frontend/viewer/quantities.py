"""The tab of a run's quantities."""

import math
from typing import Any

from dash import html

from rankwave.bodies.quantities import QuantityDetail
from rankwave.plots import quantities as figures
from rankwave.plots.style import blank
from rankwave_frontend.address import read_choice
from rankwave_frontend.fields import number_names
from rankwave_frontend.viewer.scene import awaits_errors
from rankwave_frontend.viewer.subject import Subject, footer, threshold_field
from rankwave_frontend.widgets import controls
from rankwave_frontend.widgets.cards import plot_card
from rankwave_frontend.widgets.notices import empty
from rankwave_frontend.wording import halfway

_MOST_SEGMENTS = 5
_INVITATION = (
    "Ask when a wave arrives, how high it gets, or where a front stands. Add a quantity in the "
    "side panel of Explore, or click a position in a plot above. A quantity that is a map is "
    "among the fields, at the top of Expectation."
)


def cards(subject: Subject) -> list[Any]:
    names = {name: name for name in number_names(subject.run.spec)}
    if not names:
        return [html.Section(empty("No quantities yet", _INVITATION), className="card whole")]
    name = read_choice(subject.view.params, "view.quantity", names)
    body = subject.client.views.quantity(subject.run.id, name)
    estimate = subject.run.estimate
    if body.mean_error is None and estimate and (own := estimate.quantities.get(name)):
        # Until the reference is there, which may take a minute.
        body = body.model_copy(update=own.model_dump(include={"mean_error", "std_error"}))
    if len(names) <= _MOST_SEGMENTS:
        picker = controls.segments("view.quantity", name, names, "Quantity")
    else:
        picker = controls.select("view.quantity", name, names, label="Quantity", className="inline")
    heading = html.Div([picker, html.Code(body.formula), *_summary(body)], className="figures")
    series = figures.series_figure(name, body, subject.colour)
    parts = [
        _distribution(subject, name, body),
        plot_card("quantity-series", "What it watches, over time", series),
        _scatters(subject, name, body),
        _sobol(subject, body),
    ]
    return [html.Div([heading, *parts], className="quantity")]


def _summary(body: QuantityDetail) -> list[html.Span]:
    facts = {
        "Mean": _with_error(body.mean, body.mean_error),
        "Deviation": _with_error(body.std, body.std_error),
    }
    if body.mean is not None and _is_yes_or_no(body):
        facts = {
            "Chance": _with_error(100 * body.mean, body.mean_error and 100 * body.mean_error, "%")
        }
    elif body.mean is not None:
        facts["90% between"] = f"{body.quantiles['0.05']:.4g} and {body.quantiles['0.95']:.4g}"
    spans = [html.Span([title, html.B(text)]) for title, text in facts.items()]
    if body.missing:
        words = f"No value in {100 * body.missing:.3g}%; the figures are of the rest"
        spans.append(html.Span(words, className="poor"))
    return spans


def _is_yes_or_no(body: QuantityDetail) -> bool:
    return {*body.values} - {None} == {0, 1}


def _with_error(value: float | None, error: float | None, unit: str = "") -> str:
    if value is None:
        return "none"
    if error is None:
        return f"{value:.4g}{unit}"
    # As many digits as the error leaves, so that rounding is never the larger of the two.
    digits = math.floor(math.log10(abs(value) or 1)) - math.floor(math.log10(error or 1e-300)) + 2
    return f"{value:.{min(max(digits, 3), 8)}g}{unit} ± {error:.2g}{unit}"


def _distribution(subject: Subject, name: str, body: QuantityDetail) -> Any:
    if _is_yes_or_no(body):
        # Its chance, above, is the answer for any threshold.
        figure = figures.distribution_figure(name, body, subject.colour, None, body.caveats)
        return plot_card("quantity-distribution", "Distribution", figure)
    low, high = (body.quantiles.get(level) or 0.0 for level in ("0.25", "0.75"))
    threshold, field = threshold_field(subject.view, f"above.{name}", lambda: halfway(low, high))
    answer, caveats = None, body.caveats
    if body.mean is not None:
        risk = subject.client.views.quantity_exceedance(subject.run.id, name, threshold)
        percents = (one and 100 * one for one in (risk.probability, risk.error))
        chance = html.B(_with_error(next(percents), next(percents), "%"), id="quantity-risk")
        given = ", where it has a value" * bool(body.missing)
        if risk.error is None:
            is_due = awaits_errors(subject.run)
            given += "; checking its error…" if is_due else "; its error is not known"
        answer = html.Footer(html.Span([f"P({name} > {threshold:.6g}) = ", chance, given]))
        caveats = risk.caveats or caveats
    figure = figures.distribution_figure(name, body, subject.colour, threshold, caveats)
    return plot_card("quantity-distribution", "Distribution", figure, controls=field, footer=answer)


def _scatters(subject: Subject, name: str, body: QuantityDetail) -> Any:
    places = {
        part: rank for rank, group in enumerate(figures.ranked(body)) for part in group.split("+")
    }
    inputs = sorted(body.inputs, key=lambda one: places.get(one, len(places)))
    pages = range(0, len(inputs), figures.MOST_SCATTERS)
    titles = {
        str(first): f"{first + 1}–{min(first + figures.MOST_SCATTERS, len(inputs))}"
        for first in pages
    } or {"0": ""}
    first = read_choice(subject.view.params, "view.inputs", titles)
    shown = inputs[int(first) :][: figures.MOST_SCATTERS]
    pager = None
    if len(titles) > 1:
        pager = controls.select("view.inputs", first, titles, label="Inputs", className="inline")
    figure = figures.scatter_figure(name, body, shown, subject.colour)
    return plot_card("quantity-inputs", "Against each input", figure, controls=pager)


def _sobol(subject: Subject, body: QuantityDetail) -> Any:
    title = "Which input is to blame"
    if body.sobol_total is None:
        figure = blank(subject.why_no_sobol)
        return plot_card("quantity-sobol", title, figure, controls=subject.sobol_offer())
    notes = ["Whiskers are 95% confidence intervals."] * bool(body.sobol_total_interval)
    notes += ["Correlated inputs count as one."] * any("+" in one for one in body.sobol_total)
    return plot_card("quantity-sobol", title, figures.bars_figure(body), footer=footer(notes))
