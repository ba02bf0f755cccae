"""How runs differ from one another, each on a grid of its own."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rankwave.plots.moments import Curve, Moment, moment_title
from rankwave.plots.style import (
    RULE,
    Figure,
    axis,
    domain_of,
    figure,
    line,
    positions,
    read_across,
)

# The centres of the cells along each axis, x first.
Axes = Sequence[Sequence[float]]


def regridded(values: ArrayLike, source: Axes, target: Axes) -> NDArray[np.float64]:
    """Flat values at other centres: linear between their own, and NaN beyond their cells."""
    moved = np.asarray(values, dtype=float).reshape([len(centres) for centres in source[::-1]])
    for index, (old, new) in enumerate(zip(source, target, strict=True)):
        if list(old) != list(new):
            moved = np.apply_along_axis(_interpolated, -1 - index, moved, np.array(old), new)
    return moved.ravel()


def _interpolated(row: NDArray, old: NDArray, new: Sequence[float]) -> NDArray[np.float64]:
    edges = [1.5 * old[0] - 0.5 * old[1], *old, 1.5 * old[-1] - 0.5 * old[-2]]
    return np.interp(new, edges, np.pad(row, 1, "edge"), np.nan, np.nan)


def difference_figure(moment: Moment, curves: Sequence[Curve]) -> Figure:
    """Each later curve less the first, on the coarser of their two grids."""
    first, traces = curves[0].result, []
    for curve in curves[1:]:
        x = min(first.x, curve.result.x, key=lambda centres: centres[0] - centres[1])
        own, base = (regridded(getattr(one, moment), [one.x], [x]) for one in (curve.result, first))
        traces.append(line(positions(x), own - base, curve.label, curve.colour))
    title = f"Difference of {moment_title(moment, first.field)}"
    return figure(
        traces,
        (domain_of(first.x), first.field),
        **read_across(),
        yaxis=axis(title, zeroline=True, zerolinecolor=RULE, rangemode="tozero"),
        showlegend=True,
    )
