"""The corners of a polygon that follows initial data through their jumps and pulses."""

import numpy as np

from rankwave.arrays import Array, filled
from rankwave.formula.parts import Expression, Part, Values, at_nodes, varying
from rankwave.formula.pieces import foremost
from rankwave.formula.separable import evaluate_on_grid
from rankwave.schemes.averaging.rough_cells import cell_points, rough_pieces, with_set_weights

_TOLERANCE, _STEEP, _MOST_TRACED = 1e-4, 1e-3, 64
# A side follows a curve as well as this many Gauss rules would.
_WORTH = 1 / 50


def tracing_points(formula: Expression, edges: Array, values: Values, parts: int) -> Array:
    """Rising positions, from the first edge to the last, whose polygon follows a formula in x.

    To the edges come the ends of the pieces in rough cells, and `parts` more in each steep piece.
    There is a row per node, or one for all.
    """
    whole, inputs = Part.of(formula), varying(formula, values)
    typical = with_set_weights(whole, "x", inputs)
    count, points = 1 if typical else max(map(len, inputs.values())), cell_points(edges)
    most = None if typical else _MOST_TRACED
    with np.errstate(all="ignore"):
        at = {**at_nodes(whole, values, (slice(None), None)), "x": points}
        samples = filled(evaluate_on_grid(typical or whole, at), (count, len(points)))
        leaves = rough_pieces(
            typical or whole, "x", edges, values, samples, _TOLERANCE, most, _WORTH
        )
    rise, pieces = leaves.high - leaves.low, leaves.pieces
    steepest = np.zeros(count)
    np.fmax.at(steepest, pieces.node, np.where(np.isfinite(rise), rise, 0.0))
    is_steep = foremost(
        pieces.node, rise > _STEEP * steepest[pieces.node], rise, most or len(edges)
    )
    steep = pieces.take(is_steep).split(parts)
    node, start = np.append(pieces.node, steep.node), np.append(pieces.start, steep.start)
    order = np.argsort(node, kind="stable")
    place = np.arange(len(node)) - np.searchsorted(node[order], node[order])
    out = filled(edges[0], (count, len(edges) + place.max(initial=-1) + 1))
    out[:, : len(edges)], out[node[order], len(edges) + place] = edges, start[order]
    return np.sort(out, axis=1)
