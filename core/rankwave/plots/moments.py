"""Statistics over x: expectation, variance, Sobol indices, exceedance and realisations."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from rankwave.bodies import ExceedanceBody, RealisationsBody, ReferenceBody, ResultBody
from rankwave.plots import style
from rankwave.plots.style import (
    DASHES,
    NEUTRAL,
    SERIES,
    Figure,
    Limits,
    Trace,
    axis,
    coarse,
    domain_of,
    figure,
    holding,
    line,
    plain,
    positions,
    read_across,
    reference_line,
    series_style,
    translucent,
    with_caveats,
)
from rankwave.plots.symbols import SURFACE, symbol

Moment = Literal["mean", "variance"]
Row = TypeVar("Row")
MOMENTS: dict[Moment, str] = {"mean": "Expectation", "variance": "Variance"}
_ROUGH = 0.05
# One entry of the legend stands for the reference and its band.
_REFERENCE = {"legendgroup": "reference"}
# Curves that are closer than this share of their height look like one.
_INDISTINCT = 0.01
OF_THE_REST = "Where only some samples have a value, this is of those."
NO_VALUE = "P(no value)"
_BED, _WATER = "#9A7B4F", "#4AA8E0"


@dataclass(frozen=True)
class Curve:
    label: str
    colour: str
    result: ResultBody
    pinned: bool = False


def _reference_name(reference: ReferenceBody, moment: Moment) -> str:
    """A rough one says so, or the run that differs from it looks wrong."""
    if reference.kind == "exact":
        return "Exact"
    values = np.asarray(getattr(reference, moment), dtype=float)
    size = np.sqrt(np.ptp(reference.x) * np.mean(values**2))
    error = getattr(reference, f"{moment}_error")
    if _ROUGH * size < error < size:
        return f"Rough reference, ±{error / size:.0%}"
    return "Numerical reference"


def moment_figure(
    moment: Moment,
    curves: Sequence[Curve],
    reference: ReferenceBody | None,
    *,
    band: bool = False,
    marker: float | None = None,
    limits: Limits | None = None,
    across: str = "x",
) -> Figure:
    """`band` adds the first curve's quantiles to the mean, and `marker` a line at that x.

    The upright axis includes `limits`.
    """
    traces: list[Trace] = []
    seen: Counter[str] = Counter()
    for curve in curves:
        # Runs of one method share its colour, so the dash tells them apart.
        turn = max(seen[curve.colour], curve.pinned)
        seen[curve.colour] = turn + 1
        values = getattr(curve.result, moment)
        dash = DASHES[turn % len(DASHES)]
        trace = line(positions(curve.result.x), values, curve.label, curve.colour, dash=dash)
        _uncover(traces, trace)
        traces.append(trace)
    if reference:
        name = _reference_name(reference, moment)
        traces.append(
            reference_line(positions(reference.x), getattr(reference, moment), name) | _REFERENCE
        )
    first = curves[0].result
    has_band = band and moment == "mean" and bool(first.inputs)
    if has_band:
        traces += [_band(curves[0], "0.05", "0.95"), _band(curves[0], "0.25", "0.75")]
        if reference and reference.quantiles:
            traces.append(_reference_band(reference.x, reference.quantiles))
    if moment == "mean" and first.field == SURFACE and first.bed:
        traces += _water(first.x, first.bed, first.mean, limits[1] if limits else max(first.mean))
    title = moment_title(moment, first.field)
    drawn = figure(
        traces,
        (domain_of(first.x), first.field),
        **read_across(across, automargin=False),
        yaxis=axis(title, rangemode="tozero" if moment == "variance" else "normal"),
        showlegend=True,
        shapes=[] if marker is None else [style.rule(marker)],
    )
    gaps = [OF_THE_REST] * any(0 < chance < 1 for chance in first.missing or ())
    return with_caveats(holding(drawn, limits), gaps + (first.caveats if has_band else []))


def _uncover(earlier: Sequence[Trace], trace: Trace) -> None:
    """A curve that the new one would hide becomes wider and paler, and shows on either side."""
    for other in earlier:
        gap = np.abs(np.interp(other["x"], trace["x"], trace["y"]) - other["y"])
        height = np.fmax.reduce(other["y"]) - np.fmin.reduce(other["y"])
        if np.mean(gap > _INDISTINCT * height) < 0.1:
            other["line"]["width"] = max(other["line"]["width"] + 1.5, 4.5)
            other["opacity"] = 0.5


def moment_title(moment: Moment, field: str | None) -> str:
    return f"{'E' if moment == 'mean' else 'Var'}[{plain(symbol(field))}]"


def distance_title(along: Sequence[Sequence[float]]) -> str:
    start, end = (f"({x:.4g}, {y:.4g})" for x, y in along)
    return f"Distance from {start} towards {end}"


def _water(x: list[float], bed: list[float], surface: list[float], top: float) -> list[Trace]:
    """The ground and the water on it, behind the curves."""
    floor = min(bed) - 0.08 * ((top - min(bed)) or 1)
    ground = line([*x, x[-1], x[0]], coarse([*bed, floor, floor]), "Bed", _BED, width=1)
    water = line(x + x[::-1], coarse(bed + surface[::-1]), "Water", _WATER, width=0)
    behind = {"fill": "toself", "hoverinfo": "skip", "zorder": -1, "showlegend": False}
    return [
        water | behind | {"fillcolor": translucent(_WATER, 0.16)},
        ground | behind | {"fillcolor": translucent(_BED, 0.45)},
    ]


def _reference_band(x: list[float], quantiles: dict[str, list[float]]) -> Trace:
    """The edges of the 90% band, with a gap between them."""
    across, gap = positions(x), [np.nan]
    edges = np.concatenate([coarse(quantiles["0.05"]), gap, coarse(quantiles["0.95"])])
    trace = line(
        np.concatenate([across, gap, across]),
        edges,
        "Reference band",
        NEUTRAL,
        width=1.1,
        dash="1.5,2.5",
    )
    return trace | _REFERENCE | {"hoverinfo": "skip", "showlegend": False}


def _band(curve: Curve, low: str, high: str) -> Trace:
    result = curve.result
    edges = result.quantiles[low], result.quantiles[high]
    opacity = 0.24 if result.field == SURFACE else 0.16
    # One entry of the legend stands for both bands.
    legend = {"legendgroup": "bands", "showlegend": low == "0.05"}
    return style.band(result.x, *edges, "50% and 90% bands", curve.colour, opacity) | legend


def sobol_figure(result: ResultBody, kind: Literal["first", "total"]) -> Figure:
    indices, intervals = getattr(result, f"sobol_{kind}"), getattr(result, f"sobol_{kind}_interval")
    rows = {name: np.array(values, dtype=float) for name, values in indices.items()}
    # Of many inputs, the least are one click away in the legend.
    totals = {name: sum(filter(None, row)) for name, row in (result.sobol_total or {}).items()}
    leading = sorted(rows, key=totals.__getitem__)[-len(SERIES) :]
    traces = []
    for index, name in enumerate(sorted(rows, key=lambda name: name not in leading)):
        look = series_style(index)
        shown = {"legendgroup": name, "visible": name in leading or "legendonly"}
        traces.append(line(result.x, rows[name], name, **look) | shown)
        if intervals and name in leading:
            low, high = intervals[name]
            spread = style.band(result.x, low, high, f"{name}, interval", look["colour"])
            traces.append(spread | shown | {"showlegend": False})
    if most := np.fmax.reduce(np.array(result.variance, dtype=float), initial=0):
        # A share of next to nothing should not look as weighty as the others.
        size = line(result.x, coarse(result.variance) / most, "Variance, scaled", NEUTRAL, width=0)
        behind = {"fill": "tozeroy", "hoverinfo": "skip", "zorder": -1}
        traces.append(size | behind | {"fillcolor": translucent(NEUTRAL, 0.14)})
    return figure(
        traces,
        domain_of(result.x),
        **read_across(range=[result.x[0], result.x[-1]]),
        yaxis=axis("Share of the variance", range=[-0.03, 1.03]),
        showlegend=True,
    )


def exceedance_figure(
    body: ExceedanceBody,
    colour: str,
    field: str | None,
    reference: ExceedanceBody | None,
    *,
    whole: bool = False,
) -> Figure:
    """With `whole`, the axis reaches 1 however small the risk is."""
    title = f"P({symbol(field)} > {body.threshold:.6g})"
    trace = line(body.x, body.probability, title, colour)
    trace |= {"fill": "tozeroy", "fillcolor": translucent(colour, 0.14)}
    traces = [trace, *([reference_line(reference.x, reference.probability)] if reference else [])]
    # A small risk gets the whole height, but noise below the resolution does not.
    most = max(body.resolution or 0, *(float(np.nan_to_num(one["y"]).max()) for one in traces))
    top = 1.2 * most if 0 < most < 0.1 and not whole else 1
    yaxis = axis(plain(title), range=[-0.03 * top, 1.03 * top])
    drawn = figure(traces, (domain_of(body.x), title), yaxis=yaxis, **read_across())
    return with_caveats(drawn, body.caveats)


def missing_figure(x: ArrayLike, chance: ArrayLike, colour: str) -> Figure:
    trace = line(x, chance, NO_VALUE, colour) | {"fill": "tozeroy"}
    trace["fillcolor"] = translucent(colour, 0.14)
    yaxis = axis(NO_VALUE, range=[-0.03, 1.03])
    return figure([trace], domain_of(np.asarray(x)), yaxis=yaxis, **read_across())


def realisations_figure(body: RealisationsBody, field: str | None) -> Figure:
    traces = [
        line(body.x, values, inputs_label(inputs), width=1.2, **series_style(index % len(SERIES)))
        for index, (inputs, values) in enumerate(distinct(body.inputs, body.values))
    ]
    axes = {"xaxis": axis("x"), "yaxis": axis(plain(symbol(field)))}
    return figure(traces, (domain_of(body.x), field), **axes, showlegend=False)


def distinct(
    inputs: Sequence[Mapping[str, float]], rows: Sequence[Row]
) -> list[tuple[Mapping[str, float], Row]]:
    """Each realisation once: a discrete input takes the same value in many samples."""
    found = {tuple(at.values()): (at, row) for at, row in zip(inputs, rows, strict=True)}
    return [*found.values()]


def inputs_label(inputs: Mapping[str, float], most: int = 4) -> str:
    shown = [f"{name} = {value:.3g}" for name, value in list(inputs.items())[:most]]
    return ", ".join(shown + ["…"] * (len(inputs) > most))
