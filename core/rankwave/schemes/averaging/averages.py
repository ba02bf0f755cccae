"""A formula's average over each cell, with its jumps, kinks and narrow pulses.

Three Gauss points serve a smooth cell, and six each piece of a rough one.
"""

from collections.abc import Callable

import numpy as np

from rankwave.arrays import CACHE_BLOCK, Array, blocks, filled
from rankwave.formula.corners import with_corners
from rankwave.formula.curves import Polyline
from rankwave.formula.parts import Expression, Part, Values, at_nodes, varying
from rankwave.formula.pieces import Pieces
from rankwave.formula.separable import evaluate_on_grid, map_rows
from rankwave.schemes.averaging.rough_cells import (
    LEAST_PIECES,
    cell_points,
    finite,
    rough_pieces,
    with_set_weights,
)

# What a piece's rule may miss, as a share of the formula's range over a whole cell.
_PIECE_TOLERANCE = 1e-10
_ENTRIES = 2**18
_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_PIECE_POINTS, _PIECE_WEIGHTS = (_ROOTS + 1) / 2, _WEIGHTS / 2


def cell_averages(
    formula: Expression,
    edges: Array,
    values: Values,
    variable: str = "x",
    tolerance: float = _PIECE_TOLERANCE,
) -> Array:
    """The averages between rising `edges`: a row per node, or one row if it serves them all.

    They are exact where the formula is constant in a cell. A node's row does not depend on the
    other nodes.
    """
    values = {name: at for name, at in values.items() if name != variable}
    inputs, cells = varying(formula, values), len(edges) - 1
    count = max(map(len, inputs.values()), default=1)
    if variable not in formula.names:
        return filled(np.reshape(formula.evaluate(values), (-1, 1)), (count, cells))
    whole = Part.of(formula)
    typical = with_set_weights(whole, variable, inputs)
    # Between a table's rows, it is as smooth as any formula.
    cuts = with_corners(whole, variable, edges, values)
    joined = joining(cuts, edges)
    out = np.empty((count, cells))
    with np.errstate(all="ignore"):
        if typical:
            rule = _SharedRule(typical, variable, cuts, values, tolerance)
            for nodes in blocks(count, len(rule.points), 4 * _ENTRIES):
                at = at_nodes(whole, values, (nodes, None))
                at[variable] = rule.points
                out[nodes] = map_rows(whole, at, lambda rows: joined(rule.averages(rows)))
        else:
            for nodes in blocks(count, max(len(cuts) - 1, LEAST_PIECES), _ENTRIES):
                at = at_nodes(whole, values, nodes)
                out[nodes] = joined(_each_node(whole, variable, cuts, at, tolerance))
    return out


def own_rows(formula: Expression, inputs: Values) -> int:
    """How many rows of tables in x each node must average over by itself."""
    whole = Part.of(formula)
    moves = whole.depends(["x"])
    tables = {step.what for step, at in zip(whole.steps, moves, strict=True) if at}
    rows = sum(len(each.x) for each in tables if type(each) is Polyline)
    return 0 if not rows or with_set_weights(whole, "x", inputs) else rows


def joining(cuts: Array, edges: Array) -> Callable[[Array], Array]:
    """The map from averages between the `cuts` to those between some of them, the `edges`."""
    if len(cuts) == len(edges):
        return lambda rows: rows
    firsts = np.searchsorted(cuts, edges)
    cell = np.arange(len(edges) - 1).repeat(np.diff(firsts))
    shares = np.diff(cuts) / np.diff(edges)[cell]

    def joined(rows: Array) -> Array:
        base = rows[:, firsts[:-1]]
        return base + np.add.reduceat((rows - base[:, cell]) * shares, firsts[:-1], axis=1)

    return joined


class _SharedRule:
    """Points, and the map from values there to averages, that suit every node."""

    def __init__(
        self, typical: Part, variable: str, edges: Array, values: Values, tolerance: float
    ) -> None:
        self._cells = len(edges) - 1
        coarse = cell_points(edges)
        samples = filled(typical.evaluate({**values, variable: coarse}), (1, len(coarse)))
        leaves = rough_pieces(typical, variable, edges, values, samples, tolerance)
        order = np.argsort(leaves.cell, kind="stable")
        pieces, cell = leaves.pieces.take(order), leaves.cell[order]
        self.points = np.append(coarse, _piece_points(pieces))
        self._weights = np.outer(pieces.length / np.diff(edges)[cell], _PIECE_WEIGHTS).ravel()
        self._rough, self._firsts, self._owner = np.unique(
            cell.repeat(len(_PIECE_WEIGHTS)), return_index=True, return_inverse=True
        )

    def averages(self, samples: Array) -> Array:
        samples = np.broadcast_to(samples, (len(samples), len(self.points)))
        out = _gauss(samples[:, : 3 * self._cells])
        if len(self._rough):
            fine = samples[:, 3 * self._cells :]
            # Summed as changes from the centre's value, so that a constant stays exact.
            base = finite(samples[:, self._cells + self._rough])
            change = (fine - base[:, self._owner]) * self._weights
            out[:, self._rough] = base + np.add.reduceat(change, self._firsts, axis=1)
        return out


def _each_node(
    formula: Part, variable: str, edges: Array, values: Values, tolerance: float
) -> Array:
    count, cells = max(map(len, varying(formula, values).values())), len(edges) - 1
    points = cell_points(edges)
    samples = np.empty((count, len(points)))
    for nodes in blocks(count, len(points), CACHE_BLOCK * max(1, formula.size // 16)):
        at = at_nodes(formula, values, (nodes, None))
        samples[nodes] = evaluate_on_grid(formula, {**at, variable: points})
    out = _gauss(samples)
    pieces, cell, low, high = rough_pieces(formula, variable, edges, values, samples, tolerance)
    base = finite(samples[pieces.node, cells + cell])
    change, curved = low - base, np.flatnonzero(low != high)
    for part in blocks(len(curved), len(_PIECE_POINTS), _ENTRIES) if len(curved) else []:
        some = curved[part]
        at = at_nodes(formula, values, (pieces.node[some], None))
        fine = formula.evaluate({**at, variable: _piece_points(pieces.take(some))})
        change[some] = (fine - base[some, None]) @ _PIECE_WEIGHTS
    out[pieces.node, cell] = base
    shares = pieces.length / np.diff(edges)[cell]
    np.add.at(out.reshape(-1), pieces.node * cells + cell, change * shares)
    return out


def _piece_points(pieces: Pieces) -> Array:
    return pieces.start[:, None] + pieces.length[:, None] * _PIECE_POINTS


def _gauss(samples: Array) -> Array:
    left, middle, right = np.split(samples, 3, axis=1)
    return middle + 5 / 18 * ((left - middle) + (right - middle))
