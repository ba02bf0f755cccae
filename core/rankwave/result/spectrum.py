"""How a polynomial solution's variance divides among its polynomials."""

import numpy as np

from rankwave.arrays import MEMORY_BLOCK, Array, Mask, blocks
from rankwave.result.states import State
from rankwave.spaces import TensorSpace

# An expansion has converged if its last polynomials hold less than this share of the variance.
CONVERGED = 1e-4


def variance_in(state: State, space: TensorSpace, groups: list[Mask]) -> Array:
    """The variance that each group of polynomials holds: a row per group, over the cells."""
    members = np.array(groups, dtype=float).T
    read = state.mapped(space.to_modal)
    parts = blocks(state.cells, len(space.weights), MEMORY_BLOCK // 8)
    return np.vstack([read(cells) ** 2 @ members for cells in parts]).T


def varying(space: TensorSpace) -> Mask:
    """Every polynomial but the constant."""
    return space.indices.sum(axis=1) > 0


def last(space: TensorSpace) -> Mask:
    """The polynomials of the two highest degrees, since symmetry can empty one of them."""
    # A step between elements is no better than a line.
    each = np.maximum(space.degrees, space.indices > 0)
    degrees = np.column_stack([each, np.maximum(space.degrees.sum(axis=1), varying(space))])
    highest = degrees.max(axis=0)
    return (degrees >= np.maximum(highest - 1, np.clip(highest, 1, 2))).any(axis=1)
