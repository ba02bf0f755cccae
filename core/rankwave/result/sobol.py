"""Sobol indices, from the squares of polynomial coefficients."""

import numpy as np

from rankwave.arrays import Array
from rankwave.result.sampling import NOISE, in_blocks
from rankwave.result.states import State
from rankwave.spaces import TensorSpace

Indices = dict[str, Array]


def sobol_indices(state: State, space: TensorSpace, scale: float) -> tuple[Indices, Indices]:
    """First-order and total indices by input. NaN where the variance is rounding noise."""
    involves = space.degrees > 0
    alone = involves & (involves.sum(axis=1, keepdims=True) == 1)
    groups = np.hstack([involves.any(axis=1, keepdims=True), alone, involves]).astype(float)
    squares = (block**2 for block in in_blocks(state, state.mapped(space.to_modal), 1))
    variance, *shares = np.vstack([block @ groups for block in squares]).T
    variance = np.where(variance > (NOISE * scale) ** 2, variance, np.nan)
    indices = [np.minimum(share / variance, 1.0) for share in shares]
    count = len(space.inputs)
    return (
        dict(zip(space.inputs, indices[:count], strict=True)),
        dict(zip(space.inputs, indices[count:], strict=True)),
    )
