"""A formula's average over each cell of a rectangle.

Products of a shape in x and a shape in y are averaged along each axis, and so are as exact as in
one dimension. Only what is left, such as a disc, is averaged over the plane.
"""

from functools import lru_cache

import numpy as np

from rankwave.arrays import CACHE_BLOCK, Array, Indices, blocks, filled
from rankwave.formula.graph import ZERO, Expr, total
from rankwave.formula.parts import Values, varying
from rankwave.formula.products import PLANE, Products, is_mixed, products
from rankwave.schemes.averaging.averages import cell_averages
from rankwave.schemes.averaging.rough_boxes import box_averages
from rankwave.schemes.averaging.surface_averages import is_upright, surface_averages

_Constants = tuple[tuple[str, float], ...]
# Shapes on more cells than this are not remembered from one batch of nodes to the next.
_MOST_REMEMBERED = 2**20


def plane_averages(
    formula: Expr, x_edges: Array, y_edges: Array, values: Values, cells: Indices | None = None
) -> Array:
    """A row per node, or one row if it serves them all: of the `cells`, or of all with x fastest.

    They are exact where the formula is constant in a cell. A node's row does not depend on the
    other nodes.
    """
    values = {name: at for name, at in values.items() if name not in PLANE}
    nx, ny = len(x_edges) - 1, len(y_edges) - 1
    if "y" not in formula.names:
        line = cell_averages(formula, x_edges, values)
        return np.tile(line, ny) if cells is None else line[:, cells % nx]
    if "x" not in formula.names:
        line = cell_averages(formula, y_edges, values, "y")
        return line.repeat(nx, axis=1) if cells is None else line[:, cells // nx]
    inputs = varying(formula, values)
    count = max(map(len, inputs.values()), default=1)
    terms = products(formula, frozenset(inputs))
    with np.errstate(all="ignore"):
        out = _Sum(x_edges, y_edges, values, count, cells).of(terms)
        # A factor may have no value, or overflow, where the whole is sound.
        if len(unsound := np.flatnonzero(~np.isfinite(out.sum(axis=1)))):
            at = {**values, **{name: each[unsound] for name, each in inputs.items()}}
            out[unsound] = box_averages(formula, x_edges, y_edges, at, cells)
    return out


class _Sum:
    def __init__(
        self, x_edges: Array, y_edges: Array, values: Values, count: int, cells: Indices | None
    ) -> None:
        self._cells = cells
        self._x, self._y, self._values, self._count = x_edges, y_edges, values, count

    def of(self, terms: Products) -> Array:
        mixed = {x: weight for (x, _), weight in terms.items() if is_mixed(x)}
        out = self._separable({key: w for key, w in terms.items() if key[0] not in mixed})
        moving, fixed = list[Expr](), list[Expr]()
        for shape, weight in mixed.items():
            moves = bool(varying(shape, self._values))
            if is_upright(shape) or (varying(weight, self._values) and not moves):
                averages = np.broadcast_to(self._over_plane(shape), out.shape)
                weights = self._weight(weight)
                for part in blocks(len(out), out.shape[1], CACHE_BLOCK):
                    out[part] += weights[part] * averages[part]
            else:
                (moving if moves else fixed).append(weight * shape)
        for rest in (total(fixed), total(moving)):
            if rest is not ZERO:
                out += self._over_plane(rest)
        return out

    def _separable(self, terms: Products) -> Array:
        nx, ny = len(self._x) - 1, len(self._y) - 1
        places = {y: k for k, y in enumerate(dict.fromkeys(y for _, y in terms))}
        if not places:
            return np.zeros((self._count, ny * nx if self._cells is None else len(self._cells)))
        if self._cells is not None:
            return self._separable_in(self._cells, terms)
        along_x = np.zeros((self._count, len(places), nx))
        for (x, y), weight in terms.items():
            along_x[:, places[y]] += self._weight(weight) * self._along(x, "x", self._x)
        along_y = np.broadcast_arrays(*(self._along(y, "y", self._y) for y in places))
        return (np.stack(along_y, axis=2) @ along_x).reshape(self._count, -1)

    def _separable_in(self, cells: Indices, terms: Products) -> Array:
        row, column = np.divmod(cells, len(self._x) - 1)
        weights = np.hstack([self._weight(weight) for weight in terms.values()])
        shapes = [
            self._along(x, "x", self._x)[:, column] * self._along(y, "y", self._y)[:, row]
            for x, y in terms
        ]
        out = weights @ np.array([each[0] * (len(each) == 1) for each in shapes])
        for weight, shape in zip(weights.T, shapes, strict=True):
            if len(shape) > 1:
                out += weight[:, None] * shape
        return out

    def _weight(self, weight: Expr) -> Array:
        return filled(np.reshape(weight.evaluate(self._values), (-1, 1)), (self._count, 1))

    def _along(self, shape: Expr, variable: str, edges: Array) -> Array:
        if varying(shape, self._values):
            return cell_averages(shape, edges, self._values, variable)
        return _fixed_along(shape, variable, edges.tobytes(), self._constants(shape))

    def _over_plane(self, shape: Expr) -> Array:
        if varying(shape, self._values) or len(self._x) * len(self._y) > 2 * _MOST_REMEMBERED:
            return _unsplit(shape, self._x, self._y, self._values, self._cells)
        whole = _fixed_over(shape, self._x.tobytes(), self._y.tobytes(), self._constants(shape))
        return whole if self._cells is None else whole[:, self._cells]

    def _constants(self, shape: Expr) -> _Constants:
        return tuple((name, float(self._values[name])) for name in sorted(shape.names - PLANE))


def _unsplit(
    shape: Expr, x_edges: Array, y_edges: Array, values: Values, cells: Indices | None = None
) -> Array:
    if is_upright(shape) and cells is None:
        return surface_averages(shape, x_edges, y_edges, values)
    return box_averages(shape, x_edges, y_edges, values, cells)


@lru_cache(maxsize=512)
def _fixed_along(shape: Expr, variable: str, edges: bytes, constants: _Constants) -> Array:
    return cell_averages(shape, np.frombuffer(edges), dict(constants), variable)


@lru_cache(maxsize=8)
def _fixed_over(shape: Expr, x_edges: bytes, y_edges: bytes, constants: _Constants) -> Array:
    return _unsplit(shape, np.frombuffer(x_edges), np.frombuffer(y_edges), dict(constants))
