"""Errors of the mean and the variance, over the runs of a study."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from rankwave.api import RunSummary
from rankwave_frontend.figures.moments import Moment
from rankwave_frontend.figures.style import (
    DASHES,
    NEUTRAL,
    Figure,
    Trace,
    axis,
    figure,
    log_axis,
    plain,
)
from rankwave_frontend.studies.series import Series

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
) -> Figure:
    """A panel per moment. `current` is a run to ring, with its position."""
    traces: list[Trace] = []
    layout = {}
    positions = [x for one in series for x, _ in one.points if x is not None]
    for panel, (moment, domain) in enumerate(zip(moments, _DOMAINS[len(moments)], strict=True)):
        number = str(panel + 1) if panel else ""
        drawn = _panel(series, moment, positions, x_type != "category")
        if current and current[1].errors:
            drawn.append(_ring(current[0], getattr(current[1].errors, moment)))
        shared = {"xaxis": f"x{number}", "yaxis": f"y{number}", "showlegend": not panel}
        traces += [shared | {"legendgroup": trace["name"]} | trace for trace in drawn]
        errors = [y for trace in drawn for y in trace["y"] if y is not None]
        across = {"domain": domain, "anchor": f"y{number}"}
        layout[f"xaxis{number}"] = _axis(plain(x_title), x_type, positions, **across)
        # An error of exactly zero, as of the variance with nothing random, has no logarithm.
        kind = "log" if all(errors) else "linear"
        title = f"L² error of the {moment}"
        layout[f"yaxis{number}"] = _axis(title, kind, errors, anchor=f"x{number}")
    return figure(traces, (x_title, revision), hovermode="closest", showlegend=True, **layout)


def _axis(title: str, kind: str, values: Sequence[Any], **place: Any) -> dict[str, Any]:
    return log_axis(title, values, **place) if kind == "log" else axis(title, type=kind, **place)


def _panel(
    series: Sequence[Series], moment: Moment, positions: Sequence[Any], joined: bool
) -> list[Trace]:
    traces = []
    seen: Counter[str] = Counter()
    for one in series:
        turn = seen[one.colour]
        seen[one.colour] += 1
        if one.points[0][0] is not None:
            traces.append(_sweep(one, moment, turn, joined))
        elif positions:
            ends = (min(positions), max(positions)) if joined else (positions[0], positions[-1])
            traces.append(_level(one, moment, ends))
    failed = [(x, run) for one in series for x, run in one.points if run.status == "failed"]
    if failed:
        top = max((y for trace in traces for y in trace["y"] if y is not None), default=1.0)
        traces.append(_failures(failed, 1.4 * top))
    return traces


def _error(run: RunSummary, moment: Moment) -> float | None:
    return getattr(run.errors, moment) if run.errors else None


def _linked(points: Sequence[tuple[Any, RunSummary]], name: str, y: list[Any]) -> Trace:
    """A click on a point opens the address in its `customdata`."""
    return {
        "type": "scatter",
        "name": plain(name),
        "x": [plain(x) if isinstance(x, str) else x for x, _ in points],
        "y": y,
        "customdata": [f"/runs/{run.id}" for _, run in points],
    }


def _sweep(one: Series, moment: Moment, turn: int, joined: bool) -> Trace:
    symbol = _SYMBOLS[turn % len(_SYMBOLS)]
    # A hollow marker is an error that the reference is too coarse to resolve.
    symbols = [
        f"{symbol}-open" if getattr(run.errors, f"{moment}_below_reference_error", 0) else symbol
        for _, run in one.points
    ]
    return _linked(one.points, one.label, [_error(run, moment) for _, run in one.points]) | {
        "mode": "lines+markers" if joined else "markers",
        "connectgaps": True,
        "line": {"color": one.colour, "width": 1.6, "dash": DASHES[turn % len(DASHES)]},
        "marker": {"color": one.colour, "size": 6 if joined else 10, "symbol": symbols},
    }


def _level(one: Series, moment: Moment, ends: Sequence[Any]) -> Trace:
    """A baseline that has no place on this axis is a level line."""
    run = one.points[0][1]
    return _linked([(x, run) for x in ends], one.label, [_error(run, moment)] * 2) | {
        "mode": "lines",
        "line": {"color": one.colour, "width": 1.6, "dash": "dot"},
    }


def _failures(points: Sequence[tuple[Any, RunSummary]], height: float) -> Trace:
    return _linked(points, "Failed", [height] * len(points)) | {
        "mode": "markers",
        "marker": {"color": _FAILED, "size": 9, "symbol": "x"},
        "hovertemplate": "Failed at %{x}. Click to see why.<extra></extra>",
    }


def _ring(x: float, y: float) -> Trace:
    marker = {"symbol": "circle-open", "size": 14, "color": NEUTRAL, "line": {"width": 2}}
    point = {"x": [x], "y": [y], "mode": "markers", "marker": marker}
    return point | {"name": "This run", "hoverinfo": "skip", "showlegend": False}
