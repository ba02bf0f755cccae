"""A formula's average over each cell, with its jumps, kinks and narrow pulses.

Three Gauss points serve a smooth cell. Interval arithmetic finds the others, block by block, and
splits them until each piece is smooth or too short to matter.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from rankwave.arrays import CACHE_BLOCK, Array, blocks, filled
from rankwave.formula.corners import with_corners
from rankwave.formula.curves import Polyline
from rankwave.formula.parts import Expression, Part, Step, Values, at_nodes, varying
from rankwave.formula.pieces import Indices, Pieces, affordable
from rankwave.formula.roughness import roughness
from rankwave.formula.separable import evaluate_on_grid, map_rows

_FAN, _LEVELS = 8, 16
# As shares of the formula's range: what a whole cell's rule may miss, and what a piece's may.
_CELL_TOLERANCE, _PIECE_TOLERANCE = 1e-7, 1e-10
_TRACING_TOLERANCE, _STEEP, _MOST_TRACED = 1e-4, 1e-3, 64
# A polygon's side follows a curve as well as this many Gauss rules would.
_POLYGON = 1 / 50
_LEAST_PIECES = 256
_ENTRIES = 2**18
_CELL_POINTS = 0.5 + np.sqrt(0.15) * np.array([[-1.0], [0.0], [1.0]])
_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_PIECE_POINTS, _PIECE_WEIGHTS = (_ROOTS + 1) / 2, _WEIGHTS / 2


class _Leaves(NamedTuple):
    """The pieces that tile the rough cells, with the formula's bounds in each."""

    pieces: Pieces
    cell: Indices
    low: Array
    high: Array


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
    typical = _typical(whole, variable, inputs)
    # Between a table's rows, it is as smooth as any formula.
    cuts = with_corners(whole, variable, edges, values)
    joined = _joining(cuts, edges)
    out = np.empty((count, cells))
    with np.errstate(all="ignore"):
        if typical:
            rule = _SharedRule(typical, variable, cuts, values, tolerance)
            for nodes in blocks(count, len(rule.points), 4 * _ENTRIES):
                at = at_nodes(whole, values, (nodes, None))
                at[variable] = rule.points
                out[nodes] = map_rows(whole, at, lambda rows: joined(rule.averages(rows)))
        else:
            for nodes in blocks(count, max(len(cuts) - 1, _LEAST_PIECES), _ENTRIES):
                at = at_nodes(whole, values, nodes)
                out[nodes] = joined(_each_node(whole, variable, cuts, at, tolerance))
    return out


def own_rows(formula: Expression, inputs: Values) -> int:
    """How many rows of tables in x each node must average over by itself."""
    whole = Part.of(formula)
    moves = whole.depends(["x"])
    tables = {step.what for step, at in zip(whole.steps, moves, strict=True) if at}
    rows = sum(len(each.x) for each in tables if type(each) is Polyline)
    return 0 if not rows or _typical(whole, "x", inputs) else rows


def _joining(cuts: Array, edges: Array) -> Callable[[Array], Array]:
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


def tracing_points(formula: Expression, edges: Array, values: Values, parts: int) -> Array:
    """Rising positions, from the first edge to the last, whose polygon follows a formula in x.

    To the edges come the ends of the pieces in rough cells, and `parts` more in each steep piece.
    There is a row per node, or one for all.
    """
    whole, inputs = Part.of(formula), varying(formula, values)
    typical = _typical(whole, "x", inputs)
    count, points = 1 if typical else max(map(len, inputs.values())), _cell_points(edges)
    most = None if typical else _MOST_TRACED
    with np.errstate(all="ignore"):
        at = {**at_nodes(whole, values, (slice(None), None)), "x": points}
        samples = filled(evaluate_on_grid(typical or whole, at), (count, len(points)))
        leaves = _rough_pieces(
            typical or whole, "x", edges, values, samples, _TRACING_TOLERANCE, most, _POLYGON
        )
    rise, pieces = leaves.high - leaves.low, leaves.pieces
    steepest = np.zeros(count)
    np.fmax.at(steepest, pieces.node, np.where(np.isfinite(rise), rise, 0.0))
    is_steep = pieces.foremost(rise > _STEEP * steepest[pieces.node], rise, most or len(edges))
    steep = pieces.take(is_steep).split(parts)
    node, start = np.append(pieces.node, steep.node), np.append(pieces.start, steep.start)
    order = np.argsort(node, kind="stable")
    place = np.arange(len(node)) - np.searchsorted(node[order], node[order])
    out = filled(edges[0], (count, len(edges) + place.max(initial=-1) + 1))
    out[:, : len(edges)], out[node[order], len(edges) + place] = edges, start[order]
    return np.sort(out, axis=1)


def _typical(whole: Part, variable: str, inputs: Values) -> Part | None:
    """If the inputs only weigh the formula's shapes and move none: the same with set weights."""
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


class _SharedRule:
    """Points, and the map from values there to averages, that suit every node."""

    def __init__(
        self, typical: Part, variable: str, edges: Array, values: Values, tolerance: float
    ) -> None:
        self._cells = len(edges) - 1
        coarse = _cell_points(edges)
        samples = filled(typical.evaluate({**values, variable: coarse}), (1, len(coarse)))
        leaves = _rough_pieces(typical, variable, edges, values, samples, tolerance)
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
            base = _base(samples[:, self._cells + self._rough])
            change = (fine - base[:, self._owner]) * self._weights
            out[:, self._rough] = base + np.add.reduceat(change, self._firsts, axis=1)
        return out


def _each_node(
    formula: Part, variable: str, edges: Array, values: Values, tolerance: float
) -> Array:
    count, cells = max(map(len, varying(formula, values).values())), len(edges) - 1
    points = _cell_points(edges)
    samples = np.empty((count, len(points)))
    for nodes in blocks(count, len(points), CACHE_BLOCK * max(1, formula.size // 16)):
        at = at_nodes(formula, values, (nodes, None))
        samples[nodes] = evaluate_on_grid(formula, {**at, variable: points})
    out = _gauss(samples)
    pieces, cell, low, high = _rough_pieces(formula, variable, edges, values, samples, tolerance)
    base = _base(samples[pieces.node, cells + cell])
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


def _cell_points(edges: Array) -> Array:
    return (edges[:-1] + np.diff(edges) * _CELL_POINTS).ravel()


def _piece_points(pieces: Pieces) -> Array:
    return pieces.start[:, None] + pieces.length[:, None] * _PIECE_POINTS


def _gauss(samples: Array) -> Array:
    left, middle, right = np.split(samples, 3, axis=1)
    return middle + 5 / 18 * ((left - middle) + (right - middle))


def _base(middles: Array) -> Array:
    """Averages are summed as changes from this, so that a constant stays exact."""
    return np.where(np.isfinite(middles), middles, 0.0)


def _rough_pieces(
    formula: Part,
    variable: str,
    edges: Array,
    values: Values,
    samples: Array,
    tolerance: float,
    most: int | None = None,
    worth: float = 1.0,
) -> _Leaves:
    """Split the cells that `samples`, a row per node, do not resolve."""
    cells = len(edges) - 1
    finite = samples if np.isfinite(samples.sum()) else _base(samples)
    by_point = finite.reshape(-1, 3, cells)
    top, bottom = by_point.max(axis=2), by_point.min(axis=2)
    # The least of three, as one point may chance on a narrow pulse.
    scale = (top - bottom + 1e-6 * np.maximum(top, -bottom)).min(axis=1)
    node, cell = _rough_cells(
        formula, variable, edges, values, max(tolerance, _CELL_TOLERANCE) * scale, worth
    )
    pieces = Pieces(node, edges[cell], edges[cell + 1])
    most = affordable(most or max(cells, _LEAST_PIECES), formula.size)
    shortest = 2**13 * np.spacing(np.maximum(-edges[:-1], edges[1:]))
    found = [(*pieces.take(slice(0)), cell[:0], np.empty(0), np.empty(0))]
    for level in range(1, _LEVELS + 1):
        if not len(cell):
            break
        pieces, cell = pieces.split(_FAN), cell.repeat(_FAN)
        low, high, missed = _judge(formula, variable, values, pieces, 1.0)
        # A pulse that the samples missed sets the scale, once it is found.
        base = finite[pieces.node, cells + cell]
        np.fmax.at(scale, pieces.node, np.maximum(low - base, base - high) / _FAN**level)
        again = missed > tolerance * _FAN**level * scale[pieces.node]
        again &= (pieces.length > shortest[cell]) & (level < _LEVELS)
        again = pieces.foremost(again, missed, most)
        done = ~again
        found.append((*pieces.take(done), cell[done], low[done], high[done]))
        pieces, cell = pieces.take(again), cell[again]
    node, start, stop, cell, low, high = map(np.concatenate, zip(*found, strict=True))
    return _Leaves(Pieces(node, start, stop), cell, low, high)


def _rough_cells(
    formula: Part, variable: str, edges: Array, values: Values, allowed: Array, worth: float
) -> tuple[Indices, Indices]:
    """The node and the cell of each, found through blocks of 64 cells and of 8."""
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
    return node, first


def _judge(formula: Part, variable: str, values: Values, pieces: Pieces, parts: Any) -> Array:
    """Rows of the pieces' least and greatest values, and of what a rule may miss."""
    out = np.empty((3, len(pieces.node)))
    for some in blocks(len(pieces.node), 4, CACHE_BLOCK) if len(pieces.node) else []:
        ranges = {variable: (pieces.start[some], pieces.stop[some])}
        at = at_nodes(formula, values, pieces.node[some])
        share = parts[some] if np.ndim(parts) else parts
        out[0, some], out[1, some], out[2, some] = roughness(formula, at, ranges, share)
    return out
