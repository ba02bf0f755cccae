"""Statistics over x and y, as maps at their true aspect.

Values are flat with x fastest, or have the shape (ny, nx). None or NaN leaves a gap.
"""

import base64
import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from plotly.colors import make_colorscale, sequential

from rankwave.plots.moments import distinct, inputs_label
from rankwave.plots.style import (
    NEUTRAL,
    SIGNED,
    Figure,
    Limits,
    Trace,
    axis,
    colour_bar,
    domain_of,
    figure,
    note,
    plain,
    translucent,
    with_caveats,
)
from rankwave.plots.symbols import symbol

Scale = Literal["level", "spread", "probability", "share", "signed", "time"]
Point = tuple[float, float]
Centres = Sequence[float] | NDArray[np.float64]
Values = ArrayLike | Sequence[float | None]

_COLOURS: dict[Scale, Any] = {
    "level": "Viridis",
    "spread": make_colorscale(sequential.Inferno[1:]),
    "probability": make_colorscale(sequential.YlOrRd),
    "share": make_colorscale(sequential.YlGnBu),
    "signed": SIGNED,
    "time": make_colorscale(sequential.Plasma[::-1]),
}
_GAP = translucent(NEUTRAL, 0.4)
_MOST_PANELS, _MOST_NAMED_INPUTS = 12, 4
# With room for the colour bar: where Plotly makes that room itself, the two may overlap.
_MARGIN = {"l": 54, "r": 84, "t": 8, "b": 40}
# The shape of the space that a figure usually gets.
_USUAL_ASPECT = 2
# Single precision tells apart no less than this share of a value.
_FLAT = 1e-6


def map_figure(
    x: Centres,
    y: Centres,
    values: Values,
    title: str,
    scale: Scale = "level",
    *,
    limits: Limits | None = None,
    marker: Point | None = None,
    cut: tuple[Point, Point] | None = None,
    caveats: Sequence[str] = (),
) -> Figure:
    """`title` is in Plotly's markup. `limits` fixes the colours; `marker` and `cut` lie on top."""
    z = _rows(x, y, values)
    drawn = figure(
        [_heatmap(x, y, z, title)],
        (domain_of(x), domain_of(y)),
        xaxis=_edge_to_edge("x", x),
        yaxis=_edge_to_edge("y", y, scaleanchor="x"),
        coloraxis=_colours([z], title, scale, limits),
        plot_bgcolor=_GAP,
        shapes=_marks(marker, cut),
        margin=_MARGIN,
        hovermode="closest",
    )
    return with_caveats(drawn, caveats)


def maps_figure(
    x: Centres,
    y: Centres,
    panels: Mapping[str, Values],
    title: str,
    scale: Scale = "level",
    *,
    limits: Limits | None = None,
    columns: int | None = None,
    marker: Point | None = None,
    cut: tuple[Point, Point] | None = None,
    caveats: Sequence[str] = (),
) -> Figure:
    """A map for each of `panels`, by its heading in markup. They share colours and zoom."""
    grids = {heading: _rows(x, y, values) for heading, values in panels.items()}
    columns = columns or _columns(len(grids), _length(x) / _length(y))
    rows = math.ceil(len(grids) / columns)
    traces, headings, shapes, layout = [], [], [], {}
    for index, (heading, z) in enumerate(grids.items()):
        number = str(index + 1) if index else ""
        across, up = f"x{number}", f"y{number}"
        is_lowest, is_first = index + columns >= len(grids), index % columns == 0
        small = {"nticks": 4, "tickfont": {"size": 9}, "tickangle": 0}
        layout[f"xaxis{number}"] = _edge_to_edge(
            "x" * is_lowest, x, showticklabels=is_lowest, matches="x" if index else None, **small
        )
        tie = {"matches": "y"} if index else {"scaleanchor": "x"}
        layout[f"yaxis{number}"] = _edge_to_edge(
            "y" * is_first, y, showticklabels=is_first, **tie, **small
        )
        traces.append(_heatmap(x, y, z, title, heading) | {"xaxis": across, "yaxis": up})
        shapes += [mark | {"xref": across, "yref": up} for mark in _marks(marker, cut)]
        place = {"xref": f"{across} domain", "yref": f"{up} domain", "yanchor": "bottom"}
        headings.append(note(heading, 0.5, 1, font={"size": 11}, borderpad=0) | place)
    drawn = figure(
        traces,
        (domain_of(x), domain_of(y), len(grids)),
        grid={"rows": rows, "columns": columns, "pattern": "independent"}
        | {"xgap": 0.08, "ygap": min(0.08 * rows, 0.3)},
        coloraxis=_colours(list(grids.values()), title, scale, limits),
        plot_bgcolor=_GAP,
        shapes=shapes,
        margin=_MARGIN | {"t": 20},
        hovermode="closest",
        **layout,
    )
    layout = with_caveats(drawn, caveats)["layout"]
    return drawn | {"layout": layout | {"annotations": headings + layout.get("annotations", [])}}


def exceedance_map(
    x: Centres,
    y: Centres,
    probability: Values,
    field: str | None,
    threshold: float,
    *,
    resolution: float | None = None,
    caveats: Sequence[str] = (),
    **settings: Any,
) -> Figure:
    """A small risk gets the whole scale, but noise below the `resolution` does not."""
    z = _rows(x, y, probability)
    most = max(resolution or 0, _extremes([z])[1])
    settings = {"limits": (0, most if 0 < most < 0.1 else 1)} | settings
    title = plain(f"P({symbol(field)} > {threshold:.6g})")
    return map_figure(x, y, z, title, "probability", caveats=caveats, **settings)


def realisation_maps(
    x: Centres,
    y: Centres,
    inputs: Sequence[Mapping[str, float]],
    values: Sequence[Values],
    field: str | None,
    *,
    limits: Limits | None = None,
) -> Figure:
    shown = distinct(inputs, values)[:_MOST_PANELS]
    most = 2 if len(shown) <= 4 else 1

    def heading(index: int, at: Mapping[str, float]) -> str:
        # The first of many inputs tells little, and would run into the next heading.
        is_told = 0 < len(at) <= _MOST_NAMED_INPUTS
        return f"{index}: {plain(inputs_label(at, most))}" if is_told else f"Sample {index}"

    panels = {heading(index, at): row for index, (at, row) in enumerate(shown, 1)}
    return maps_figure(x, y, panels, plain(symbol(field)), limits=limits)


def spatial_maps(
    x: Centres, y: Centres, spatial: Sequence[Values], *, limits: Limits | None = None
) -> Figure:
    panels = {f"X<sub>{k}</sub>": row for k, row in enumerate(spatial[:_MOST_PANELS], 1)}
    # The later ones peak at fronts, which would wash out everything else.
    limit = float(np.quantile(np.abs(np.array([*panels.values()], dtype=float)), 0.995))
    limits = limits or ((-limit, limit) if limit else None)
    return maps_figure(x, y, panels, "X<sub>i</sub>", "signed", limits=limits)


def sobol_maps(x: Centres, y: Centres, indices: Mapping[str, Values]) -> Figure:
    """The most influential inputs first, with a gap where there is no variance to share."""
    grids = {name: _rows(x, y, values) for name, values in indices.items()}
    leading = sorted(grids, key=lambda name: -np.nansum(grids[name]))[:_MOST_PANELS]
    rest = len(grids) - len(leading)
    caveats = [f"The {rest} least influential of {len(grids)} inputs are not shown."] * (rest > 0)
    panels = {plain(name): grids[name] for name in leading}
    return maps_figure(x, y, panels, "Share of the variance", "share", caveats=caveats)


def _rows(x: Centres, y: Centres, values: Values) -> NDArray[np.float64]:
    return np.asarray(values, dtype=float).reshape(len(y), len(x))


def _step(centres: Centres) -> float:
    return float(centres[-1] - centres[0]) / (len(centres) - 1)


def _length(centres: Centres) -> float:
    return _step(centres) * len(centres)


def _heatmap(x: Centres, y: Centres, z: NDArray[np.float64], title: str, name: str = "") -> Trace:
    where = "x = %{x:.6~g}, y = %{y:.6~g}"
    return {
        "type": "heatmap",
        "x0": float(x[0]),
        "dx": _step(x),
        "y0": float(y[0]),
        "dy": _step(y),
        "z": _typed(z),
        "coloraxis": "coloraxis",
        "hovertemplate": f"{title} = %{{z:.5~g}}<br>{where}<extra>{name}</extra>",
    }


def _typed(z: NDArray[np.float64]) -> dict[str, str]:
    """Plotly's typed array: a quarter of the text's size, and nothing for a browser to parse."""
    largest = _extremes([np.abs(z)])[1]
    kind = "f4" if largest == 0 or 1e-30 < largest < 1e30 else "f8"
    data = base64.b64encode(z.astype(f"<{kind}").tobytes()).decode()
    return {"dtype": kind, "bdata": data, "shape": f"{z.shape[0]}, {z.shape[1]}"}


def _edge_to_edge(title: str, centres: Centres, **settings: Any) -> dict[str, Any]:
    half = _step(centres) / 2
    ends = [float(centres[0] - half), float(centres[-1] + half)]
    return axis(title, range=ends, constrain="domain", showgrid=False, showline=False, **settings)


def _extremes(grids: Sequence[NDArray[np.float64]]) -> Limits:
    known = np.concatenate([z[np.isfinite(z)] for z in grids])
    return (float(known.min()), float(known.max())) if known.size else (0.0, 0.0)


def _colours(
    grids: Sequence[NDArray[np.float64]], title: str, scale: Scale, limits: Limits | None
) -> dict[str, Any]:
    low, high = limits or _natural_limits(scale, *_extremes(grids))
    size = max(abs(low), abs(high))
    if high - low <= _FLAT * size:
        # Rounding errors must not pass for a pattern.
        room = 0.01 * size or 1
        low, high = low - room * (scale == "signed" or low != 0), high + room
    bar = colour_bar(title) | {"exponentformat": "power", "xpad": 10}
    return {"colorscale": _COLOURS[scale], "cmin": low, "cmax": high, "colorbar": bar}


def _natural_limits(scale: Scale, low: float, high: float) -> Limits:
    if scale in ("probability", "share"):
        return 0, 1
    if scale == "signed":
        return -max(-low, high), max(-low, high)
    return 0 if scale == "spread" else low, high


def _columns(count: int, aspect: float) -> int:
    """As many as make the maps largest."""

    def width(columns: int) -> float:
        return min(_USUAL_ASPECT / columns, aspect / math.ceil(count / columns))

    return max(range(1, count + 1), key=width)


def _marks(marker: Point | None, cut: tuple[Point, Point] | None) -> list[dict[str, Any]]:
    """White on black, so that they show on any colour."""
    outlines: list[dict[str, Any]] = []
    if cut:
        (x0, y0), (x1, y1) = cut
        outlines.append({"type": "line", "x0": x0, "y0": y0, "x1": x1, "y1": y1})
    if marker:
        anchor = {"xanchor": marker[0], "yanchor": marker[1]}
        pixels = {"xsizemode": "pixel", "ysizemode": "pixel", "x0": -5, "x1": 5, "y0": -5, "y1": 5}
        outlines.append({"type": "circle", **anchor, **pixels})
    strokes = {"color": "#000000", "width": 3.5}, {"color": "#ffffff", "width": 1.5}
    return [outline | {"line": stroke} for outline in outlines for stroke in strokes]
