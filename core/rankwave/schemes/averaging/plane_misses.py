"""What one point in each cell of a rectangle misses of a formula in x and y."""

import numpy as np
from scipy.ndimage import maximum_filter, minimum_filter

from rankwave.arrays import Array
from rankwave.formula.graph import call, constant, symbol
from rankwave.formula.parts import Expression, Values, at_nodes, varying
from rankwave.formula.products import PLANE
from rankwave.schemes.averaging.misses import NOTABLE, OF_NEARBY, OFF_CENTRE, WITHIN, Miss, Misses
from rankwave.schemes.averaging.plane_averages import plane_averages

_ENTRIES, _MOST_NODES = 2**17, 4
# Waves must show in this share of the cells, or in so many.
_WAVE_SHARE, _WAVE_CELLS = 0.02, 64
_REACH = 2
# The tip of a wedge is narrow on any grid, but lies within so many cells of its body.
_TIP = 5
# The noise of a survey stays within this many times its median.
_NOISE = 12


def plane_misses(formula: Expression, x_edges: Array, y_edges: Array, values: Values) -> Misses:
    """As `misses`, for the cells' centres. Half of the nodes must show a fault."""
    values = {name: at for name, at in values.items() if name not in PLANE}
    shape = len(y_edges) - 1, len(x_edges) - 1
    count = max(map(len, varying(formula, values).values()), default=1)
    count = min(count, _MOST_NODES, max(1, _ENTRIES // (shape[0] * shape[1])))
    whole = formula.fold(constant, symbol, lambda op, arguments: call(op, *arguments))
    averages = plane_averages(whole, x_edges, y_edges, at_nodes(formula, values, slice(count)))
    averages = averages.reshape(-1, *shape)

    def at(right: float, up: float) -> Array:
        x, y = x_edges[:-1] + right * np.diff(x_edges), y_edges[:-1] + up * np.diff(y_edges)
        given = at_nodes(formula, values, (slice(count), None, None)) | {"x": x, "y": y[:, None]}
        return np.broadcast_to(formula.evaluate(given), averages.shape)

    centres, beside = at(0.5, 0.5), at(OFF_CENTRE, 1 - OFF_CENTRE / np.sqrt(2))
    with np.errstate(all="ignore"):
        waves = float(np.sort([*map(_waves, averages, beside)])[len(averages) // 2])
        pulses = [(*found, k) for k, found in enumerate(map(_pulse, averages, centres)) if found]
    if 2 * len(pulses) < len(averages):
        return Misses(None, waves)
    _, row, column, node = max(pulses)
    rows, columns = (slice(max(0, k - _REACH), k + _REACH + 1) for k in (row, column))
    close = node, rows, columns
    area, level = np.diff(x_edges)[0] * np.diff(y_edges)[0], np.median(centres[close])
    held, total = (area * (each[close] - level).sum() for each in (centres, averages))
    place = x_edges[column : column + 2].mean(), y_edges[row : row + 2].mean()
    return Misses(Miss(place, held, total), waves)


def _nearby(values: Array, reach: int) -> tuple[Array, Array]:
    """The least and the greatest within so many cells of each."""
    return minimum_filter(values, 2 * reach + 1), maximum_filter(values, 2 * reach + 1)


def _notable(*arrays: Array) -> float:
    return float(NOTABLE * np.ptp(arrays) + 1e-12 * np.abs(arrays).max())


def _waves(averages: Array, beside: Array) -> float:
    """The share of the variation at points that are far from all the averages around them."""
    low, high = _nearby(averages, 1)
    is_stray = np.maximum(low - beside, beside - high) > _notable(beside)
    if is_stray.sum() < min(_WAVE_CELLS, max(8, _WAVE_SHARE * averages.size)):
        return 0.0
    share = np.abs(beside - averages)[is_stray].sum() / np.abs(beside - np.median(averages)).sum()
    return min(float(share), 1.0) if share > WITHIN else 0.0


def _pulse(averages: Array, points: Array) -> tuple[float, int, int] | None:
    """The worst one's error, row and column.

    Of a jump, each kind of value lies between its neighbours of the other kind.
    """
    (low, high), (least, most) = _nearby(averages, _TIP), _nearby(points, _TIP)
    beyond = np.maximum.reduce([least - averages, averages - most, low - points, points - high])
    span = np.maximum(high, most) - np.minimum(low, least)
    notable = max(_notable(averages, points), _NOISE * np.median(np.abs(points - averages)))
    is_stray = beyond > np.maximum(notable, OF_NEARBY * span)
    # At a side, a jump may have no centre beyond it.
    is_stray[[0, -1]] = is_stray[:, [0, -1]] = False
    if not is_stray.any():
        return None
    sizes = np.where(is_stray, np.abs(points - averages), 0.0)
    row, column = divmod(int(sizes.argmax()), sizes.shape[1])
    return float(sizes.max()), row, column
