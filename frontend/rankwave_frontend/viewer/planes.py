"""A run on a rectangle: its maps, and the plots along a line across them."""

import textwrap
from dataclasses import replace
from typing import Any

import numpy as np

from rankwave.bodies import ExceedanceBody, MapBody
from rankwave.client import ServerError
from rankwave.plots import maps
from rankwave.plots.differences import regridded
from rankwave.plots.moments import (
    MOMENTS,
    OF_THE_REST,
    Moment,
    distance_title,
    moment_figure,
    moment_title,
)
from rankwave.plots.style import Figure, blank, plain
from rankwave_frontend.address import read_number
from rankwave_frontend.viewer.scene import awaits_errors
from rankwave_frontend.viewer.subject import Subject, footer, label_of
from rankwave_frontend.widgets import controls
from rankwave_frontend.widgets.cards import plot_card
from rankwave_frontend.wording import clipped

# Of small maps side by side: how many, and the most cells along an axis of each.
MOST_PANELS, PANEL_POINTS = 6, 128
SCALES: dict[Moment, maps.Scale] = {"mean": "level", "variance": "spread"}
_DIRECTIONS = {"x": "Along x", "y": "Along y"}

Line = tuple[maps.Point, maps.Point]


def marks(subject: Subject) -> dict[str, Any]:
    """What the open tab is about, to draw on the maps."""
    if subject.view.tab == "cut":
        return {"cut": _line(subject)}
    return {"marker": tuple(subject.point)} if subject.view.tab == "point" else {}


def moments(subject: Subject) -> list[Figure]:
    return [_moment_map(subject, moment) for moment in MOMENTS]


def _moment_map(subject: Subject, moment: Moment) -> Figure:
    runs = [(subject.run, None), *subject.others]
    points = subject.view.points // min(len(runs), 2)
    first, *others = (
        subject.client.views.map(
            run.id, moment, frame=subject.frame_of(run), field=subject.field, points=points
        )
        for run, _ in runs
    )
    x, y = centres(first)
    look: dict[str, Any] = {"title": moment_title(moment, subject.field), "scale": SCALES[moment]}
    look["limits"] = subject.limits(moment, *(run for run, _ in subject.others))
    if subject.is_map:
        look |= _look_of_map(subject, moment)
    if others:
        panels = {
            plain(clipped(label_of(*each), 36)): regridded(body.values, centres(body), (x, y))
            for each, body in zip(runs, (first, *others), strict=True)
        }
        drawn = maps.maps_figure(x, y, panels, **look, **marks(subject))
    else:
        drawn = maps.map_figure(x, y, first.values, **look, **marks(subject))
    # plots.js passes a line that is drawn on to the address.
    drawn["layout"]["dragmode"] = "drawline" if subject.view.tab == "cut" else "zoom"
    drawn["layout"]["newshape"] = {"line": {"color": "#ffffff", "width": 2}}
    return drawn


def _look_of_map(subject: Subject, moment: Moment) -> dict[str, Any]:
    gaps = subject.client.views.map(subject.run.id, "missing", points=PANEL_POINTS, **subject.place)
    formula = subject.run.spec["quantities"][subject.field]
    is_time = moment == "mean" and formula.startswith("arrival")
    caveats = [OF_THE_REST] * any(0 < chance < 1 for chance in gaps.values)
    return {"caveats": caveats, "scale": "time" if is_time else SCALES[moment]}


def centres(body: MapBody) -> tuple[list[float], list[float]]:
    return body.x, body.y or []


def _line(subject: Subject) -> Line:
    """As it was drawn, or else along an axis through the clicked position or the middle."""
    (x0, x1), (y0, y1) = subject.axes
    is_clicked = None not in map(subject.view.number, "xy")
    x, y = subject.point if is_clicked else ((x0 + x1) / 2, (y0 + y1) / 2)
    text = subject.view.params.get("view.cut", "")
    numbers = [number for part in text.split(",") if (number := read_number(part)) is not None]
    if len(numbers) == 4:
        a, b, c, d = np.clip(numbers, [x0, y0] * 2, [x1, y1] * 2).tolist()
        if (a, b) != (c, d):
            return (a, b), (c, d)
    return ((x, y0), (x, y1)) if text == "y" else ((x0, y), (x1, y))


def cut_cards(subject: Subject) -> list[Any]:
    along = _line(subject)
    result = subject.client.views.result(subject.run.id, along=along, **subject.place)
    curves = subject.curves(result, along=along)
    across = distance_title(along)
    limits = subject.limits("quantile"), subject.limits("variance")
    mean, variance = (
        moment_figure(moment, curves, None, band=True, limits=own, across=across)
        for moment, own in zip(MOMENTS, limits, strict=True)
    )
    chosen = subject.view.params.get("view.cut", "x")
    options = _DIRECTIONS | ({} if chosen in _DIRECTIONS else {chosen: "As drawn"})
    picker = controls.segments("view.cut", chosen, options, "Line")
    hint = footer(["Drag across a map to draw another line, or click it for one point."])
    return [
        plot_card("cut-mean", "Expectation on the line", mean, controls=picker, footer=hint),
        plot_card("cut-variance", "Variance on the line", variance),
    ]


def risk(subject: Subject, threshold: float) -> tuple[Figure, Figure, ExceedanceBody]:
    views, id, field = subject.client.views, subject.run.id, subject.field
    singles = views.realisations(id, count=MOST_PANELS, points=PANEL_POINTS, **subject.place)
    limits = subject.limits("realisation")
    panels = maps.realisation_maps(
        singles.x, singles.y or [], singles.inputs, singles.values, field, limits=limits
    )
    body = views.exceedance(id, threshold, points=subject.view.points, **subject.place)
    look: dict[str, Any] = {"resolution": body.resolution, "caveats": body.caveats}
    look |= {"limits": (0, 1)} if subject.view.moves else {}
    chance = maps.exceedance_map(body.x, body.y or [], body.probability, field, threshold, **look)
    return panels, chance, body


def error_cards(subject: Subject) -> list[Any]:
    subject = replace(subject, field=subject.solved_field)
    titles = [f"Error of the {title.lower()} at the end time" for title in MOMENTS.values()]
    return [
        plot_card(f"error-{moment}", title, figure)
        for moment, title, figure in zip(MOMENTS, titles, _error_maps(subject), strict=True)
    ]


def _error_maps(subject: Subject) -> list[Figure]:
    views, run = subject.client.views, subject.run
    reference, why = None, "This run has no reference."
    if awaits_errors(run):
        why = "The reference is being computed…"
    elif run.errors:
        try:
            reference = views.reference(run.id, field=subject.field, points=subject.view.points)
        except ServerError as error:
            why = "<br>".join(map(plain, textwrap.wrap(str(error), 60)))
    if reference is None:
        return [blank(why)] * len(MOMENTS)
    figures = []
    for moment in MOMENTS:
        body = views.map(run.id, moment, field=subject.field, points=subject.view.points)
        known = regridded(
            getattr(reference, moment), (reference.x, reference.y or []), centres(body)
        )
        title = f"{moment_title(moment, subject.field)} − reference"
        figures.append(maps.map_figure(*centres(body), body.values - known, title, "signed"))
    return figures
