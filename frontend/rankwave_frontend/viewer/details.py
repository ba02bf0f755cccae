"""The plots under the tabs. Only the open tab is computed."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from dash import Dash, Input, html

from rankwave import Client
from rankwave.api import Run
from rankwave.bodies import InputFunctions
from rankwave.client import ServerError
from rankwave.client.connection import Body
from rankwave_frontend.address import as_text
from rankwave_frontend.fields import symbol
from rankwave_frontend.figures import factors, inputs, moments
from rankwave_frontend.figures.style import blank
from rankwave_frontend.live import Connect, Update, live
from rankwave_frontend.methods import spec_method
from rankwave_frontend.viewer.scene import View, solved
from rankwave_frontend.widgets import controls
from rankwave_frontend.widgets.cards import plot_card

_OUTPUTS = {
    "cards": "details.children",
    "serial": "details.data-serial",
    "notice": "details-notice.children",
}
_BASIS_TITLE = ["Basis functions W", html.Sub("i")]
_FULL_METHOD_PANELS = 9
_MOST_PANELS = 36
_WITH_REFERENCE = ("point", "risk")


@dataclass(frozen=True)
class _Subject:
    client: Client
    run: Run
    view: View
    frame: int
    at_end: bool
    x: float
    inputs: list[str]
    field: str

    @property
    def colour(self) -> str:
        return spec_method(self.run.spec).colour

    @property
    def pair(self) -> list[str]:
        return self.view.pair(self.inputs)

    @property
    def place(self) -> dict[str, Any]:
        """The arguments that a view needs to be of this time and this field."""
        return {"frame": self.frame, "field": self.field}

    def reference(self, view: Callable[..., Body], at: float) -> Body | None:
        """A view of the reference, where there is one."""
        if self.at_end and self.run.errors:
            with suppress(ServerError):
                return view(self.run.id, at, field=self.field)
        return None

    @property
    def basis_count(self) -> int:
        low_rank = spec_method(self.run.spec).low_rank
        return _MOST_PANELS if low_rank else _FULL_METHOD_PANELS


def placeholder() -> list[Any]:
    return [plot_card("basis", _BASIS_TITLE, blank(""))]


def register(app: Dash, connect: Connect) -> None:
    @live(app, "details", _OUTPUTS, shown=Input("shown", "data"))
    def show(update: Update, shown: dict[str, Any] | None) -> None:
        if shown is None:
            return
        view = View(shown["view"])
        timeless = view.tab == "maps"
        key = (
            shown["run"],
            timeless or shown["frame"],
            view.tab in _WITH_REFERENCE and shown["measured"],
            _without(view, "view.pins", "view.frame"),
        )

        def cards() -> list[Any]:
            client = connect()
            run = client.runs.get(shown["run"])
            place = (shown[name] for name in ("frame", "at_end", "x", "inputs", "field"))
            return _TABS[view.tab](_Subject(client, run, view, *place))

        update.draw("cards", key, cards)
        update.put("serial", str(shown["serial"]))
        update.put("notice", None)


def _without(view: View, *keys: str) -> list[tuple[str, str]]:
    return sorted(item for item in view.params.items() if item[0] not in keys)


def _basis(subject: _Subject) -> list[Any]:
    body = subject.client.views.basis(
        subject.run.id, inputs=subject.pair, count=subject.basis_count, **subject.place
    )
    surfaces = subject.view.surfaces
    figure = inputs.basis_figure(body, subject.colour, surfaces=surfaces)
    notes = _held(body.random)
    if len(figure["data"]) < (subject.run.rank or 0) and subject.inputs:
        notes.append(f"The first {len(figure['data'])} of {subject.run.rank} are shown.")
    shape, footer = _shape_control(subject, body.random), _footer(notes, *_pair_controls(subject))
    return [plot_card("basis", _BASIS_TITLE, figure, controls=shape, footer=footer)]


def _point(subject: _Subject) -> list[Any]:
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
            footer=_footer(notes, *_pair_controls(subject)),
        ),
        plot_card("density", f"Distribution of {symbol(subject.field)} there", density),
    ]


def _maps(subject: _Subject) -> list[Any]:
    history = subject.client.views.history(subject.run.id, field=subject.field)
    return [
        plot_card(
            f"map-{name}",
            f"{title} over x and t",
            factors.space_time_figure(history, name, subject.field),
        )
        for name, title in moments.MOMENTS.items()
    ]


def _factors(subject: _Subject) -> list[Any]:
    views, id = subject.client.views, subject.run.id
    history = views.history(id, field=subject.field)
    basis = views.basis(id, count=min(subject.basis_count, 16), **subject.place)
    values = factors.singular_values_figure(history, basis, subject.colour)
    return [
        plot_card("spatial", ["Spatial basis X", html.Sub("i")], factors.spatial_figure(basis)),
        plot_card("singular-values", "Singular values", values),
        plot_card("rank", "Rank over time", factors.rank_figure(history, subject.colour)),
    ]


def _sobol(subject: _Subject) -> list[Any]:
    result = subject.client.views.result(subject.run.id, **subject.place)
    about = "In a gap there is no variance, or only the method's own error."
    gaps = _footer([about] * bool(result.sobol_first))
    first, total = moments.sobol_figure(result, "first"), moments.sobol_figure(result, "total")
    return [
        plot_card("sobol-first", "First-order Sobol indices", first, footer=gaps),
        plot_card("sobol-total", "Total Sobol indices", total, footer=gaps),
    ]


def _risk(subject: _Subject) -> list[Any]:
    views, id = subject.client.views, subject.run.id
    singles = views.realisations(id, **subject.place)
    threshold = subject.view.number("threshold")
    typed = subject.view.params.get("view.threshold", "")
    is_mistyped = threshold is None and bool(typed)
    if threshold is None:
        mean = views.result(id, field=subject.field).mean
        threshold = _halfway(min(mean), max(mean))
    field = controls.text(
        "view.threshold",
        typed if is_mistyped else as_text(threshold),
        label="Threshold",
        error="not a number" if is_mistyped else None,
        className="inline",
    )
    body = views.exceedance(id, threshold, **subject.place)
    known = subject.reference(views.reference_exceedance, threshold)
    chance = moments.exceedance_figure(body, subject.colour, subject.field, known)
    least = [f"This run resolves probabilities down to {body.resolution or 0:.2g}."]
    footer = _footer(least if body.resolution and not body.caveats else [])
    curves = moments.realisations_figure(singles, subject.field)
    return [
        plot_card("realisations", "Single realisations", curves),
        plot_card("exceedance", "Probability of exceeding", chance, controls=field, footer=footer),
    ]


def _halfway(low: float, high: float) -> float:
    """With the fewest digits that keep it near the middle."""
    middle = (low + high) / 2
    rounded = (float(f"{middle:.{digits}g}") for digits in range(2, 7))
    return next((one for one in rounded if abs(one - middle) <= (high - low) / 8), middle)


def _shape_control(subject: _Subject, functions: InputFunctions) -> Any:
    if len(subject.inputs) < 2 or functions.layout != "grid":
        return None
    shape = "surfaces" if subject.view.surfaces else "maps"
    return controls.segments("view.as", shape, {"maps": "Maps", "surfaces": "Surfaces"}, "Draw as")


def _pair_controls(subject: _Subject) -> list[Any]:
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


def _footer(notes: list[str], *options: Any) -> html.Footer | None:
    return html.Footer([*options, html.Span(" ".join(notes))]) if notes or options else None


_TABS: dict[str, Callable[[_Subject], list[Any]]] = {
    "basis": _basis,
    "point": _point,
    "maps": _maps,
    "factors": _factors,
    "sobol": _sobol,
    "risk": _risk,
}
