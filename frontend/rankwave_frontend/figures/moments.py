"""Statistics over x: expectation, variance, Sobol indices, exceedance and realisations."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from rankwave.bodies import ExceedanceBody, RealisationsBody, ReferenceBody, ResultBody
from rankwave_frontend.figures.style import (
    DASHES,
    NEUTRAL,
    SERIES,
    Figure,
    Trace,
    axis,
    blank,
    coarse,
    domain_of,
    figure,
    line,
    read_across,
    series_style,
    translucent,
)

Moment = Literal["mean", "variance"]
MOMENTS: dict[Moment, str] = {"mean": "Expectation", "variance": "Variance"}
_AXIS_TITLES = {"mean": "E[u]", "variance": "Var[u]"}


@dataclass(frozen=True)
class Curve:
    label: str
    colour: str
    result: ResultBody
    pinned: bool = False


def moment_figure(
    moment: Moment,
    curves: Sequence[Curve],
    reference: ReferenceBody | None,
    *,
    band: bool = False,
    marker: float | None = None,
) -> Figure:
    """`band` adds the first curve's quantiles to the mean, and `marker` a line at that x."""
    traces = []
    seen: Counter[str] = Counter()
    for curve in curves:
        # Runs of one method share its colour, so the dash tells them apart.
        turn = max(seen[curve.colour], curve.pinned)
        seen[curve.colour] = turn + 1
        values = getattr(curve.result, moment)
        dash = DASHES[turn % len(DASHES)]
        traces.append(line(curve.result.x, values, curve.label, curve.colour, dash=dash))
    if reference:
        name = "Exact" if reference.kind == "exact" else "Numerical reference"
        trace = line(reference.x, getattr(reference, moment), name, NEUTRAL, width=1.6, dash="4,3")
        traces.append(trace)
    if band and moment == "mean" and curves[0].result.inputs:
        traces += [_band(curves[0], "0.05", "0.95"), _band(curves[0], "0.25", "0.75")]
    return figure(
        traces,
        domain_of(curves[0].result.x),
        **read_across(automargin=False),
        yaxis=axis(_AXIS_TITLES[moment], rangemode="tozero" if moment == "variance" else "normal"),
        showlegend=True,
        shapes=[] if marker is None else [_marker(marker)],
    )


def _band(curve: Curve, low: str, high: str) -> Trace:
    x, quantiles = curve.result.x, curve.result.quantiles
    outline = line(
        coarse(x + x[::-1]),
        coarse(quantiles[low] + quantiles[high][::-1]),
        "50% and 90% bands",
        curve.colour,
        width=0,
    )
    fill = translucent(curve.colour, 0.16)
    # One entry of the legend stands for both bands.
    legend = {"legendgroup": "bands", "showlegend": low == "0.05"}
    return outline | legend | {"fill": "toself", "fillcolor": fill, "hoverinfo": "skip"}


def _marker(x: float) -> dict[str, Any]:
    ends = {"x0": x, "x1": x, "y0": 0, "y1": 1, "yref": "paper"}
    return {"type": "line", **ends, "line": {"color": NEUTRAL, "width": 1.5}}


def sobol_figure(result: ResultBody, kind: Literal["first", "total"]) -> Figure:
    indices = result.sobol_first if kind == "first" else result.sobol_total
    if not result.inputs:
        return blank("Nothing is random, so there is no variance to share out.")
    if indices is None:
        return blank("Sobol indices need a modal or a nodal basis.")
    traces = [
        line(result.x, np.array(values, dtype=float), name, **series_style(index))
        for index, (name, values) in enumerate(indices.items())
    ]
    return figure(
        traces,
        domain_of(result.x),
        **read_across(range=[result.x[0], result.x[-1]]),
        yaxis=axis("Share of the variance", range=[-0.03, 1.03]),
        showlegend=True,
    )


def exceedance_figure(body: ExceedanceBody, colour: str) -> Figure:
    title = f"P(u > {body.threshold:.6g})"
    trace = line(body.x, body.probability, title, colour)
    trace |= {"fill": "tozeroy", "fillcolor": translucent(colour, 0.14)}
    yaxis = axis(title.replace(">", "&gt;"), range=[-0.03, 1.03])
    return figure([trace], domain_of(body.x), yaxis=yaxis, **read_across())


def realisations_figure(body: RealisationsBody) -> Figure:
    traces = [
        line(body.x, values, _inputs_label(inputs), width=1.2, **series_style(index % len(SERIES)))
        for index, (inputs, values) in enumerate(zip(body.inputs, body.values, strict=True))
    ]
    return figure(traces, domain_of(body.x), xaxis=axis("x"), yaxis=axis("u"), showlegend=False)


def _inputs_label(inputs: dict[str, float]) -> str:
    shown = [f"{name} = {value:.3g}" for name, value in list(inputs.items())[:4]]
    return ", ".join(shown + ["…"] * (len(inputs) > 4))
