"""The solution at chosen values of the inputs, and the statistics that come from many of them."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from rankwave.arrays import MEMORY_BLOCK, Array, blocks
from rankwave.errors import QueryError
from rankwave.result.spectrum import CONVERGED, last, varying
from rankwave.result.states import CellReader, EntropyState, State
from rankwave.spaces import NodalSpace, TensorSpace
from rankwave.spaces.base import Points
from rankwave.spaces.samples import even_design, point_count, tail_design

# Points at which a polynomial solution is sampled: in every cell, and in a single one.
_BAND_POINTS = 2048
_DENSITY_POINTS = 16384
_MOST_BINS = 64
_RUN, _NEAR = 512, 32
# Spreads from the inverse of this up to it need no scaling for single precision.
_SINGLE_RANGE = 1e20
# Weighted points for probabilities and for outer levels. Large bases get fewer, and so do
# coarse runs: enough to meet an event of the least probability that they resolve so many times.
_TAIL_POINTS, _FEWEST_TAIL_POINTS, _TAIL_TABLE, _TAIL_HITS = 2**15, 2**12, 2**25, 32
_OUTER_LEVEL, _OUTERMOST_LEVEL = 0.04, 1e-7
# A spread this far below the solution's size is rounding noise.
NOISE = 1e-12


def read_levels(levels: Sequence[float]) -> Array:
    wanted = np.atleast_1d(np.asarray(levels, dtype=float))
    if not ((wanted >= 0) & (wanted <= 1)).all():
        raise QueryError(f"levels: each must lie between 0 and 1, unlike {wanted.tolist()}")
    return wanted


def check_threshold(threshold: float) -> None:
    if not np.isfinite(threshold):
        raise QueryError(f"threshold: must be a finite number, not {threshold}")


def _polynomial(state: State, points: Points) -> CellReader:
    assert isinstance(state.space, TensorSpace)
    return state.evaluated(state.space.evaluator(points))


def _limits(state: State, cells: slice) -> tuple[Array, Array]:
    """The least and the greatest value to allow a nodal solution, as columns.

    At a shock the interpolant overshoots, though the computed solution does not. One that has
    converged holds beyond the nodes too, where the tails are.
    """
    space = state.space
    assert isinstance(space, NodalSpace)
    rows = state.mapped(np.asarray)(cells)
    known, excess = space.to_nodes(rows), last(space) - CONVERGED * varying(space)
    free = np.where(space.to_modal(rows) ** 2 @ excess < 0, np.inf, 0.0)
    return (known.min(axis=1) - free)[:, None], (known.max(axis=1) + free)[:, None]


def _limited(state: State, values: Array) -> Array:
    """Limits keep the order, so quantiles can have them applied last."""
    if isinstance(state.space, NodalSpace):
        for cells in blocks(state.cells, state.space.size, MEMORY_BLOCK // 8):
            values[cells] = np.clip(values[cells], *_limits(state, cells))
    # Sorting in single precision may have rounded a value past them.
    return values.clip(*state.bounds) if isinstance(state, EntropyState) else values


def values_at(state: State, points: Points) -> CellReader:
    """A reader of a modal or nodal solution at any values of the inputs, a column each."""
    read = _polynomial(state, points)
    if not isinstance(state.space, NodalSpace):
        return read
    return lambda cells: np.clip(values := read(cells), *_limits(state, cells), out=values)


def ensemble(state: State, count: int) -> tuple[Points, CellReader]:
    """Equally likely inputs and the solution there: `count` of them, or a samples basis's own."""
    space = state.space
    if not isinstance(space, TensorSpace):
        return space.nodes, state.at_nodes()
    points = even_design(space.inputs, count)
    return points, values_at(state, points)


def in_blocks(state: State, read: CellReader, width: int) -> Iterator[Array]:
    width = max(width, len(state.space.weights))
    return (read(cells) for cells in blocks(state.cells, width, MEMORY_BLOCK // 8))


def _tail_blocks(state: State, resolution: float) -> tuple[Array, Iterator[Array]]:
    """Weights, and block by block a polynomial solution at the points that have them."""
    space = state.space
    wanted = min(_TAIL_HITS / max(resolution, NOISE), _TAIL_TABLE / space.size, _TAIL_POINTS)
    count = max(1 << round(np.log2(wanted)), _FEWEST_TAIL_POINTS)
    points, weights = tail_design(space.inputs, count)
    read = values_at(state, points)
    # Large blocks, since each may have to tabulate the polynomials anew.
    return weights, (read(cells) for cells in blocks(state.cells, count, 4 * MEMORY_BLOCK))


def _known(values: Array) -> NDArray[np.int_]:
    """How many of each row have a value."""
    return values.shape[1] - np.isnan(values).sum(axis=1)


def _neighbours(values: Array, levels: Array) -> tuple[Array, Array]:
    """Each row's values below the levels and then above them, and how far between each level is.

    They are good to 1e-7 of their distance from the row's first: sorting is most of a result's
    cost, and takes half as long in single precision. NaN is no value, and is sorted last.
    """
    origin, counts = values[:, :1], np.full((len(values), 1), values.shape[1])
    spread = np.ptp(values, axis=1, keepdims=True)
    if np.isnan(spread).any():
        origin, counts = np.fmin.reduce(values, axis=1, keepdims=True), _known(values)[:, None]
        spread = np.fmax.reduce(values, axis=1, keepdims=True) - origin
    unit, ordered = np.fmax(spread, np.finfo(float).tiny), np.empty(values.shape, np.float32)
    if ((spread == 0) | ((spread > 1 / _SINGLE_RANGE) & (spread < _SINGLE_RANGE))).all():
        unit[:] = 1
        np.subtract(values, origin, out=ordered)
    else:
        np.divide(values - origin, unit, out=ordered)
    position = np.clip(levels * counts - 0.5, 0, np.maximum(counts - 1, 0))
    places = np.hstack([np.floor(position), np.ceil(position)]).astype(int)
    if (counts == counts[0]).all():
        return origin + unit * _selected(ordered, places[0]), position % 1
    return origin + unit * np.take_along_axis(np.sort(ordered), places, axis=1), position % 1


def _selected(values: NDArray[np.float32], places: NDArray[np.int_]) -> NDArray[np.float32]:
    """`np.sort(values)[:, places]`. Short runs sort several times faster than a long one.

    Each run of an even design is even too, so a value is sought only near its share of each run.
    Rows in which it is not there are sorted whole.
    """
    runs, rest = divmod(values.shape[1], _RUN)
    if rest or not 1 < runs <= _RUN // _NEAR or len(places) > _RUN // _NEAR:
        return np.sort(values)[:, places]
    ordered = values.reshape(-1, runs, _RUN)
    ordered.sort()
    starts, which = np.unique(
        np.clip(places // runs - _NEAR // 2, 0, _RUN - _NEAR), return_inverse=True
    )
    near = np.stack([ordered[:, :, start : start + _NEAR] for start in starts], axis=1)
    least = np.where(starts > 0, near[..., 0].max(axis=2), -np.inf)[:, which]
    most = np.where(starts < _RUN - _NEAR, near[..., -1].min(axis=2), np.inf)[:, which]
    pooled = np.sort(near.reshape(len(near), len(starts), -1))
    found: NDArray[np.float32] = pooled[:, which, places - runs * starts[which]]
    missed = ~((least <= found) & (found <= most)).all(axis=1)
    found[missed] = np.sort(values[missed])[:, places]
    return found


def quantiles(state: State, levels: Array, resolution: float) -> Array:
    """A row per level."""
    outer = np.minimum(levels, 1 - levels) < _OUTER_LEVEL
    if not (outer.any() and isinstance(state.space, TensorSpace)):
        return _even_quantiles(state, levels)
    # One design for all the levels keeps their quantiles in order.
    levels = np.clip(levels, _OUTERMOST_LEVEL, 1 - _OUTERMOST_LEVEL)
    return _weighted_quantiles(state, levels, resolution)


def _even_quantiles(state: State, levels: Array) -> Array:
    """The k-th smallest of n values stands at level (k + ½)/n."""
    space = state.space
    if isinstance(space, TensorSpace):
        points = even_design(space.inputs, _BAND_POINTS)
        read = _polynomial(state, points)
    else:
        points, read = space.nodes, state.at_nodes()
    blocks_found = (
        _neighbours(each, levels) for each in in_blocks(state, read, point_count(points))
    )
    found, between = map(np.vstack, zip(*blocks_found, strict=True))
    below, above = np.hsplit(_limited(state, found), 2)
    return (below + between * (above - below)).T


def _weighted_quantiles(state: State, levels: Array, resolution: float) -> Array:
    weights, parts = _tail_blocks(state, resolution)

    def of_cell(values: Array) -> Array:
        order = values.argsort()
        ordered = weights[order]
        return np.interp(levels, ordered.cumsum() - ordered / 2, values[order])

    return np.array([of_cell(values) for block in parts for values in block]).T


def exceedance(state: State, threshold: float, scale: float, resolution: float) -> Array:
    """Where u equals the threshold but for rounding, it does not exceed it."""
    space, limit = state.space, threshold + NOISE * scale
    if not isinstance(space, TensorSpace):
        parts = in_blocks(state, state.at_nodes(), 1)
        with np.errstate(invalid="ignore"):
            return np.concatenate([(b > limit).sum(axis=1) / _known(b) for b in parts])
    weights, parts = _tail_blocks(state, resolution)
    sums = [np.greater(block, limit, out=block) @ weights for block in parts]
    # The weights add up to 1 only but for rounding.
    return np.concatenate(sums).round(12)


def density(state: State, cell: int, scale: float) -> tuple[Array, Array]:
    """Bin centres and a histogram of unit area; a single centre and no area where u is certain."""
    values = ensemble(state, _DENSITY_POINTS)[1](slice(cell, cell + 1))[0]
    if not len(values := values[~np.isnan(values)]):
        return np.empty(0), np.empty(0)
    if np.ptp(values) <= _MOST_BINS * NOISE * scale:
        return np.array([values.mean()]), np.empty(0)
    bins = min(_MOST_BINS, max(4, round(np.sqrt(len(values)))))
    heights, edges = np.histogram(values, bins, density=True)
    return (edges[1:] + edges[:-1]) / 2, heights
