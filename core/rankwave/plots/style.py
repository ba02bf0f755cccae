"""What all figures share. Colours suit both themes; plots.css adjusts the text to each."""

import html
import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from plotly.colors import diverging, make_colorscale

Figure = dict[str, Any]
Trace = dict[str, Any]
Limits = tuple[float, float]
Gappy = Sequence[float | None]

NEUTRAL = "#7d8590"
TEXT = "#6b7380"
CLEAR = "rgba(0,0,0,0)"
GRID = "rgba(125,133,144,0.16)"
RULE = "rgba(125,133,144,0.45)"
DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot")
SIGNED = make_colorscale(diverging.RdBu[::-1])
# Paul Tol's colours, for curves that are not methods.
SERIES = ("#4477AA", "#EE6677", "#228833", "#CCBB44", "#66CCEE", "#AA3377", "#999999", "#EE8866")
_CAUTION = "#F0A000"
# In letters: as many as fit on a phone.
_CAVEAT_WIDTH = 58


def figure(data: Sequence[Trace], revision: Any = "kept", **layout: Any) -> Figure:
    """A zoom lasts for as long as `revision` stays the same."""
    shared = {
        "font": {"family": "Helvetica, Arial, sans-serif", "size": 11, "color": TEXT},
        "paper_bgcolor": CLEAR,
        "plot_bgcolor": CLEAR,
        "margin": {"l": 54, "r": 14, "t": 8, "b": 40},
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1,
            "yref": "container",
            "yanchor": "top",
            "itemwidth": 30,
            "traceorder": "normal",
            "tracegroupgap": 0,
        },
        "modebar": {"color": RULE, "activecolor": NEUTRAL, "orientation": "v"},
        "hoverlabel": {
            "namelength": -1,
            "bgcolor": "#24292f",
            "font": {"color": "#ffffff", "size": 11},
        },
        "uirevision": str(revision),
    }
    return {"data": list(data), "layout": shared | layout}


def domain_of(x: Sequence[float] | NDArray[np.float64]) -> str:
    """The ends of a grid of cell centres: the revision for a zoom that outlasts a finer grid."""
    half = (x[1] - x[0]) / 2
    length = x[-1] - x[0] + 2 * half
    return f"{length:.6g} from {round((x[0] - half) / length, 6) + 0:g}"


def axis(title: str, **settings: Any) -> dict[str, Any]:
    shared = {
        "title": {"text": title, "standoff": 6, "font": {"size": 12}},
        "gridcolor": GRID,
        "linecolor": RULE,
        "showline": True,
        "zeroline": False,
        "ticks": "",
        "exponentformat": "power",
        "automargin": True,
        "hoverformat": ".5~g",
    }
    if "range" in settings:
        # Or Plotly takes it for the user's zoom, and leaves the next figure on its default range.
        shared["autorange"] = False
    return shared | settings


def read_across(title: str = "x", **settings: Any) -> dict[str, Any]:
    """Layout for curves over x, with one label that lists them all at the pointer."""
    xaxis = axis(title, spikethickness=1, spikecolor=NEUTRAL, **settings)
    return {"xaxis": xaxis, "hovermode": "x unified"}


def log_axis(title: str, values: Sequence[float], **settings: Any) -> dict[str, Any]:
    """Plotly's own ticks between powers of ten are labelled by one digit alone."""
    spread = max(values, default=1) / min(values, default=1)
    if values and spread < 2 and "range" not in settings:
        # Plotly would label every minor tick of two decades, one over the other.
        middle = math.log10(max(values) * min(values)) / 2
        settings["range"] = [middle - 0.5, middle + 0.5]
    if "range" in settings:
        spread = 10 ** (settings["range"][1] - settings["range"][0])
    step = None if spread < 4 or spread > 1e6 else "D2" if spread < 300 else 1
    is_moderate = all(1e-4 < value < 1e7 for value in values)
    ticks = {"dtick": step, "tickformat": ",.3~r" if is_moderate else ".1~e"}
    return axis(title, type="log", **ticks, **settings)


def holding(drawn: Figure, limits: Limits | None, name: str = "yaxis") -> Figure:
    """The figure with an axis that includes `limits`, and so holds still while its curves move."""
    if limits is None or name not in drawn["layout"]:
        return drawn
    # More than Plotly leaves around a curve, which would else move the ends.
    low, high = limits
    room = 0.07 * (high - low)
    ends = [low and low - room, high + room]
    held = drawn["layout"][name] | {"autorangeoptions": {"include": ends}}
    return drawn | {"layout": drawn["layout"] | {name: held}}


def blank(message: str) -> Figure:
    """A figure that only says why there is nothing to draw."""
    hidden = {"visible": False, "fixedrange": True}
    text = note(message, 0.5, 0.5, font={"size": 13})
    return figure([], "blank", xaxis=hidden, yaxis=hidden, annotations=[text])


def note(text: str, x: float, y: float, **settings: Any) -> dict[str, Any]:
    position = {"x": x, "y": y, "xref": "paper", "yref": "paper"}
    return {"text": text, "showarrow": False, **position, **settings}


def with_caveats(drawn: Figure, caveats: Sequence[str]) -> Figure:
    """The figure with these words under its axis, where a download keeps them."""
    lines = [plain(part) for text in caveats for part in textwrap.wrap(text, _CAVEAT_WIDTH)]
    if not lines:
        return drawn
    place = {"xanchor": "left", "yanchor": "top", "xshift": -44, "yshift": -38, "align": "left"}
    words = note("<br>".join(lines), 0, 0, bgcolor=translucent(_CAUTION, 0.16), **place)
    margin = drawn["layout"]["margin"] | {"b": 48 + 15 * len(lines)}
    return drawn | {"layout": drawn["layout"] | {"annotations": [words], "margin": margin}}


def line(x: ArrayLike, y: ArrayLike, name: str, colour: str, **style: Any) -> Trace:
    return {
        "type": "scatter",
        "mode": "lines",
        "x": np.asarray(x, dtype=float),
        "y": np.asarray(y, dtype=float),
        "name": plain(name),
        "line": {"color": colour, "width": 1.8, **style},
    }


def band(
    x: ArrayLike, low: Gappy, high: Gappy, name: str, colour: str, opacity: float = 0.16
) -> Trace:
    """The area between two curves, with an outline for each stretch on which they are known."""
    rows = np.array([positions(x), low, high], dtype=float)
    gaps = np.flatnonzero(np.isnan(rows).any(axis=0))
    stretches = (part[:, ~np.isnan(part).any(axis=0)] for part in np.split(rows, gaps, axis=1))
    outlines = [
        np.hstack([part[[0, 1]], part[[0, 2], ::-1], np.full((2, 1), np.nan)])
        for part in stretches
        if part.size
    ]
    across, up = np.hstack([np.empty((2, 0)), *outlines])[:, :-1]
    look = {"fill": "toself", "fillcolor": translucent(colour, opacity), "hoverinfo": "skip"}
    return line(across, coarse(up), name, colour, width=0) | look


def rule(x: float) -> dict[str, Any]:
    """An upright line across a plot."""
    ends = {"x0": x, "x1": x, "y0": 0, "y1": 1, "yref": "paper"}
    return {"type": "line", **ends, "line": {"color": NEUTRAL, "width": 1.5}}


def reference_line(x: ArrayLike, y: ArrayLike, name: str = "Reference", **style: Any) -> Trace:
    return line(x, y, name, NEUTRAL, width=1.6, dash="4,3", **style)


def series_style(index: int) -> dict[str, Any]:
    """A colour, and once those are used up a dash, for the curve with this index."""
    turn, position = divmod(index, len(SERIES))
    return {"colour": SERIES[position], "dash": DASHES[turn % len(DASHES)]}


def colour_bar(title: str) -> dict[str, Any]:
    return {
        "title": {"text": title, "side": "right", "font": {"size": 11}},
        "thickness": 9,
        "outlinewidth": 0,
        "xpad": 4,
        "ypad": 0,
    }


def plain(text: str) -> str:
    """Plotly reads tags in its labels, and users' text must stay text."""
    return html.escape(text, quote=False)


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"rgba({red},{green},{blue},{opacity})"


def positions(x: ArrayLike) -> NDArray[np.float64]:
    """A grid's centres to a millionth of its length, which is a third of their digits."""
    array = np.asarray(x, dtype=float)
    return np.round(array, 6 - math.floor(math.log10(np.ptp(array) or 1)))


def coarse(values: ArrayLike) -> NDArray[np.float64]:
    """Rounded to six digits of the largest value, which more than halves a map's download."""
    array = np.asarray(values, dtype=float)
    largest = float(np.fmax.reduce(np.abs(array), axis=None, initial=0))
    if not 1e-200 < largest < math.inf:
        return array
    return np.round(array, 5 - math.floor(math.log10(largest)))
