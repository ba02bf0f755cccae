"""One quantity: its distribution, what it depends on, and what it watches over time."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from rankwave.api import RunSummary
from rankwave.bodies.quantities import QuantityDetail
from rankwave.plots.series import Series
from rankwave.plots.style import (
    DASHES,
    NEUTRAL,
    SERIES,
    Figure,
    Trace,
    axis,
    band,
    blank,
    coarse,
    figure,
    line,
    plain,
    rule,
    translucent,
    with_caveats,
)

MOST_SCATTERS = 6
_MOST_BARS = 10
_MOST_MARKERS = 3000
_NO_VALUE = "It has no value in any sample."


def distribution_figure(
    name: str, body: QuantityDetail, colour: str, threshold: float | None, caveats: Sequence[str]
) -> Figure:
    """The histogram, and over it the distribution function."""
    if body.mean is None:
        return blank(_NO_VALUE)
    edges = np.array(body.bin_edges)
    if len(edges) < 2 or edges[0] == edges[-1]:
        return blank(f"{plain(name)} is certain: {body.mean:.6g}")
    bars = {
        "type": "bar",
        "name": "Histogram",
        "x": (edges[1:] + edges[:-1]) / 2,
        "y": np.array(body.bin_probabilities),
        "width": np.diff(edges),
        "marker": {"color": translucent(colour, 0.3), "line": {"width": 0}},
    }
    rising = line(body.level_values, body.levels, "Distribution function", colour) | {"yaxis": "y2"}
    across = {"overlaying": "y", "side": "right", "showgrid": False, "tickformat": ".0%"}
    drawn = figure(
        [bars, rising],
        name,
        xaxis=axis(plain(name)),
        yaxis=axis("Probability in a bin", rangemode="tozero", tickformat=".2~p"),
        yaxis2=axis("At most this", range=[0, 1.03], dtick=0.25, **across),
        shapes=[] if threshold is None else [rule(x=threshold)],
    )
    return with_caveats(drawn, caveats)


def scatter_figure(name: str, body: QuantityDetail, inputs: Sequence[str], colour: str) -> Figure:
    """The value against each of these inputs, a marker per sample."""
    if not inputs or body.mean is None:
        return blank(_NO_VALUE if inputs else "Nothing is random here.")
    shown = slice(_MOST_MARKERS // len(inputs))
    weights = np.array(body.weights[shown])
    # Gauss nodes far out in the tails would flatten the rest.
    likely = weights > 1e-4 * weights.max()
    values = np.array(body.values[shown], dtype=float)[likely]
    columns = min(len(inputs), 3)
    rows = math.ceil(len(inputs) / columns)
    traces, layout = [], {}
    for index, source in enumerate(inputs):
        number = str(index + 1) if index else ""
        x = coarse(body.inputs[source][shown])[likely]
        marker = {"color": colour, "size": 3.5 if len(x) > 100 else 6, "opacity": 0.7}
        place = {"xaxis": f"x{number}", "yaxis": f"y{number}", "mode": "markers", "marker": marker}
        traces.append(line(x, values, source, colour) | place)
        is_first = index % columns == 0
        layout[f"xaxis{number}"] = axis(plain(source), nticks=4, tickangle=0)
        layout[f"yaxis{number}"] = axis(
            plain(name) * is_first, showticklabels=is_first, matches="y" if index else None
        )
    grid = {"rows": rows, "columns": columns, "pattern": "independent", "xgap": 0.1, "ygap": 0.42}
    return figure(traces, (name, *inputs), grid=grid, showlegend=False, **layout)


def ranked(body: QuantityDetail) -> list[str]:
    """The inputs or groups that have Sobol indices, the most influential first."""
    totals = {name: total for name, total in (body.sobol_total or {}).items() if total is not None}
    return sorted(totals, key=totals.__getitem__, reverse=True)


def bars_figure(body: QuantityDetail) -> Figure:
    names = ranked(body)[:_MOST_BARS]
    if not names:
        reason = "has no value in some samples" if body.missing else "does not vary"
        return blank(f"It {reason},<br>so there is no variance to share out.")
    traces = [
        _bars("Alone", names, body.sobol_first or {}, body.sobol_first_interval, SERIES[0]),
        _bars(
            "With interactions", names, body.sobol_total or {}, body.sobol_total_interval, SERIES[4]
        ),
    ]
    return figure(
        traces,
        names,
        xaxis=axis("Share of the variance", rangemode="tozero"),
        yaxis=axis("", type="category", autorange="reversed", showgrid=False),
        bargap=0.3 if len(names) > 2 else 0.6,
    )


def _bars(
    title: str,
    names: list[str],
    indices: Mapping[str, float | None],
    intervals: Mapping[str, Sequence[float | None]] | None,
    colour: str,
) -> Trace:
    shares = np.array([indices[name] for name in names], dtype=float)
    labels = [plain(name) for name in names]
    trace = {"type": "bar", "orientation": "h", "name": title, "x": shares, "y": labels}
    if intervals:
        low, high = np.array([intervals[name] for name in names], dtype=float).T
        whiskers = {"array": high - shares, "arrayminus": shares - low}
        trace["error_x"] = whiskers | {"color": NEUTRAL, "thickness": 1.2, "width": 2}
    return trace | {"marker": {"color": colour}}


def series_figure(name: str, body: QuantityDetail, colour: str) -> Figure:
    """What the quantity watches, such as the level at a gauge, at the saved times."""
    mean = np.array(body.series_mean, dtype=float)
    if np.isnan(mean).all():
        return blank("It has no value at the saved times.")
    traces = [line(body.times, mean, "Mean", colour)]
    for low, high in (("0.05", "0.95"), ("0.25", "0.75")):
        edges = body.series_quantiles[low], body.series_quantiles[high]
        legend = {"legendgroup": "bands", "showlegend": low == "0.05"}
        traces.append(band(body.times, *edges, "50% and 90% bands", colour) | legend)
    return figure(traces, name, xaxis=axis("t"), yaxis=axis(""), showlegend=True)


def swept_figure(
    series: Sequence[Series], name: str, statistic: str, x_title: str, x_type: str
) -> Figure:
    """A quantity's `mean` or `std` over a study. Its mean has a bar of one deviation each way."""

    def numbers(runs: Sequence[RunSummary], key: str) -> list[float | None]:
        return [getattr(run.quantities.get(name), key, None) for run in runs]

    traces = []
    places = [x for one in series for x, _ in one.points if x is not None]
    for turn, one in enumerate(series):
        points, is_level = one.points, one.points[0][0] is None
        if is_level:
            points = [(x, one.points[0][1]) for x in sorted(places)[:: max(len(places) - 1, 1)]]
        runs = [run for _, run in points]
        missing = numbers(runs, "missing")
        trace = {
            "name": plain(one.label),
            "x": [plain(x) if isinstance(x, str) else x for x, _ in points],
            "y": numbers(runs, statistic),
            "customdata": [f"/runs/{run.id}" for run in runs],
            "text": [f"No value in {share:.1%}" if share else "" for share in missing],
            "mode": "lines" if is_level else "markers" if x_type == "category" else "lines+markers",
            "line": {"color": one.colour, "width": 1.6, "dash": DASHES[turn % len(DASHES)]},
            "marker": {"size": 7, "symbol": ["circle" + "-open" * bool(one) for one in missing]},
        }
        if statistic == "mean" and not is_level:
            trace["error_y"] = {"array": numbers(runs, "std"), "thickness": 1, "width": 3}
        traces.append(trace)
    title = f"Mean of {name}, ± its deviation" if statistic == "mean" else f"Deviation of {name}"
    # From zero, so that a deviation which hardly changes looks so.
    yaxis = axis(plain(title), rangemode="normal" if statistic == "mean" else "tozero")
    axes = {"xaxis": axis(plain(x_title), type=x_type), "yaxis": yaxis}
    return figure(traces, (x_title, name), hovermode="closest", showlegend=True, **axes)
