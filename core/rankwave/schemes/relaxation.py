"""The linear solve of implicit diffusion along one row of cells."""

import numpy as np

from rankwave.arrays import Array
from rankwave.jit import kernel


@kernel("vec f8 f8 f8", allocates=False)
def relax(row: Array, number: float, left: float, right: float) -> None:
    """Solve (1 − number·δ²) x = row in place. A ghost is `left` or `right` times its edge cell.

    With both NaN, the row is periodic. The operator is a product of two one-sided recurrences, and
    two decaying solutions of its homogeneous part then meet the ends.
    """
    if number == 0:
        return
    n, root = len(row), np.sqrt(1 + 4 * number)
    decay = 4 * number / (1 + root) ** 2
    running, scale = 0.0, decay / number
    for j in range(n):
        row[j] = running = scale * row[j] + decay * running
    running = 0.0
    for j in range(n - 1, -1, -1):
        row[j] = running = row[j] + decay * running
    wraps, left, right = (1.0, 0.0, 0.0) if np.isnan(left) else (0.0, left, right)
    far = decay**n
    first, last = row[0], row[n - 1]
    a, b = 1 - left * decay - wraps * far, (decay - left) * far - wraps * decay
    c, d = (decay - right) * far - wraps * decay, 1 - right * decay - wraps * far
    p, q = (left - decay) * first + wraps * last, right * last + wraps * first
    west, east, weight = (p * d - b * q) / (a * d - b * c), (a * q - c * p) / (a * d - b * c), decay
    for j in range(n):
        row[j] += west * weight
        row[n - 1 - j] += east * weight
        weight *= decay
        if weight < 1e-18:
            break
