"""Cell averages of any formula in x and y, with its curved jumps and narrow pulses.

Four Gauss points serve a smooth cell. Interval arithmetic finds the others, which are split until
each box is smooth, has one straight jump, or is too small to matter. The work is bounded, so a
formula that is wild everywhere is followed in part.
"""

import numpy as np

from rankwave.arrays import CACHE_BLOCK, Array, Indices, Mask, blocks
from rankwave.formula.graph import Expr, in_order
from rankwave.formula.parts import Values, at_nodes, varying
from rankwave.formula.pieces import affordable, foremost
from rankwave.schemes.averaging.boxes import Boxes, BoxRules, Sampled
from rankwave.schemes.averaging.rough_cells import finite
from rankwave.schemes.averaging.smooth_sums import SumAtPoints, without_sums

_FAN, _LEVELS = 4, 12
# What the rule of a cell may miss, and that of a box in it, as shares of the formula's range.
_CELL_TOLERANCE, _BOX_TOLERANCE = 1e-5, 1e-3
# The boxes to split at once: for each of many nodes, and for a shape that serves them all.
_MOST_EACH, _MOST_SHARED = 512, 16384
_ENTRIES = 2**19
_GAUSS = np.array([[-1.0], [1.0]]) / np.sqrt(12)


def box_averages(
    formula: Expr, x_edges: Array, y_edges: Array, values: Values, cells: Indices | None
) -> Array:
    """As `plane_averages`."""
    inputs = varying(formula, values)
    count = max(map(len, inputs.values()), default=1)
    width = (len(x_edges) - 1) * (len(y_edges) - 1) if cells is None else len(cells)
    most = max(_MOST_EACH if inputs else _MOST_SHARED, width // _FAN**2)
    formula, sums = without_sums(formula, frozenset(inputs))
    most = affordable(most, len(in_order([formula])) // _FAN)
    x, y = ((at[1:] + at[:-1]) / 2 + np.diff(at) * _GAUSS for at in (x_edges, y_edges))
    if cells is None:
        x, y = x[:, None], y[:, :, None]
    else:
        row, column = np.divmod(cells, x.shape[1])
        x, y = x[:, None, column], y[:, None, row]
    out = np.empty((count, width))
    with np.errstate(all="ignore"):
        at_points = {name: SumAtPoints(terms, x, y, values) for name, terms in sums.items()}
        for nodes in blocks(count, max(width, 2 * most), _ENTRIES):
            at = {**values, **{name: each[nodes] for name, each in inputs.items()}}
            sampled = {name: each.at(at, len(out[nodes])) for name, each in at_points.items()}
            _gauss(formula, x, y, at, sampled, out[nodes])
            rules, known = BoxRules(formula, at, Sampled(sampled, x, y)), finite(out[nodes])
            allowed = _CELL_TOLERANCE * _range(known)
            # What is known cell by cell cannot be judged in blocks.
            listed = np.arange(width) if sums and cells is None else cells
            boxes, missed = _rough_cells(rules, x_edges, y_edges, allowed, listed)
            boxes = boxes.take(foremost(boxes.node, missed > 0, missed, _FAN**2 * most))
            _refine(rules, boxes, out[nodes], known, most)
    return out


def _gauss(
    formula: Expr, x: Array, y: Array, values: Values, sampled: dict[str, Array], out: Array
) -> None:
    """`x` and `y` have each cell's two points along their first axis."""
    out = out.reshape(len(out), y.shape[1], x.shape[2])
    sums = {k: np.moveaxis(each, 0, 2).reshape(2, 2, *out.shape) for k, each in sampled.items()}
    for nodes in blocks(len(out), 4 * out[0].size, 2 * CACHE_BLOCK):
        at = at_nodes(formula, values, (nodes, None, None))
        for rows in blocks(y.shape[1], 4 * x.shape[2], 2 * CACHE_BLOCK):
            at |= {"x": x[:, None], "y": y[:, None, None, rows]}
            at |= {name: each[:, :, nodes, rows] for name, each in sums.items()}
            found = np.broadcast_to(formula.evaluate(at), (2, 2, *out[nodes, rows].shape))
            (sw, se), (nw, ne) = found
            out[nodes, rows] = ((sw + ne) + (se + nw)) / 4


def _refine(rules: BoxRules, boxes: Boxes, out: Array, known: Array, most: int) -> None:
    """Corrects the averages of the rough cells in `out`. `known` is a finite copy of it."""
    cells = boxes.node * out.shape[1] + boxes.cell
    # Summed as changes from a typical box's value, so that a constant stays exact.
    base, change = np.zeros((2, len(cells)))
    owner = np.arange(len(cells))
    for level in range(1, _LEVELS + 1):
        if not len(owner):
            break
        boxes, owner, share = boxes.split(_FAN), owner.repeat(_FAN**2), _FAN ** (-2.0 * level)
        averages, missed = _estimates(rules, boxes)
        if level == 1:
            base = finite(np.sort(averages.reshape(len(cells), -1))[:, _FAN**2 // 2])
            # Points that chanced on a narrow pulse have overstated the range.
            known.reshape(-1)[cells] = base
            scale = _range(known)
        excess = (averages - base[owner]) * share
        np.fmax.at(scale, boxes.node, np.abs(finite(excess)))
        again: Mask = (missed * share > _BOX_TOLERANCE * scale[boxes.node]) & (level < _LEVELS)
        again = foremost(boxes.node, again, missed, most)
        change += np.bincount(owner, np.where(again, 0.0, excess), len(cells))
        boxes, owner = boxes.take(again), owner[again]
    out.reshape(-1)[cells] = base + change


def _range(rows: Array) -> Array:
    top, bottom = rows.max(axis=1), rows.min(axis=1)
    return top - bottom + 1e-6 * np.maximum(top, -bottom)


def _estimates(rules: BoxRules, boxes: Boxes) -> Array:
    """Rows of the boxes' averages, and of what those may miss."""
    out = np.empty((2, len(boxes.x)))
    for part in blocks(len(boxes.x), 2, CACHE_BLOCK):
        some, (averages, missed) = boxes.take(part), out[:, part]
        averages[:], high, missed[:] = rules.judge(some, 0.5)
        varies = np.flatnonzero(averages != high)
        averages[varies], is_settled = rules.averages(some.take(varies))
        missed[varies[is_settled]] = 0.0
    return out


def _rough_cells(
    rules: BoxRules, x_edges: Array, y_edges: Array, allowed: Array, cells: Indices | None
) -> tuple[Boxes, Array]:
    """With what a rule may miss of each. They are sought through blocks of 16² cells and of 4²."""
    nx, ny = len(x_edges) - 1, len(y_edges) - 1
    sizes = (_FAN**2, _FAN, 1) if cells is None else (1,)
    if cells is None:
        cells = (nx * np.arange(0, ny, sizes[0])[:, None] + np.arange(0, nx, sizes[0])).ravel()
    node, place = np.indices((len(allowed), len(cells))).reshape(2, -1)
    row, column = np.divmod(cells[place], nx)
    down, along = np.indices((_FAN, _FAN)).reshape(2, -1)
    for size in sizes:
        if size < sizes[0]:
            row, column = (row[:, None] + size * down), (column[:, None] + size * along)
            inside = (row < ny) & (column < nx)
            node, row, column = node[inside.nonzero()[0]], row[inside], column[inside]
            place = row * nx + column
        west, east = x_edges[column], x_edges[np.minimum(column + size, nx)]
        south, north = y_edges[row], y_edges[np.minimum(row + size, ny)]
        middle = (west + east) / 2, (south + north) / 2
        boxes = Boxes(node, place, *middle, east - west, north - south)
        missed = np.empty(len(node))
        for part in blocks(len(node), 2, CACHE_BLOCK) if len(node) else []:
            # Half the cells, as an argument may move faster in some than in others.
            missed[part] = rules.judge(boxes.take(part), max(1.0, size / 2))[2]
        is_rough = missed > allowed[node]
        node, row, column = node[is_rough], row[is_rough], column[is_rough]
    return boxes.take(is_rough), missed[is_rough]
