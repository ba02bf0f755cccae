"""Functions of the random inputs, a panel each: the W_i, and the solution at one position."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rankwave.bodies import BasisBody, DensityBody, InputFunctions, SliceBody
from rankwave.plots.style import (
    NEUTRAL,
    SIGNED,
    Figure,
    Limits,
    Trace,
    axis,
    blank,
    coarse,
    colour_bar,
    figure,
    holding,
    line,
    note,
    plain,
    reference_line,
    translucent,
)
from rankwave.plots.symbols import symbol

# Each surface takes a WebGL context, and browsers allow sixteen.
MAX_SURFACES = 9
_MAX_MARKERS = 4000
_NOTHING_RANDOM = "Nothing is random here.<br>Give a parameter a distribution."


@dataclass(frozen=True)
class Panel:
    title: str
    functions: InputFunctions
    row: int = 0
    colour: str = NEUTRAL

    @property
    def values(self) -> NDArray[np.float64]:
        return coarse(self.functions.values[self.row])


def basis_figure(body: BasisBody, colour: str, *, surfaces: bool = False) -> Figure:
    if not body.random.inputs:
        return blank(_NOTHING_RANDOM)
    panels = [
        Panel(f"W<sub>{row + 1}</sub>  σ = {sigma:.3g}", body.random, row, colour)
        for row, sigma in enumerate(body.singular_values[: len(body.random.values)])
    ]
    # Polynomials peak in the corners, which would wash out everything else.
    limit = float(np.quantile(np.abs(body.random.values), 0.98)) or 1.0
    scale = {"colorscale": SIGNED, "cmin": -limit, "cmax": limit, "colorbar": colour_bar("W")}
    panels = panels[:MAX_SURFACES] if surfaces else panels
    return _panels(panels, math.ceil(math.sqrt(len(panels))), scale, "W", surfaces)


def slice_figure(
    panels: Sequence[Panel],
    *,
    surfaces: bool = False,
    columns: int = 2,
    field: str | None = None,
    limits: Limits | None = None,
) -> Figure:
    """Solutions at one position, on one scale, which `limits` holds still."""
    inputs, name = panels[0].functions.inputs, plain(symbol(field))
    if not inputs:
        return blank(_NOTHING_RANDOM)
    if len(inputs) == 1:
        traces = [_curve(panels[0])]
        for panel in panels[1:]:
            # A line, also through samples: its markers would hide the run's.
            across = np.array(panel.functions.axes[0])
            order = across.argsort()
            traces.append(reference_line(across[order], panel.values[order], panel.title))
        axes = {"xaxis": axis(inputs[0]), "yaxis": axis(name)}
        return holding(figure(traces, (inputs, field), **axes, showlegend=True), limits)
    low = min(float(panel.values.min()) for panel in panels)
    high = max(float(panel.values.max()) for panel in panels)
    low, high = limits or (low, high)
    scale = {"colorscale": "Viridis", "cmin": low, "cmax": high, "colorbar": colour_bar(name)}
    return _panels(panels, min(columns, len(panels)), scale, name, surfaces)


def density_figure(
    body: SliceBody, colour: str, field: str | None, reference: DensityBody | None
) -> Figure:
    name = plain(symbol(field))
    if not body.density_u:
        return blank(f"{name} has no value here, in any sample")
    if not body.density:
        return blank(f"{name} is certain here: {body.density_u[0]:.6g}")
    trace = line(*_outline(body), "Density", colour, shape="vh")
    traces = [trace | {"fill": "tozeroy", "fillcolor": translucent(colour, 0.2)}]
    if reference and reference.density:
        traces.append(reference_line(*_outline(reference), shape="vh"))
    elif reference and reference.density_u:
        spike = reference.density_u * 2, [0, max(body.density)]
        traces.append(reference_line(*spike, "Reference: certain"))
    return figure(traces, (body.x, field), xaxis=axis(name), yaxis=axis("Probability density"))


def _outline(body: SliceBody | DensityBody) -> tuple[list[float], list[float]]:
    """A histogram from edge to edge. Much of the probability often lies in an outermost bin."""
    centres = body.density_u
    half = (centres[1] - centres[0]) / 2
    edges = [centres[0] - half, *(centre + half for centre in centres)]
    return [*edges, edges[-1]], [0, *body.density, 0]


def _panels(
    panels: Sequence[Panel], columns: int, scale: dict[str, Any], quantity: str, surfaces: bool
) -> Figure:
    first = panels[0].functions
    curves = len(first.inputs) == 1
    surfaces = surfaces and not curves and first.layout == "grid"
    rows = math.ceil(len(panels) / columns)
    traces, titles = [], []
    layout: dict[str, Any] = {"coloraxis": scale, "showlegend": False}
    for index, panel in enumerate(panels):
        row, column = divmod(index, columns)
        across = _share(column, columns, 0.06 if curves or columns < 3 else 0.02)
        up = _share(rows - 1 - row, rows, 0.075 if rows < 5 else 0.06)
        number = str(index + 1) if index else ""
        title = {"xanchor": "center", "yanchor": "bottom", "borderpad": 0}
        # Narrow panels have no room for a singular value, nor for ticks under each.
        text = panel.title if columns < 5 else panel.title.partition("  ")[0]
        titles.append(note(text, sum(across) / 2, up[1], font={"size": 11}, **title))
        if surfaces:
            layout[f"scene{number}"] = _scene(first.inputs, quantity, across, up)
            if scale["colorscale"] is not SIGNED:
                layout[f"scene{number}"]["zaxis"]["range"] = [scale["cmin"], scale["cmax"]]
            traces.append(_map(panel, "surface") | {"scene": f"scene{number}"})
            continue
        bare = {
            "showgrid": False,
            "nticks": 4,
            "tickfont": {"size": 9},
            "tickangle": 0,
            "automargin": False,
        }
        lowest = index + columns >= len(panels) and (columns < 4 or column % 2 == 0)
        layout[f"xaxis{number}"] = axis(
            "", domain=across, anchor=f"y{number}", showticklabels=lowest, **bare
        )
        layout[f"yaxis{number}"] = axis(
            "", domain=up, anchor=f"x{number}", showticklabels=curves or not column, **bare
        )
        if index and not curves and first.layout == "scatter":
            # Only the first of a row has ticks, and panels may hold different samples.
            layout[f"xaxis{number}"]["matches"], layout[f"yaxis{number}"]["matches"] = "xy"
        trace = _curve(panel) if curves else _plane(panel, _MAX_MARKERS // len(panels))
        traces.append(trace | {"xaxis": f"x{number}", "yaxis": f"y{number}"})
    if surfaces:
        # Small scenes crop their own axis titles.
        floor = f"{first.inputs[0]} runs to the right, {first.inputs[1]} to the left"
        titles.append(note(floor, 0.5, 0, yanchor="top"))
    else:
        upright = quantity if curves else first.inputs[1]
        titles.append(note(first.inputs[0], 0.5, 0, yanchor="top", yshift=-15))
        titles.append(note(upright, 0, 0.5, xanchor="right", xshift=-24, textangle=-90))
    margin = {"l": 46, "r": 14, "t": 20, "b": 34} if not surfaces else dict.fromkeys("lrtb", 18)
    return figure(traces, (first.inputs, surfaces), annotations=titles, margin=margin, **layout)


def _share(index: int, count: int, gap: float) -> list[float]:
    width = (1 - gap * (count - 1)) / count
    return [index * (width + gap), min(index * (width + gap) + width, 1)]


def _curve(panel: Panel) -> Trace:
    trace = line(panel.functions.axes[0], panel.values, "", panel.colour) | {"name": panel.title}
    if panel.functions.layout == "scatter":
        trace |= {"mode": "markers", "marker": {"color": panel.colour, "size": 3}}
    return trace


def _plane(panel: Panel, markers: int) -> Trace:
    if panel.functions.layout == "grid":
        return _map(panel, "heatmap") | {"zsmooth": "fast" if _even(panel) else False}
    x, y = (coarse(values[:markers]) for values in panel.functions.axes)
    marker = {"color": panel.values[:markers], "coloraxis": "coloraxis", "size": 5}
    # Either end of the scale would vanish on one theme's ground.
    marker["line"] = {"color": NEUTRAL, "width": 0.5}
    hover = _hover(panel, "marker.color")
    return {"type": "scatter", "mode": "markers", "x": x, "y": y, "marker": marker, **hover}


def _even(panel: Panel) -> bool:
    steps = [np.diff(values) for values in panel.functions.axes]
    return all(len(step) > 1 and np.allclose(step, step[0], rtol=1e-3, atol=0) for step in steps)


def _map(panel: Panel, kind: str) -> Trace:
    x, y = (np.asarray(values) for values in panel.functions.axes)
    z = np.ascontiguousarray(panel.values.reshape(len(x), len(y)).T)
    return {"type": kind, "x": x, "y": y, "z": z, "coloraxis": "coloraxis", **_hover(panel, "z")}


def _hover(panel: Panel, value: str) -> dict[str, str]:
    first, second = map(plain, panel.functions.inputs)
    where = f"{first} = %{{x:.4g}}, {second} = %{{y:.4g}}"
    return {
        "name": panel.title,
        "hovertemplate": f"%{{{value}:.4g}}<br>{where}<extra>{panel.title}</extra>",
    }


def _scene(
    inputs: Sequence[str], quantity: str, across: list[float], up: list[float]
) -> dict[str, Any]:
    look = {"gridcolor": NEUTRAL, "color": NEUTRAL, "nticks": 4, "zeroline": False}
    axes = {
        f"{name}axis": {
            "title": {"text": title, "font": {"size": 12}},
            "tickfont": {"size": 10},
            **look,
        }
        for name, title in zip("xyz", [*inputs, quantity], strict=True)
    }
    return {
        **axes,
        "domain": {"x": across, "y": up},
        "aspectratio": {"x": 1, "y": 1, "z": 0.6},
        "camera": {"eye": {"x": -1.05, "y": -1.3, "z": 0.7}, "center": {"z": -0.15}},
    }
