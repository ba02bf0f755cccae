"""Pictures too small for axes, as images: Plotly would take longer than the form."""

from typing import Any
from urllib.parse import quote

import numpy as np
from dash import html

from rankwave.arrays import Array
from rankwave.plots.differences import regridded

INK = "#6f7fe8"
_MARGIN = 2
_GRID_ROWS, _LAYERS = 40, 12


def curve_sketch(x: Array, y: Array, size: tuple[int, int], about: str) -> html.Img:
    """A curve, shaded down to its least value."""
    across, up = _placed(x, y, size)
    if len(x) > 4 * size[0]:
        # Each column of pixels keeps its extremes, so that no spike is lost.
        starts = np.unique(across.astype(int), return_index=True)[1]
        extremes = np.minimum.reduceat(up, starts), np.maximum.reduceat(up, starts)
        across, up = np.repeat(across[starts], 2), np.column_stack(extremes).ravel()
    points = " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(across, up, strict=True))
    floor = size[1] - _MARGIN
    shapes = (
        f'<polygon points="{across[0]},{floor} {points} {across[-1]},{floor}" fill="{INK}" '
        f'fill-opacity=".2"/><polyline points="{points}" stroke="{INK}" stroke-width="1.2" '
        'stroke-linejoin="round" fill="none"/>'
    )
    return _image(shapes, size, about)


def scatter_sketch(x: Array, y: Array, size: tuple[int, int], about: str) -> html.Img:
    dots = "".join(f"M{a:.0f} {b:.0f}h0" for a, b in zip(*_placed(x, y, size), strict=True))
    look = f'stroke="{INK}" stroke-width="2.6" stroke-linecap="round" stroke-opacity=".75"'
    return _image(f'<path d="{dots}" {look}/>', size, about)


def grid_sketch(x: Array, y: Array, values: Array, about: str) -> html.Img:
    """Flat values over x and y, in stronger ink where they are higher."""
    aspect = min(max(float(np.ptp(x) / np.ptp(y)), 1), 6)
    size = (round(_GRID_ROWS * aspect), _GRID_ROWS)
    return _image(shades(x, y, values, size), size, about, className="grid-sketch")


def shades(x: Array, y: Array, values: Array, size: tuple[int, int]) -> str:
    """SVG for a map of this many pixels. Each layer of ink covers what is above a level."""
    even = [np.linspace(at[0], at[-1], n).tolist() for at, n in zip((x, y), size, strict=True)]
    z = regridded(values, [x.tolist(), y.tolist()], even).reshape(size[::-1])[::-1]
    layers = []
    for level in np.linspace(np.nanmin(z), np.nanmax(z), _LAYERS + 2)[1:-1]:
        rows, edges = np.nonzero(np.diff(z > level, axis=1, prepend=False, append=False))
        runs = zip(rows[::2], edges[::2], edges[1::2], strict=True)
        layers.append(f'<path d="{"".join(f"M{a} {row}.5H{b}" for row, a, b in runs)}"/>')
    look = f'stroke="{INK}" stroke-opacity=".17" shape-rendering="crispEdges"'
    return f"<g {look}>{''.join(layers)}</g>"


def _placed(x: Array, y: Array, size: tuple[int, int]) -> tuple[Array, Array]:
    across, up = ((values - values.min()) / (np.ptp(values) or 1) for values in (x, y))
    width, height = (length - 2 * _MARGIN for length in size)
    return _MARGIN + width * across, _MARGIN + height * (1 - up)


def _image(shapes: str, size: tuple[int, int], about: str, **props: Any) -> html.Img:
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {size[0]} {size[1]}">{shapes}</svg>'
    )
    return html.Img(src=f"data:image/svg+xml,{quote(svg)}", alt=about, title=about, **props)
