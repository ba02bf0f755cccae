"""The cells in which a formula jumps, kinks or has a narrow pulse, cut into smooth pieces.

Interval arithmetic finds them, block by block, and splits them until each piece is smooth or too
short to matter. The work is bounded, so a formula that is wild everywhere is followed in part.
"""

from typing import Any, NamedTuple

import numpy as np

from rankwave.arrays import CACHE_BLOCK, Array, Indices, blocks
from rankwave.formula.parts import Part, Step, Values, at_nodes, varying
from rankwave.formula.pieces import Pieces, affordable, foremost
from rankwave.formula.roughness import roughness

_FAN, _LEVELS = 8, 16
# What a whole cell's rule may always miss, as a share of the formula's range.
_CELL_TOLERANCE = 1e-7
# However few the cells: the pieces to split at once, and in all for a node that has its own.
LEAST_PIECES, _LEAST_SPLITS = 256, 2048
_CELL_POINTS = 0.5 + np.sqrt(0.15) * np.array([[-1.0], [0.0], [1.0]])


class Leaves(NamedTuple):
    """The pieces that tile the rough cells, with the formula's bounds in each."""

    pieces: Pieces
    cell: Indices
    low: Array
    high: Array


def with_set_weights(whole: Part, variable: str, inputs: Values) -> Part | None:
    """The formula with fixed numbers for its random factors; None if an input moves a shape.

    a*(x < 0.5) jumps in the same place at every node, so one search serves them all. x < a does
    not.
    """
    moves, is_random = whole.depends([variable]), whole.depends(inputs)
    steps = list(whole.steps)
    for index, (what, arguments) in enumerate(whole.steps):
        if is_random[index] and not moves[index]:
            # No two are equal, so that no jump between them closes.
            steps[index] = Step(1 + index * np.pi % 1)
        elif is_random[index] and arguments and what not in ("+", "-", "*", "neg"):
            divides = what == "/" and not (moves[arguments[1]] and is_random[arguments[1]])
            if not (divides or (what == "where" and not is_random[arguments[0]])):
                return None
    return Part(steps, whole.root)


def cell_points(edges: Array) -> Array:
    return (edges[:-1] + np.diff(edges) * _CELL_POINTS).ravel()


def finite(values: Array) -> Array:
    return np.where(np.isfinite(values), values, 0.0)


def rough_pieces(
    formula: Part,
    variable: str,
    edges: Array,
    values: Values,
    samples: Array,
    tolerance: float,
    most: int | None = None,
    worth: float = 1.0,
) -> Leaves:
    """Split the cells that `samples`, a row per node at the `cell_points`, do not resolve.

    At `most` so many pieces are split at once. A cell is `worth` so many Gauss rules.
    """
    cells = len(edges) - 1
    known = samples if np.isfinite(samples.sum()) else finite(samples)
    by_point = known.reshape(-1, 3, cells)
    top, bottom = by_point.max(axis=2), by_point.min(axis=2)
    # The least of three, as one point may chance on a narrow pulse.
    scale = (top - bottom + 1e-6 * np.maximum(top, -bottom)).min(axis=1)
    node, cell, missed = _rough_cells(
        formula, variable, edges, values, max(tolerance, _CELL_TOLERANCE) * scale, worth
    )
    pieces = Pieces(node, edges[cell], edges[cell + 1])
    most = affordable(most or max(cells, LEAST_PIECES), formula.size // _FAN)
    chosen = foremost(pieces.node, missed > 0, missed, _FAN * most)
    pieces, cell = pieces.take(chosen), cell[chosen]
    splits = np.full(len(scale), max(_LEAST_SPLITS, cells) if varying(formula, values) else np.inf)
    shortest = 2**13 * np.spacing(np.maximum(-edges[:-1], edges[1:]))
    found = [(*pieces.take(slice(0)), cell[:0], np.empty(0), np.empty(0))]
    for level in range(1, _LEVELS + 1):
        if not len(cell):
            break
        pieces, cell = pieces.split(_FAN), cell.repeat(_FAN)
        low, high, missed = _judge(formula, variable, values, pieces, 1.0)
        # A pulse that the samples missed sets the scale, once it is found.
        base = known[pieces.node, cells + cell]
        np.fmax.at(scale, pieces.node, np.maximum(low - base, base - high) / _FAN**level)
        again = missed > tolerance * _FAN**level * scale[pieces.node]
        again &= (pieces.length > shortest[cell]) & (level < _LEVELS)
        again = foremost(pieces.node, again & (splits > 0)[pieces.node], missed, most)
        splits -= np.bincount(pieces.node[again], minlength=len(splits))
        done = ~again
        found.append((*pieces.take(done), cell[done], low[done], high[done]))
        pieces, cell = pieces.take(again), cell[again]
    node, start, stop, cell, low, high = map(np.concatenate, zip(*found, strict=True))
    return Leaves(Pieces(node, start, stop), cell, low, high)


def _rough_cells(
    formula: Part, variable: str, edges: Array, values: Values, allowed: Array, worth: float
) -> tuple[Indices, Indices, Array]:
    """The node, the cell and what a rule may miss of each, through blocks of 64 cells and of 8."""
    cells = len(edges) - 1
    node, first = (at.ravel() for at in np.indices((len(allowed), -(-cells // _FAN**2))))
    first = first * _FAN**2
    for size in (_FAN**2, _FAN, 1):
        if size < _FAN**2:
            node, first = node.repeat(_FAN), (first[:, None] + size * np.arange(_FAN)).ravel()
            node, first = node[first < cells], first[first < cells]
        last = np.minimum(first + size, cells)
        pieces = Pieces(node, edges[first], edges[last])
        # Half the cells, as an argument may move faster in some than in others.
        parts = np.maximum(1.0, (last - first) / 2) if size > 1 else worth
        missed = _judge(formula, variable, values, pieces, parts)[2]
        is_rough = missed > allowed[node]
        node, first = node[is_rough], first[is_rough]
    return node, first, missed[is_rough]


def _judge(formula: Part, variable: str, values: Values, pieces: Pieces, parts: Any) -> Array:
    """Rows of the pieces' least and greatest values, and of what a rule may miss."""
    out = np.empty((3, len(pieces.node)))
    for some in blocks(len(pieces.node), 4, CACHE_BLOCK) if len(pieces.node) else []:
        ranges = {variable: (pieces.start[some], pieces.stop[some])}
        at = at_nodes(formula, values, pieces.node[some])
        share = parts[some] if np.ndim(parts) else parts
        out[0, some], out[1, some], out[2, some] = roughness(formula, at, ranges, share)
    return out
