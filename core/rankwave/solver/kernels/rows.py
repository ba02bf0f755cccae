"""Two passes over a large matrix, made in one."""

import numpy as np
from numpy.typing import NDArray

from rankwave.arrays import Array
from rankwave.jit import kernel


@kernel("mat mat ints")
def add_rows(target: Array, source: Array, rows: NDArray[np.int64]) -> float:
    """Add `source[rows]` to `target`, and return the sum of its squares."""
    squares = 0.0
    for i in range(len(rows)):
        row, added = target[i], source[rows[i]]
        for j in range(len(row)):
            row[j] += added[j]
            squares += row[j] * row[j]
    return squares
