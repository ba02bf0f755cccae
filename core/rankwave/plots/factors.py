"""A run over time, and the spatial side of its factors."""

import numpy as np

from rankwave.bodies import BasisBody, HistoryBody
from rankwave.plots.moments import Moment, moment_title
from rankwave.plots.style import (
    Figure,
    axis,
    blank,
    coarse,
    colour_bar,
    domain_of,
    figure,
    line,
    log_axis,
    series_style,
)

_SHOWN_AT_FIRST = 4
_MAX_MAP_COLUMNS = 1000
_MAX_SINGULAR_CURVES = 32


def space_time_figure(history: HistoryBody, moment: Moment, field: str | None) -> Figure:
    every = -(-len(history.x) // _MAX_MAP_COLUMNS)
    trace = {
        "type": "heatmap",
        "x": np.asarray(history.x[::every]),
        "y": np.asarray(history.times),
        "z": coarse([row[::every] for row in getattr(history, moment)]),
        "colorscale": "Viridis" if moment == "mean" else "Cividis",
        "colorbar": colour_bar(moment_title(moment, field)),
        "hovertemplate": "%{z:.5g}<br>x = %{x:.4g}, t = %{y:.4g}<extra></extra>",
    }
    times = [history.times[0], history.times[-1]]
    return figure([trace], times, xaxis=axis("x"), yaxis=axis("t", range=times))


def spatial_figure(basis: BasisBody) -> Figure:
    traces = [
        line(basis.x, values, "", width=1.5, **series_style(index))
        | {"name": f"X<sub>{index + 1}</sub>", "visible": index < _SHOWN_AT_FIRST or "legendonly"}
        for index, values in enumerate(basis.spatial)
    ]
    return figure(
        traces, domain_of(basis.x), xaxis=axis("x"), yaxis=axis("X<sub>i</sub>"), showlegend=True
    )


def singular_values_figure(history: HistoryBody, basis: BasisBody, colour: str) -> Figure:
    """Over time for a low-rank method. A full method has only the spectrum of the time shown."""
    rows = history.singular_values or [basis.singular_values]
    # Values at rounding level, such as the padding of the first frame, would flatten the rest.
    floor = 1e-13 * max((row[0] for row in rows if row), default=0)
    yaxis = log_axis("σ<sub>i</sub>", [value for row in rows for value in row if value > floor])
    if history.singular_values is None:
        values = [value for value in basis.singular_values if value > floor]
        trace = line(range(1, len(values) + 1), values, "σ", colour) | {"mode": "lines+markers"}
        return figure([trace], "spectrum", xaxis=axis("i"), yaxis=yaxis)
    traces = []
    for index in range(min(max(map(len, rows)), _MAX_SINGULAR_CURVES)):
        curve = [row[index] if index < len(row) and row[index] > floor else np.nan for row in rows]
        trace = line(history.times, curve, "", colour, width=1.3)
        traces.append(trace | {"name": f"σ<sub>{index + 1}</sub>"})
    return figure(traces, history.times[-1], xaxis=axis("t"), yaxis=yaxis, showlegend=False)


def rank_figure(history: HistoryBody, colour: str) -> Figure:
    if not history.ranks:
        return blank("This method holds<br>the full solution.")
    trace = line(history.step_times, history.ranks, "Rank", colour, shape="hv")
    top = max(history.ranks)
    yaxis = axis("Rank", range=[0, top * 1.1 + 0.5], dtick=-(-top // 6))
    return figure([trace], history.times[-1], xaxis=axis("t"), yaxis=yaxis)
