"""The error of a sum over Sobol samples, from the scatter of its blocks."""

import numpy as np

from rankwave.arrays import Array

BLOCKS = 8
# Standard errors to allow: always, and further if the blocks scatter in a single shape.
_MARGIN, _LUCK = 1.0, 3.0


def scatter(parts: Array, inputs: int) -> Array:
    """`parts` has a row for each block: what it adds to the sum, less its share of the whole.

    Each block is an even rule. The whole is more even, by as much as its two halves show and as a
    jump in so many `inputs` allows.
    """
    count = len(parts)
    errors = np.sqrt((parts**2).sum(axis=0) * count / max(1, count - 1))
    unit = parts / (np.abs(parts).max() or 1.0)
    gram = unit @ unit.T
    shapes = np.trace(gram) ** 2 / ((gram**2).sum() or 1.0)
    halves = 2 * np.linalg.norm(parts[: count // 2].sum(axis=0))
    least = max(0.5, count ** (-0.5 / max(1, inputs)))
    evenness = np.clip(halves / (np.linalg.norm(errors) or 1.0), least, 1.0)
    return errors * evenness * (_MARGIN + _LUCK / max(shapes, 1.0))


def sum_error(terms: Array, inputs: int) -> float:
    """Of one number, from each sample's term. In one input the samples are in rising order."""
    if inputs == 1:
        # The midpoint rule errs by half a jump, and the grid may move it unseen by a whole sample.
        steps = np.diff(terms)
        return float(0.75 * np.abs(np.diff(steps)).sum() + np.abs(steps[[0, -1]]).sum() / 2)
    parts = terms.reshape(BLOCKS, -1).sum(axis=1, keepdims=True)
    # Blocks may agree by luck, but no sum is better than one sample's part in it.
    return float(np.hypot(scatter(parts, inputs)[0], np.abs(terms).max()))
