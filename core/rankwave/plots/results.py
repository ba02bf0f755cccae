"""`result.plot()`: the dashboard's figures, drawn from a result and given a title."""

from typing import TYPE_CHECKING

from rankwave.errors import QueryError
from rankwave.plots import factors, maps, moments, quantities
from rankwave.plots.style import Figure, note, plain
from rankwave.plots.symbols import symbol
from rankwave.result import Frame, Result, quantity_views, views
from rankwave.result.quantity import Quantity
from rankwave.result.windows import Line, Window
from rankwave.spec.spelling import quote

if TYPE_CHECKING:
    import plotly.graph_objects as go

FIELD_PLOTS = {
    "mean": "Expectation",
    "variance": "Variance",
    "exceedance": "Exceedance",
    "realisations": "Realisations",
    "sobol": "Total Sobol indices",
    "modes": "Leading modes",
    "missing": "Gaps",
}
QUANTITY_PLOTS = {
    "distribution": "Distribution of {}",
    "inputs": "{} against the inputs",
    "sobol": "Sobol indices of {}",
    "series": "What {} watches",
}
_TITLE_HEIGHT, _LINE_HEIGHT = 34, 20
_PANELS = 6


def result_plot(
    result: Result, kind: str | None, frame: int, threshold: float | None, along: Line | None
) -> "go.Figure":
    if kind not in FIELD_PLOTS and kind in result.quantities:
        if along or result.frame(frame) is not result:
            raise QueryError(f"frame: the quantity {kind} has one value for the whole run")
        return quantity_plot(result.quantities[kind], "distribution", threshold)
    if kind not in FIELD_PLOTS and kind in result.fields:
        result, kind = result[kind], None
    kind = kind or ("mean" if threshold is None else "exceedance")
    if kind not in FIELD_PLOTS:
        known = ", ".join([*FIELD_PLOTS, *result.fields, *result.quantities])
        raise QueryError(f"kind: expected one of {known}, not {quote(kind)}")
    if (kind == "exceedance") == (threshold is None):
        raise QueryError("threshold: the plot of exceedance needs one, and no other takes it")
    drawn = field_figure(result, kind, frame, threshold, along)
    return _titled(drawn, field_title(result, kind, frame), result)


def quantity_plot(quantity: Quantity, kind: str, threshold: float | None) -> "go.Figure":
    if kind not in QUANTITY_PLOTS:
        raise QueryError(f"kind: expected one of {', '.join(QUANTITY_PLOTS)}, not {quote(kind)}")
    if threshold is not None and kind != "distribution":
        raise QueryError("threshold: only the plot of the distribution takes one")
    title = QUANTITY_PLOTS[kind].format(quantity.name)
    return _titled(quantity_figure(quantity, kind, threshold), title, quantity._result)


def field_title(result: Result, kind: str, frame: int = -1) -> str:
    return f"{FIELD_PLOTS[kind]} of {symbol(result.field)} at t = {result.times[frame]:.4g}"


def field_figure(
    result: Result,
    kind: str,
    frame: int = -1,
    threshold: float | None = None,
    along: Line | None = None,
) -> Figure:
    shown = Window(result, frame, along=along).frame
    if kind == "sobol":
        _require_indices(shown.sobol_total)
    if kind == "missing":
        drawn = _gaps(result, shown)
    elif shown.y is None:
        drawn = _curves(result, kind, frame, threshold, along)
    else:
        drawn = _maps(result, kind, frame, threshold)
    if along:
        drawn["layout"]["xaxis"]["title"]["text"] = moments.distance_title(along)
    # Curves of the moments say so themselves.
    is_silent = kind == "exceedance" or (kind in moments.MOMENTS and shown.y is not None)
    if is_silent and shown.missing.any():
        return _noted(drawn, "Of the samples that have a value in each cell.")
    return drawn


def _noted(drawn: Figure, words: str) -> Figure:
    corner = note(words, 1, 1, xanchor="right", yanchor="bottom", borderpad=0)
    notes, margin = drawn["layout"].get("annotations", []), drawn["layout"]["margin"]
    layout = {"annotations": [*notes, corner], "margin": margin | {"t": max(margin["t"], 18)}}
    return drawn | {"layout": drawn["layout"] | layout}


def _gaps(result: Result, shown: Frame) -> Figure:
    if shown.y is None:
        return moments.missing_figure(shown.x, shown.missing, result.plan.method.traits.colour)
    return maps.map_figure(shown.x, shown.y, shown.missing, moments.NO_VALUE, "probability")


def _maps(result: Result, kind: str, frame: int, threshold: float | None) -> Figure:
    shown, field, x, y = result.frame(frame), result.field, result.x, result.y
    assert y is not None
    if threshold is not None:
        risk, caveats = views.risk(result, shown, threshold)
        return maps.exceedance_map(
            x, y, risk, field, threshold, resolution=shown.resolution, caveats=caveats
        )
    if kind == "realisations":
        points, values = shown.realisations(_PANELS)
        inputs = [{name: at[k] for name, at in points.items()} for k in range(len(values))]
        return maps.realisation_maps(x, y, inputs, list(values), field)
    if kind == "modes":
        return maps.spatial_maps(x, y, list(shown.factors(_PANELS)[0]))
    if kind == "sobol":
        return maps.sobol_maps(x, y, shown.sobol_total)
    if kind == "mean":
        is_time = result.spec.quantities.get(field, "").startswith("arrival(")
        title = moments.moment_title("mean", field)
        return maps.map_figure(x, y, shown.mean, title, "time" if is_time else "level")
    return maps.map_figure(x, y, shown.variance, moments.moment_title("variance", field), "spread")


def _curves(
    result: Result, kind: str, frame: int, threshold: float | None, along: Line | None
) -> Figure:
    traits, field = result.plan.method.traits, result.field
    if threshold is not None:
        risk = views.exceedance_body(result, threshold, frame, along=along)
        return moments.exceedance_figure(risk, traits.colour, field, None)
    if kind == "realisations":
        singles = views.realisations_body(result, frame=frame, along=along)
        return moments.realisations_figure(singles, field)
    if kind == "modes":
        if along:
            raise QueryError("kind: modes are of the whole rectangle, and not of a cut")
        return factors.spatial_figure(views.basis_body(result, frame))
    body = views.result_body(result, frame, along=along)
    if kind == "sobol":
        return moments.sobol_figure(body, "total")
    curve = moments.Curve(traits.title, traits.colour, body)
    return moments.moment_figure("mean" if kind == "mean" else "variance", [curve], None, band=True)


def quantity_figure(quantity: Quantity, kind: str, threshold: float | None = None) -> Figure:
    name, colour = quantity.name, quantity._result.plan.method.traits.colour
    body = quantity_views.detail(quantity._result, name)
    if kind == "sobol":
        _require_indices(quantity.sobol_total)
        return quantities.bars_figure(body)
    if kind == "series":
        return quantities.series_figure(name, body, colour)
    if kind == "inputs":
        # Where there are more than fit, those that matter most.
        groups = quantity._result.groups
        inputs = [each for group in quantities.ranked(body) for each in groups[group]]
        shown = (inputs or list(body.inputs))[: quantities.MOST_SCATTERS]
        return quantities.scatter_figure(name, body, shown, colour)
    caveats = list(body.caveats)
    if 0 < body.missing < 1:
        caveats.append(f"No value in {100 * body.missing:.3g}%; the figure is of the rest.")
    if threshold is not None:
        caveats += quantity_views.exceedance(quantity, threshold).caveats
    return quantities.distribution_figure(name, body, colour, threshold, caveats)


def _require_indices(indices: dict) -> None:
    if not indices:
        raise QueryError("kind: nothing in this run is random, so it has no Sobol indices")


def _titled(drawn: Figure, title: str, result: Result) -> "go.Figure":
    """On the dashboard the title and the warnings stand around a figure; here they are in it."""
    import plotly.graph_objects as go

    heading = {
        "text": plain(title),
        "x": 0,
        "xref": "paper",
        "y": 1,
        "pad": {"t": 18},
        "yanchor": "top",
    }
    if count := len(result.warnings):
        words = f"This run has {count} warning{'s' * (count > 1)}: see result.warnings"
        heading["subtitle"] = {"text": words, "font": {"size": 11, "color": "#c77700"}}
    layout = drawn["layout"]
    top = layout["margin"]["t"] + _TITLE_HEIGHT + _LINE_HEIGHT * (1 + bool(count))
    around = {
        "title": heading | {"font": {"size": 14}},
        "margin": layout["margin"] | {"t": top},
        "legend": layout["legend"] | {"yref": "paper", "yanchor": "bottom"},
        "template": "none",
    }
    return go.Figure(drawn["data"], layout | around)
