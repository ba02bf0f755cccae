"""The plots under the tabs. Only the open tab is computed."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from dash import Dash, Input, html

from rankwave.bodies import ExceedanceBody, InputFunctions
from rankwave.client import ServerError
from rankwave.plots import factors, inputs, moments
from rankwave.plots.maps import map_figure, sobol_maps, spatial_maps
from rankwave.plots.style import Figure, blank, holding
from rankwave.plots.symbols import symbol
from rankwave_frontend.case.quantities import at_a_point
from rankwave_frontend.live import Connect, Update, live
from rankwave_frontend.methods import spec_method
from rankwave_frontend.viewer import planes, quantities
from rankwave_frontend.viewer.scene import View, solved
from rankwave_frontend.viewer.subject import Subject, footer, threshold_field
from rankwave_frontend.widgets import controls
from rankwave_frontend.widgets.cards import plot_card
from rankwave_frontend.wording import halfway

_OUTPUTS = {
    "cards": "details.children",
    "serial": "details.data-serial",
    "tab": "lower.data-tab",
    "notice": "details-notice.children",
}
_BASIS_TITLE = ["Basis functions W", html.Sub("i")]
_FULL_METHOD_PANELS = 9
_MOST_PANELS = 36
_PROBED_POINTS = 48
_RIPPLES = "They come from polynomials in the inputs, whose ripples at a jump are error."
_WITH_REFERENCE = ("point", "risk", "quantities", "errors")


def register(app: Dash, connect: Connect) -> None:
    @live(app, "details", _OUTPUTS, shown=Input("shown", "data"))
    def show(update: Update, shown: dict[str, Any] | None) -> None:
        if shown is None:
            return
        view = View(shown["view"], shown["is_planar"])
        timeless = view.tab in ("maps", "quantities", "errors")
        key = (
            shown["run"],
            view.tab == "cut" and shown["others"],
            timeless or (shown["place"]["frame"], view.moves),
            view.tab in _WITH_REFERENCE and shown["errors"],
            _without(view, "view.pins", "view.frame"),
        )

        def cards() -> list[Any]:
            client = connect()
            others = [(client.runs.get(id), pin) for id, pin in shown["others"]]
            subject = Subject(client, client.runs.get(shown["run"]), view, others, **shown["place"])
            return (_PLANE_TABS if view.is_planar else _TABS)[view.tab](subject)

        update.draw("cards", key, cards)
        update.put("serial", str(shown["serial"]))
        update.put("tab", view.params["view.tab"])
        update.put("notice", None)


def _without(view: View, *keys: str) -> list[tuple[str, str]]:
    return sorted(item for item in view.params.items() if item[0] not in keys)


def _basis(subject: Subject) -> list[Any]:
    subject = replace(subject, field=subject.solved_field)
    body = subject.client.views.basis(
        subject.run.id, inputs=subject.pair, count=_basis_count(subject), points=2, **subject.place
    )
    surfaces = subject.view.surfaces
    figure = inputs.basis_figure(body, subject.colour, surfaces=surfaces)
    notes = [*_held(body.random), *body.caveats]
    if len(figure["data"]) < (subject.run.rank or 0) and subject.inputs:
        notes.append(f"The first {len(figure['data'])} of {subject.run.rank} are shown.")
    shape, remarks = _shape_control(subject, body.random), footer(notes, *_pair_controls(subject))
    return [plot_card("basis", _BASIS_TITLE, figure, controls=shape, footer=remarks)]


def _point(subject: Subject) -> list[Any]:
    views, id, slider = subject.client.views, subject.run.id, _position_control(subject)
    known = subject.reference(views.reference_density, **subject.position)
    if known:
        # Of a fine grid, the reference keeps only some cells. Both are shown in the nearest.
        subject = replace(subject, point=[known.x] if known.y is None else [known.x, known.y])
    body = views.slice(id, inputs=subject.pair, **subject.position, **subject.place)
    title = spec_method(subject.run.spec).title
    panels = [inputs.Panel(title, body.solution, colour=subject.colour)]
    notes = [*_held(body.solution), *body.caveats]
    if not subject.at_end:
        notes.append("The reference is known at the end time only.")
    elif subject.inputs and not subject.is_map:
        try:
            reference = views.reference_slice(
                id, inputs=subject.pair, field=subject.field, **subject.position
            )
            panels.append(inputs.Panel("Reference", reference))
        except ServerError as error:
            notes.append(f"No reference here: {error}")
    limits, point = subject.limits("realisation"), [body.x] if body.y is None else [body.x, body.y]
    density = inputs.density_figure(body, subject.colour, subject.field, known)
    where = ", ".join(f"{name} = {at:.4g}" for name, at in zip("xy", point, strict=False))
    look: dict[str, Any] = {"surfaces": subject.view.surfaces, "field": subject.field}
    return [
        plot_card(
            "slice",
            f"Solution at {where}",
            inputs.slice_figure(panels, limits=limits, **look),
            controls=[slider, _shape_control(subject, body.solution)],
            footer=footer(notes, *_pair_controls(subject), *_probe_offers(subject, point)),
        ),
        plot_card(
            "density",
            f"Distribution of {symbol(subject.field)} there",
            holding(density, limits, "xaxis"),
        ),
    ]


def _position_control(subject: Subject) -> Any:
    if subject.view.is_planar:
        return html.Span("Click a map to move it.", className="hint")
    ((left, right),) = subject.axes
    step = (right - left) / min(solved(subject.run)["grid"]["cells"], 1000)
    return controls.slider("view.x", subject.point[0], (left, right, step), "Position")


def _maps(subject: Subject) -> list[Any]:
    history = subject.client.views.history(subject.run.id, field=subject.field)
    return [
        plot_card(
            f"map-{name}",
            f"{title} over x and t",
            factors.space_time_figure(history, name, subject.field),
        )
        for name, title in moments.MOMENTS.items()
    ]


def _factors(subject: Subject) -> list[Any]:
    subject = replace(subject, field=subject.solved_field)
    views, id = subject.client.views, subject.run.id
    history = views.history(id, field=subject.field, points=2)
    most, points = (planes.MOST_PANELS, planes.PANEL_POINTS) if history.y else (16, None)
    basis = views.basis(id, count=min(_basis_count(subject), most), points=points, **subject.place)
    if basis.y:
        spatial = spatial_maps(basis.x, basis.y, basis.spatial, limits=subject.limits("mode"))
    else:
        spatial = holding(factors.spatial_figure(basis), subject.limits("mode"))
    values = factors.singular_values_figure(history, basis, subject.colour)
    return [
        plot_card(
            "spatial", ["Spatial basis X", html.Sub("i")], spatial, footer=footer(basis.caveats)
        ),
        plot_card("singular-values", "Singular values", values),
        plot_card("rank", "Rank over time", factors.rank_figure(history, subject.colour)),
    ]


def _sobol(subject: Subject) -> list[Any]:
    points = planes.PANEL_POINTS if subject.view.is_planar else None
    result = subject.client.views.result(subject.run.id, points=points, **subject.place)
    if not result.sobol_first and subject.is_map:
        return [plot_card("sobol-first", "Sobol indices", blank("This map has none."))]
    if not result.sobol_first:
        why = blank(subject.why_no_sobol)
        return [plot_card("sobol-first", "Sobol indices", why, controls=subject.sobol_offer())]
    notes = ["In a gap there is no variance, or only the method's own error."]
    if result.sobol_first_interval and not result.y:
        notes.append("Bands are 95% confidence intervals.")
    notes += ["Correlated inputs count as one."] * any("+" in one for one in result.sobol_first)
    notes += [
        f"The terms of {name} keep {share:.1%} of its variance."
        for name, share in result.variance_kept.items()
    ]
    if result.y:
        indices = result.sobol_first, result.sobol_total or {}
        first, total = (sobol_maps(result.x, result.y, each) for each in indices)
    else:
        first, total = moments.sobol_figure(result, "first"), moments.sobol_figure(result, "total")
    return [
        plot_card("sobol-first", "First-order Sobol indices", first, footer=footer(notes)),
        plot_card("sobol-total", "Total Sobol indices", total, footer=footer(notes)),
    ]


def _risk(subject: Subject) -> list[Any]:
    def usual() -> float:
        points = planes.PANEL_POINTS if subject.view.is_planar else None
        mean = subject.client.views.map(subject.run.id, field=subject.field, points=points)
        return halfway(mean.low or 0, mean.high or 0)

    threshold, field = threshold_field(subject.view, "threshold", usual)
    draw = planes.risk if subject.view.is_planar else _risk_curves
    singles, chance, body = draw(subject, threshold)
    least = [f"This run resolves probabilities down to {body.resolution or 0:.2g}."]
    remark = footer(least if body.resolution and not body.caveats else [])
    is_fitted = subject.inputs and solved(subject.run)["basis"]["kind"] != "samples"
    ripples = footer([_RIPPLES] if is_fitted and not subject.is_map else [])
    return [
        plot_card("realisations", "Single realisations", singles, footer=ripples),
        plot_card("exceedance", "Probability of exceeding", chance, controls=field, footer=remark),
        *_gaps(subject),
    ]


def _gaps(subject: Subject) -> list[Any]:
    """Where a map has no value, as the time of a wave that does not arrive."""
    if not subject.is_map:
        return []
    points = subject.view.points if subject.view.is_planar else None
    body = subject.client.views.map(subject.run.id, "missing", points=points, **subject.place)
    if body.y:
        drawn = map_figure(body.x, body.y, body.values, moments.NO_VALUE, "probability")
    else:
        drawn = moments.missing_figure(body.x, body.values, subject.colour)
    return [plot_card("missing", "Probability of no value", drawn)] if body.high else []


def _risk_curves(subject: Subject, threshold: float) -> tuple[Figure, Figure, ExceedanceBody]:
    views, id, field = subject.client.views, subject.run.id, subject.field
    singles = moments.realisations_figure(views.realisations(id, **subject.place), field)
    body = views.exceedance(id, threshold, **subject.place)
    known = subject.reference(views.reference_exceedance, threshold)
    chance = moments.exceedance_figure(body, subject.colour, field, known, whole=subject.view.moves)
    return holding(singles, subject.limits("realisation")), chance, body


def _basis_count(subject: Subject) -> int:
    return _MOST_PANELS if spec_method(subject.run.spec).low_rank else _FULL_METHOD_PANELS


def _probe_offers(subject: Subject, point: list[float]) -> list[Any]:
    """Buttons that make a quantity of this position. A wave arrives when it is half way up."""
    if subject.is_map:
        return []
    points = _PROBED_POINTS if subject.view.is_planar else None
    history = subject.client.views.history(subject.run.id, field=subject.field, points=points)
    cell = int(np.abs(np.subtract(history.x, point[0])).argmin())
    if history.y:
        cell += len(history.x) * int(np.abs(np.subtract(history.y, point[1])).argmin())
    first, *later = (row[cell] for row in history.mean)
    furthest = max(later, key=lambda value: abs(value - first))
    level = halfway(*sorted((first, furthest)))
    taken = {*subject.run.spec.get("quantities", ()), *subject.run.spec["problem"]["parameters"]}
    templates = at_a_point(subject.field, point, level, furthest > first)
    return ["Add:", *(subject.offer(one.title, one.changes(taken)) for one in templates)]


def _shape_control(subject: Subject, functions: InputFunctions) -> Any:
    if len(subject.inputs) < 2 or functions.layout != "grid":
        return None
    shape = "surfaces" if subject.view.surfaces else "maps"
    return controls.segments("view.as", shape, {"maps": "Maps", "surfaces": "Surfaces"}, "Draw as")


def _pair_controls(subject: Subject) -> list[Any]:
    if len(subject.inputs) <= 2:
        return []
    names = {name: name for name in subject.inputs}
    return [
        controls.select(f"view.{key}", name, names, label=key.capitalize(), className="inline")
        for key, name in zip(("across", "up"), subject.pair, strict=True)
    ]


def _held(functions: InputFunctions) -> list[str]:
    held = ", ".join(f"{name} = {value:.3g}" for name, value in functions.held.items())
    return [f"Held at {held}."] if held else []


_TABS: dict[str, Callable[[Subject], list[Any]]] = {
    "quantities": quantities.cards,
    "basis": _basis,
    "point": _point,
    "maps": _maps,
    "factors": _factors,
    "sobol": _sobol,
    "risk": _risk,
}
_PLANE_TABS = _TABS | {"cut": planes.cut_cards, "errors": planes.error_cards}
