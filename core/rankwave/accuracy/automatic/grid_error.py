"""What the grid costs in accuracy, from the same nodes on a half and a quarter of its cells."""

import numpy as np
from scipy.ndimage import uniform_filter

from rankwave.accuracy.automatic.moments import TINY, norm
from rankwave.arrays import Array, line_through

# By how much doubling the cells is believed to cut an error: 2 at shocks, and 4 at best.
_LEAST_GAIN, _MOST_GAIN = 1.25, 3.85
# Below this gain the differences count as growing, and the error is raised by up to four times.
_GROWING = 0.6
# A gain is observed over this share of each side, so that a shock cannot hide behind a wave.
_WINDOW = 1 / 8


def nearby(rows: Array, dimensions: int) -> Array:
    """The average size around each place."""
    sizes = [max(1, int(_WINDOW * cells)) for cells in rows.shape[-dimensions:]]
    return uniform_filter(np.abs(rows), sizes, axes=range(-dimensions, 0))


def richardson(
    last: Array, before: Array, most_gain: Array | float = _MOST_GAIN
) -> tuple[Array, Array]:
    """The finest grid's error and the gain, from the sizes of the last two differences."""
    seen = (before + TINY) / (last + TINY)
    gain = np.clip(seen, _LEAST_GAIN, most_gain)
    # Where the differences grow, something is only beginning to show.
    unseen = np.clip(_GROWING / seen, 1, 4)
    # Two grids that agree better than the scheme's order allows do so by luck.
    change = unseen * np.maximum(last, before / most_gain)
    # A gain above 2 is one of first order mixed with one of second, and the first outlasts it.
    second = np.maximum(gain - 2, 0) / 2
    slow = np.minimum(gain, 2)
    lasting, fading = (1 - second) / (slow - 1), second / 3
    return change * (lasting + fading), (lasting + fading) / (lasting / slow + fading / 4)


def extrapolated(ladder: list[Array], shape: tuple[int, ...]) -> tuple[Array, Array]:
    """The finest level's error at places of that `shape`, and the gain there."""
    fine, half, quarter = (line_through(level, shape) for level in ladder)
    return richardson(nearby(fine - half, len(shape)), nearby(half - quarter, len(shape)))


def grid_error(ladder: list[Array]) -> tuple[Array, Array]:
    """The error of the finest moments, and the power of the cells by which it falls.

    The moments have an axis for each of the domain's.
    """
    shape = tuple(2 * cells for cells in ladder[0].shape[2:])
    error, gain = extrapolated(ladder, shape)
    now, later = norm(error, len(shape)), norm(error / gain, len(shape))
    return now, np.log2((now + 2 * TINY) / (later + TINY))
