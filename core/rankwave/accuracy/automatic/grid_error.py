"""What the grid costs in accuracy, from the same nodes on a half and a quarter of its cells."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from rankwave.accuracy.automatic.moments import TINY, line, norm
from rankwave.arrays import Array

# By how much doubling the cells is believed to cut an error: 2 at shocks, and 4 at best.
_LEAST_GAIN, _MOST_GAIN = 1.25, 3.85
_GROWING = 0.6
# A gain is observed over this share of the domain, so that a shock cannot hide behind a wave.
_WINDOW = 1 / 8


def nearby(rows: Array) -> Array:
    """The average size around each place."""
    return uniform_filter1d(np.abs(rows), int(_WINDOW * rows.shape[-1]), mode="reflect")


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


def extrapolated(ladder: list[Array], points: int) -> tuple[Array, Array]:
    """The finest level's error at `points` places, and the gain there."""
    fine, half, quarter = (line(level, points) for level in ladder)
    return richardson(nearby(fine - half), nearby(half - quarter))


def grid_error(ladder: list[Array]) -> tuple[Array, Array]:
    """The error of the finest moments, and the power of the cells by which it falls."""
    error, gain = extrapolated(ladder, 2 * ladder[0].shape[-1])
    return norm(error), np.log2((norm(error) + 2 * TINY) / (norm(error / gain) + TINY))
