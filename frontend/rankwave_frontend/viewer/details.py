"""The plots under the tabs. Only the open tab is computed."""

from collections.abc import Callable
from typing import Any

from dash import Dash, Input, html

from rankwave.bodies import InputFunctions
from rankwave.client import ServerError
from rankwave.plots import factors, inputs, moments
from rankwave.plots.style import blank
from rankwave.plots.symbols import symbol
from rankwave_frontend.case.quantities import at_a_point
from rankwave_frontend.live import Connect, Update, live
from rankwave_frontend.methods import spec_method
from rankwave_frontend.viewer import quantities
from rankwave_frontend.viewer.scene import View, solved
from rankwave_frontend.viewer.subject import Subject, footer, threshold_field
from rankwave_frontend.widgets import controls
from rankwave_frontend.widgets.cards import plot_card
from rankwave_frontend.wording import halfway

_OUTPUTS = {
    "cards": "details.children",
    "serial": "details.data-serial",
    "notice": "details-notice.children",
}
_BASIS_TITLE = ["Basis functions W", html.Sub("i")]
_FULL_METHOD_PANELS = 9
_MOST_PANELS = 36
_WITH_REFERENCE = ("point", "risk", "quantities")


def placeholder() -> list[Any]:
    return [plot_card("basis", _BASIS_TITLE, blank(""))]


def register(app: Dash, connect: Connect) -> None:
    @live(app, "details", _OUTPUTS, shown=Input("shown", "data"))
    def show(update: Update, shown: dict[str, Any] | None) -> None:
        if shown is None:
            return
        view = View(shown["view"])
        timeless = view.tab in ("maps", "quantities")
        key = (
            shown["run"],
            timeless or shown["frame"],
            view.tab in _WITH_REFERENCE and (shown["measured"], shown["explained"]),
            _without(view, "view.pins", "view.frame"),
        )

        def cards() -> list[Any]:
            client = connect()
            run = client.runs.get(shown["run"])
            place = (
                shown[name] for name in ("frame", "at_end", "x", "inputs", "field", "on_explore")
            )
            return _TABS[view.tab](Subject(client, run, view, *place))

        update.draw("cards", key, cards)
        update.put("serial", str(shown["serial"]))
        update.put("notice", None)


def _without(view: View, *keys: str) -> list[tuple[str, str]]:
    return sorted(item for item in view.params.items() if item[0] not in keys)


def _basis(subject: Subject) -> list[Any]:
    body = subject.client.views.basis(
        subject.run.id, inputs=subject.pair, count=_basis_count(subject), **subject.place
    )
    surfaces = subject.view.surfaces
    figure = inputs.basis_figure(body, subject.colour, surfaces=surfaces)
    notes = _held(body.random)
    if len(figure["data"]) < (subject.run.rank or 0) and subject.inputs:
        notes.append(f"The first {len(figure['data'])} of {subject.run.rank} are shown.")
    shape, remarks = _shape_control(subject, body.random), footer(notes, *_pair_controls(subject))
    return [plot_card("basis", _BASIS_TITLE, figure, controls=shape, footer=remarks)]


def _point(subject: Subject) -> list[Any]:
    views, id = subject.client.views, subject.run.id
    body = views.slice(id, subject.x, inputs=subject.pair, **subject.place)
    title = spec_method(subject.run.spec).title
    panels = [inputs.Panel(title, body.solution, colour=subject.colour)]
    notes = _held(body.solution)
    if not subject.at_end:
        notes.append("The reference is known at the end time only.")
    elif subject.inputs:
        try:
            reference = views.reference_slice(
                id, subject.x, inputs=subject.pair, field=subject.field
            )
            panels.append(inputs.Panel("Reference", reference))
        except ServerError as error:
            notes.append(f"No reference here: {error}")
    left, right = subject.run.spec["problem"]["domain"]
    step = (right - left) / min(solved(subject.run)["grid"]["cells"], 1000)
    position = controls.slider("view.x", subject.x, (left, right, step), "Position")
    known = subject.reference(views.reference_density, subject.x)
    density = inputs.density_figure(body, subject.colour, subject.field, known)
    return [
        plot_card(
            "slice",
            f"Solution at x = {body.x:.4g}",
            inputs.slice_figure(panels, surfaces=subject.view.surfaces, field=subject.field),
            controls=[position, _shape_control(subject, body.solution)],
            footer=footer(notes, *_pair_controls(subject), *_probe_offers(subject, body.x)),
        ),
        plot_card("density", f"Distribution of {symbol(subject.field)} there", density),
    ]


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
    views, id = subject.client.views, subject.run.id
    history = views.history(id, field=subject.field)
    basis = views.basis(id, count=min(_basis_count(subject), 16), **subject.place)
    values = factors.singular_values_figure(history, basis, subject.colour)
    return [
        plot_card("spatial", ["Spatial basis X", html.Sub("i")], factors.spatial_figure(basis)),
        plot_card("singular-values", "Singular values", values),
        plot_card("rank", "Rank over time", factors.rank_figure(history, subject.colour)),
    ]


def _sobol(subject: Subject) -> list[Any]:
    result = subject.client.views.result(subject.run.id, **subject.place)
    if not result.sobol_first:
        why = blank(subject.why_no_sobol)
        return [plot_card("sobol-first", "Sobol indices", why, controls=subject.sobol_offer())]
    notes = ["In a gap there is no variance, or only the method's own error."]
    notes += ["Bands are 95% confidence intervals."] * bool(result.sobol_first_interval)
    notes += ["Correlated inputs count as one."] * any("+" in one for one in result.sobol_first)
    notes += [
        f"The terms of {name} keep {share:.1%} of its variance."
        for name, share in result.variance_kept.items()
    ]
    first, total = moments.sobol_figure(result, "first"), moments.sobol_figure(result, "total")
    return [
        plot_card("sobol-first", "First-order Sobol indices", first, footer=footer(notes)),
        plot_card("sobol-total", "Total Sobol indices", total, footer=footer(notes)),
    ]


def _risk(subject: Subject) -> list[Any]:
    views, id = subject.client.views, subject.run.id
    singles = views.realisations(id, **subject.place)

    def usual() -> float:
        mean = views.result(id, field=subject.field).mean
        return halfway(min(mean), max(mean))

    threshold, field = threshold_field(subject.view, "threshold", usual)
    body = views.exceedance(id, threshold, **subject.place)
    known = subject.reference(views.reference_exceedance, threshold)
    chance = moments.exceedance_figure(body, subject.colour, subject.field, known)
    least = [f"This run resolves probabilities down to {body.resolution or 0:.2g}."]
    remark = footer(least if body.resolution and not body.caveats else [])
    curves = moments.realisations_figure(singles, subject.field)
    return [
        plot_card("realisations", "Single realisations", curves),
        plot_card("exceedance", "Probability of exceeding", chance, controls=field, footer=remark),
    ]


def _basis_count(subject: Subject) -> int:
    return _MOST_PANELS if spec_method(subject.run.spec).low_rank else _FULL_METHOD_PANELS


def _probe_offers(subject: Subject, x: float) -> list[Any]:
    """Buttons that make a quantity of this position. A wave arrives when it is half way up."""
    history = subject.client.views.history(subject.run.id, field=subject.field)
    cell = min(range(len(history.x)), key=lambda index: abs(history.x[index] - x))
    first, *later = (row[cell] for row in history.mean)
    furthest = max(later, key=lambda value: abs(value - first))
    level = halfway(*sorted((first, furthest)))
    taken = {*subject.run.spec.get("quantities", ()), *subject.run.spec["problem"]["parameters"]}
    templates = at_a_point(subject.field, [x], level, furthest > first)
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
