"""Draws the gallery's picture of each preset named, or of all: `make pictures`.

A picture is of the field that Explore shows unasked, at the end time; of water on a
rectangle, of its depth. It has no background, and its colours suit both themes.
"""

import sys
from pathlib import Path

import numpy as np

import rankwave
from rankwave.arrays import Array
from rankwave.spec.presets import PRESETS
from rankwave_frontend.fields import field_titles
from rankwave_frontend.widgets.sketches import INK, shades

FOLDER = Path(__file__).parents[1] / "frontend" / "rankwave_frontend" / "assets" / "presets"
_WIDTH, _HEIGHT, _MARGIN = 200, 100, 10
_MAP_ROWS = 50
_GROUND = "#9a7b4f"


def draw(name: str) -> str:
    result = rankwave.solve(PRESETS[name].data)
    field = next(iter(field_titles(result.spec.to_dict())))
    shown = result[field]
    bed = result.bed if field == "eta" else None
    if result.y is None:
        shapes = _curves(shown.mean, shown.quantiles([0.05, 0.25, 0.75, 0.95]), bed)
    else:
        shapes = _map(result.x, result.y, shown.mean if bed is None else result["h"].mean)
    frame = f'xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}"'
    return f"<svg {frame}>{shapes}</svg>\n"


def _map(x: Array, y: Array, values: Array) -> str:
    """At its true aspect, in the middle."""
    size = (min(round(_MAP_ROWS * np.ptp(x) / np.ptp(y)), 2 * _MAP_ROWS), _MAP_ROWS)
    return f'<svg viewBox="0 0 {size[0]} {size[1]}">{shades(x, y, values.ravel(), size)}</svg>'


def _curves(mean: Array, quantiles: Array, bed: Array | None) -> str:
    """The mean within its 50% and 90% bands, over the bed if there is one."""
    everything = np.vstack([mean, quantiles, mean if bed is None else bed])
    low, span = everything.min(), np.ptp(everything)
    across = np.linspace(0, _WIDTH, 101)

    def points(values: Array) -> list[str]:
        level = np.interp(across, np.linspace(0, _WIDTH, len(values)), (values - low) / span)
        up = _HEIGHT - _MARGIN - (_HEIGHT - 2 * _MARGIN) * level
        return [f"{x:.0f},{y:.1f}" for x, y in zip(across, up, strict=True)]

    def area(outline: list[str], colour: str, opacity: float) -> str:
        return f'<polygon points="{" ".join(outline)}" fill="{colour}" opacity="{opacity}"/>'

    shapes = [area(points(quantiles[i]) + points(quantiles[~i])[::-1], INK, 0.25) for i in (0, 1)]
    if bed is not None:
        shapes.append(area([*points(bed), f"{_WIDTH},{_HEIGHT}", f"0,{_HEIGHT}"], _GROUND, 0.55))
    look = f'fill="none" stroke="{INK}" stroke-width="2" stroke-linejoin="round"'
    return "".join([*shapes, f'<polyline points="{" ".join(points(mean))}" {look}/>'])


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for preset in sys.argv[1:] or PRESETS:
        (FOLDER / f"{preset}.svg").write_text(draw(preset))
