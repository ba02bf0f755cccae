"""Errors of the mean and the variance, over the runs of a study."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from rankwave.api import RunSummary
from rankwave.bodies import Errors
from rankwave.plots.moments import MOMENTS, Moment
from rankwave.plots.series import Series, errors_in
from rankwave.plots.style import (
    DASHES,
    NEUTRAL,
    SERIES,
    Figure,
    Trace,
    axis,
    figure,
    log_axis,
    plain,
)
from rankwave.plots.symbols import symbol

_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "pentagon", "star")
_FAILED = "#e03131"
_DOMAINS = {1: [[0.0, 1.0]], 2: [[0.0, 0.42], [0.58, 1.0]]}


def error_figure(
    series: Sequence[Series],
    moments: Sequence[Moment],
    x_title: str,
    *,
    x_type: str = "linear",
    current: tuple[float, RunSummary] | None = None,
    revision: Any = None,
    field: str | None = None,
) -> Figure:
    """A panel per moment. `current` is a run to ring, with its position and its grid's floor."""
    traces: list[Trace] = []
    layout = {}
    positions = [x for one in series for x, _ in one.points if x is not None]
    for panel, (moment, domain) in enumerate(zip(moments, _DOMAINS[len(moments)], strict=True)):
        number = str(panel + 1) if panel else ""
        drawn = _panel(series, moment, field, positions, x_type != "category")
        if current and (own := errors_in(current[1].errors, field)):
            reach = [*positions, current[0]] if current[0] else positions
            if current[0]:
                # Away from every curve, it needs a name.
                alone = not panel and current[0] not in positions
                drawn.append(_ring(current[0], getattr(own, moment)) | {"showlegend": alone})
            if positions and (floor := getattr(own, f"grid_{moment}")):
                drawn.append(_floor(min(reach), max(reach), floor))
        shared = {"xaxis": f"x{number}", "yaxis": f"y{number}", "showlegend": not panel}
        traces += [shared | {"legendgroup": trace["name"]} | trace for trace in drawn]
        errors = [y for trace in drawn for y in trace["y"] if y is not None]
        across = {"domain": domain, "anchor": f"y{number}"}
        layout[f"xaxis{number}"] = _axis(plain(x_title), x_type, positions, **across)
        if x_type == "log" and _are_few_and_apart(positions):
            layout[f"xaxis{number}"] |= {"tickvals": sorted({*positions}), "tickformat": ",d"}
        # An error of exactly zero, as of the variance with nothing random, has no logarithm.
        kind = "log" if all(errors) else "linear"
        title = f"L² error of the {moment}"
        layout[f"yaxis{number}"] = _error_axis(title, kind, errors, anchor=f"x{number}")
    return figure(traces, (x_title, revision), hovermode="closest", showlegend=True, **layout)


def refinement_figure(
    panels: Mapping[str, tuple[int, Sequence[tuple[int, RunSummary]]]], field: str | None
) -> Figure:
    """Relative errors, with a panel by title: the size of the run on show, and runs by size."""
    traces: list[Trace] = []
    layout = {}
    domains = [[0.0, 0.48], [0.52, 1.0]] if len(panels) > 1 else _DOMAINS[1]
    for index, (title, (own, points)) in enumerate(panels.items()):
        number, stops = str(index + 1) if index else "", [size for size, _ in points]
        for moment, colour, shape in zip(MOMENTS, SERIES, _SYMBOLS, strict=False):
            found = [errors_in(run.errors, field) for _, run in points]
            shares = [getattr(one, f"relative_{moment}", None) or None for one in found]
            symbols = [shape + "-open" * _is_bound(one, moment) for one in found]
            trace = _linked(points, moment.capitalize(), shares) | {
                "mode": "lines+markers",
                "line": {"color": colour, "width": 1.6},
                "marker": {"size": 6, "symbol": symbols},
            }
            rings = [_ring(x, y) for x, y in zip(stops, shares, strict=True) if x == own and y]
            shared = {"xaxis": f"x{number}", "legendgroup": moment, "showlegend": not index}
            traces += [shared | one for one in (trace, *rings)]
        place = {"domain": domains[index], "anchor": "y", "tickvals": stops, "tickformat": ",d"}
        layout[f"xaxis{number}"] = axis(title, type="log", **place)
    errors = [y for trace in traces for y in trace["y"] if y]
    # The verdict above the plots is of the worst field, which may be another.
    runs = (run for _, points in panels.values() for _, run in points)
    whose = f" of {symbol(field)}" * any(bool(run.errors and run.errors.fields) for run in runs)
    yaxis = _error_axis(plain(f"Relative error{whose}"), "log", errors)
    if min(errors, default=1) > 1e-7:
        yaxis |= {"tickformat": ".2~p", "hoverformat": ".2~p"}
    return figure(traces, [*panels], hovermode="closest", showlegend=True, yaxis=yaxis, **layout)


def _are_few_and_apart(sizes: Sequence[Any]) -> bool:
    """As the cells of a refinement are, which then make the best ticks."""
    stops = sorted({*sizes})
    is_whole = all(isinstance(stop, int) for stop in stops)
    return is_whole and len(stops) <= 8 and all(b >= 1.9 * a for a, b in pairwise(stops))


def _is_bound(errors: Errors | None, moment: Moment) -> bool:
    """Whether the reference is too coarse to resolve it, which a hollow marker shows."""
    return bool(getattr(errors, f"{moment}_below_reference_error", False))


def _error_axis(title: str, kind: str, errors: Sequence[float], **place: Any) -> dict[str, Any]:
    """At least a factor of ten high, so that a flat curve looks flat."""
    if kind == "log" and errors and max(errors) < 8 * min(errors):
        middle = math.log10(max(errors) * min(errors)) / 2
        place["range"] = [middle - 0.5, middle + 0.5]
    return _axis(title, kind, errors, **place)


def _axis(title: str, kind: str, values: Sequence[Any], **place: Any) -> dict[str, Any]:
    return log_axis(title, values, **place) if kind == "log" else axis(title, type=kind, **place)


def _panel(
    series: Sequence[Series],
    moment: Moment,
    field: str | None,
    positions: Sequence[Any],
    joined: bool,
) -> list[Trace]:
    traces = []
    seen: Counter[str] = Counter()
    for one in series:
        turn = seen[one.colour]
        seen[one.colour] += 1
        if one.points[0][0] is not None:
            traces.append(_sweep(one, moment, field, turn, joined))
        elif positions:
            ends = (min(positions), max(positions)) if joined else (positions[0], positions[-1])
            traces.append(_level(one, moment, field, ends))
    failed = [(one.label, at) for one in series for at in one.points if at[1].status == "failed"]
    if failed:
        top = max((y for trace in traces for y in trace["y"] if y is not None), default=1.0)
        traces.append(_failures(failed, 1.4 * top))
    return traces


def _error(run: RunSummary, moment: Moment, field: str | None) -> float | None:
    return getattr(errors_in(run.errors, field), moment, None)


def _linked(points: Sequence[tuple[Any, RunSummary]], name: str, y: list[Any]) -> Trace:
    """A click on a point opens the address in its `customdata`."""
    return {
        "type": "scatter",
        "name": plain(name),
        "x": [plain(x) if isinstance(x, str) else x for x, _ in points],
        "y": y,
        "customdata": [f"/runs/{run.id}" for _, run in points],
    }


def _sweep(one: Series, moment: Moment, field: str | None, turn: int, joined: bool) -> Trace:
    shape = _SYMBOLS[turn % len(_SYMBOLS)]
    runs = [run for _, run in one.points]
    symbols = [shape + "-open" * _is_bound(errors_in(run.errors, field), moment) for run in runs]
    return _linked(one.points, one.label, [_error(run, moment, field) for run in runs]) | {
        "mode": "lines+markers" if joined else "markers",
        "connectgaps": True,
        "line": {"color": one.colour, "width": 1.6, "dash": DASHES[turn % len(DASHES)]},
        "marker": {"color": one.colour, "size": 6 if joined else 10, "symbol": symbols},
    }


def _level(one: Series, moment: Moment, field: str | None, ends: Sequence[Any]) -> Trace:
    """A baseline that has no place on this axis is a level line."""
    run = one.points[0][1]
    return _linked([(x, run) for x in ends], one.label, [_error(run, moment, field)] * 2) | {
        "mode": "lines",
        "line": {"color": one.colour, "width": 1.6, "dash": "dot"},
    }


def _failures(failed: Sequence[tuple[str, tuple[Any, RunSummary]]], height: float) -> Trace:
    """Points, each with the label of its series."""
    labels, points = zip(*failed, strict=True)
    return _linked(points, "Failed", [height] * len(points)) | {
        "text": [*map(plain, labels)],
        "mode": "markers",
        "marker": {"color": _FAILED, "size": 9, "symbol": "x"},
        "hovertemplate": "%{text} failed at %{x}. Click to see why.<extra></extra>",
    }


def _floor(first: float, last: float, height: float) -> Trace:
    line = {"color": NEUTRAL, "width": 1.4, "dash": "4,3"}
    return {
        "name": "Grid's floor",
        "x": [first, last],
        "y": [height] * 2,
        "mode": "lines",
        "line": line,
    }


def _ring(x: float, y: float) -> Trace:
    marker = {"symbol": "circle-open", "size": 14, "color": NEUTRAL, "line": {"width": 2}}
    point = {"x": [x], "y": [y], "mode": "markers", "marker": marker}
    return point | {"name": "This run", "hoverinfo": "skip", "showlegend": False}
