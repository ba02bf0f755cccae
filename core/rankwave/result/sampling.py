"""The solution at chosen values of the inputs, and the statistics that come from many of them."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from rankwave.arrays import MEMORY_BLOCK, Array, blocks
from rankwave.result.states import CellReader, State
from rankwave.spaces import NodalSpace, TensorSpace
from rankwave.spaces.base import Points
from rankwave.spaces.samples import even_design, point_count

# Points at which a polynomial solution is sampled: in every cell, and in a single one.
_BAND_POINTS = 2048
_DENSITY_POINTS = 16384
_MOST_BINS = 64
# A spread this far below the solution's size is rounding noise.
NOISE = 1e-12


def values_at(state: State, points: Points) -> CellReader:
    """A reader of a modal or nodal solution at any values of the inputs, a column each."""
    space = state.space
    assert isinstance(space, TensorSpace)
    polynomial = state.mapped(space.evaluator(points))
    if not isinstance(space, NodalSpace):
        return polynomial
    at_nodes = state.mapped(space.to_nodes)

    def within_nodal_values(cells: slice) -> Array:
        # At a shock the interpolant overshoots, though the computed solution does not.
        known = at_nodes(cells)
        return np.clip(polynomial(cells), known.min(axis=1)[:, None], known.max(axis=1)[:, None])

    return within_nodal_values


def ensemble(state: State, count: int) -> tuple[Points, CellReader]:
    """Equally likely inputs and the solution there: `count` of them, or a samples basis's own."""
    space = state.space
    if not isinstance(space, TensorSpace):
        return space.nodes, state.mapped(space.to_nodes)
    points = even_design(space.inputs, count)
    return points, values_at(state, points)


def in_blocks(state: State, read: CellReader, width: int) -> Iterator[Array]:
    width = max(width, len(state.space.weights))
    return (read(cells) for cells in blocks(state.cells, width, MEMORY_BLOCK // 8))


def _per_cell(state: State, statistic: Callable[[Array], Array]) -> Array:
    points, read = ensemble(state, _BAND_POINTS)
    return np.concatenate(
        [statistic(block) for block in in_blocks(state, read, point_count(points))]
    )


def _order_statistics(values: Array, places: NDArray[np.int_]) -> Array:
    """Each row's values at these places in rising order, to 1e-7 of their distance from its first.

    Sorting is most of a result's cost, and takes half as long in single precision.
    """
    origin = values[:, :1]
    deviations = values - origin
    unit = np.maximum(np.abs(deviations).max(axis=1, keepdims=True), np.finfo(float).tiny)
    ordered = np.divide(deviations, unit, out=np.empty(values.shape, np.float32))
    ordered.sort(axis=1)
    return origin + unit * ordered[:, places]


def quantiles(state: State, levels: Array) -> Array:
    """A row per level. The k-th smallest of n values stands at level (k + ½)/n."""

    def of_block(values: Array) -> Array:
        count = values.shape[1]
        position = np.clip(levels * count - 0.5, 0, count - 1)
        places = np.concatenate([np.floor(position), np.ceil(position)]).astype(int)
        below, above = np.hsplit(_order_statistics(values, places), 2)
        return below + (position % 1) * (above - below)

    return _per_cell(state, of_block).T


def exceedance(state: State, threshold: float, scale: float) -> Array:
    """Where u equals the threshold but for rounding, it does not exceed it."""
    return _per_cell(state, lambda values: (values > threshold + NOISE * scale).mean(axis=1))


def density(state: State, cell: int, scale: float) -> tuple[Array, Array]:
    """Bin centres and a histogram of unit area; a single centre and no area where u is certain."""
    values = ensemble(state, _DENSITY_POINTS)[1](slice(cell, cell + 1))[0]
    if np.ptp(values) <= _MOST_BINS * NOISE * scale:
        return np.array([values.mean()]), np.empty(0)
    bins = min(_MOST_BINS, max(4, round(np.sqrt(len(values)))))
    heights, edges = np.histogram(values, bins, density=True)
    return (edges[1:] + edges[:-1]) / 2, heights
