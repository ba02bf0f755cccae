"""A gridded table's exact average over each cell, however many of its points that spans."""

import numpy as np

from rankwave.arrays import Array
from rankwave.formula.calculus import quadratic_coefficients
from rankwave.formula.graph import ZERO, Expr
from rankwave.formula.parts import Values, at_nodes, varying
from rankwave.formula.products import PLANE
from rankwave.formula.surfaces import Surface
from rankwave.schemes.averaging.averages import joining


def is_upright(shape: Expr) -> bool:
    """Whether it is a gridded table that is at most shifted and stretched along x and y."""
    return isinstance(shape.op, Surface) and all(
        argument.names & PLANE == {name}
        and (terms := quadratic_coefficients(argument, name)) is not None
        and terms[0] is ZERO
        for argument, name in zip(shape.args, "xy", strict=True)
    )


def surface_averages(shape: Expr, x_edges: Array, y_edges: Array, values: Values) -> Array:
    """As `plane_averages`, for a shape that `is_upright`."""
    table, (first, second) = shape.op, shape.args
    assert isinstance(table, Surface)
    count = max(map(len, varying(shape, values).values()), default=1)
    out = np.empty((count, len(y_edges) - 1, len(x_edges) - 1))
    for node in range(count):
        at = at_nodes(shape, values, node) | {"x": x_edges, "y": y_edges}
        rows = _along(table.values, table.x, first.evaluate(at))
        out[node] = _along(rows.T, table.y, second.evaluate(at)).T
    return out.reshape(count, -1)


def _along(rows: Array, points: Array, edges: Array) -> Array:
    """The averages between the `edges` of rows that are linear between the `points`."""
    if edges[0] > edges[-1]:
        return _along(rows, points, edges[::-1])[:, ::-1]
    inner = points[(edges[0] < points) & (points < edges[-1])]
    cuts = np.union1d(edges, inner) if len(inner) else edges
    place = np.interp((cuts[1:] + cuts[:-1]) / 2, points, np.arange(len(points)))
    index = np.fmin(place, len(points) - 2).astype(int)
    middles = rows[:, index] + (place - index) * (rows[:, index + 1] - rows[:, index])
    return joining(cuts, edges)(middles)
