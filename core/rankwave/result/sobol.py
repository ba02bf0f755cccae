"""Sobol indices, from the squares of polynomial coefficients or as samples gave them."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from rankwave.arrays import Array, Mask
from rankwave.result.sampling import NOISE
from rankwave.result.spectrum import variance_in, varying
from rankwave.result.states import FactoredState, State
from rankwave.spaces import TensorSpace

ByGroup = dict[str, Array]

# The foot of a smeared front lies this far below the peak variance, and falls so within two cells.
_FOOT_HEIGHT, _FOOT_FALL = 1e-3, 0.5
# Stray variance has been measured at up to 0.12 of the leak times the largest spread.
_LEAK_MARGIN = 0.25


class Sensitivity(NamedTuple):
    """With rows for the low and high ends of their 95% intervals, if samples gave them."""

    first: ByGroup
    total: ByGroup
    first_interval: ByGroup | None = None
    total_interval: ByGroup | None = None

    @classmethod
    def of(cls, labels: Sequence[str], stored: Array) -> "Sensitivity":
        """From (4, group, cell): both indices, and then how far their intervals reach."""
        indices, reaches = np.split(stored.astype(float), 2)
        intervals = np.stack([indices - reaches, indices + reaches], axis=2)
        parts = (*indices.clip(0, 1), *intervals.clip(0, 1))
        return cls(*(dict(zip(labels, part, strict=True)) for part in parts))


def sobol_indices(state: State, mean: Array, scale: float) -> tuple[ByGroup, ByGroup]:
    """First-order and total indices by group. NaN where the variance is the method's own error.

    A small true variance is a small response to the inputs, and so mostly linear in them. One
    that is not linear counts as error only where a known fault of the method explains it.
    """
    state = state.expanded()
    space = state.space
    assert isinstance(space, TensorSpace)
    labels, names = space.law.groups, list(space.inputs)
    members = np.array([[name in group for group in labels.values()] for name in names], dtype=bool)
    involves = (space.indices > 0) @ members.reshape(len(names), len(labels))
    alone = involves & (involves.sum(axis=1, keepdims=True) == 1)
    groups = [varying(space), space.indices.sum(axis=1) == 1, *alone.T, *involves.T]
    variance, linear, *shares = variance_in(state, space, groups)
    explained = smeared(variance.reshape(mean.shape)).ravel() | _leaked(
        state, mean.ravel(), variance
    )
    spurious = (variance <= (NOISE * scale) ** 2) | (explained & (linear < variance / 2))
    variance = np.where(spurious, np.nan, variance)
    indices = [np.minimum(share / variance, 1.0).reshape(mean.shape) for share in shares]
    count = len(labels)
    return (
        dict(zip(labels, indices[:count], strict=True)),
        dict(zip(labels, indices[count:], strict=True)),
    )


def smeared(variance: Array) -> Mask:
    """Where the grid has spread a front: a foot that falls away faster than cells can resolve."""
    feet = (_feet(variance.swapaxes(0, axis)).swapaxes(0, axis) for axis in range(variance.ndim))
    return reduce(np.logical_or, feet)


def _feet(variance: Array) -> Mask:
    # Two cells apart, since Lax–Friedrichs moves them in pairs.
    around = np.pad(variance, [(2, 2), (0, 0)][: variance.ndim], constant_values=np.nan)
    higher, lower = np.fmax(around[:-4], around[4:]), np.fmin(around[:-4], around[4:])
    falls = lower < _FOOT_FALL * variance
    falls[:2] = falls[-2:] = True
    return falls & (variance < _FOOT_FALL * higher) & (variance < _FOOT_HEIGHT * variance.max())


def _leaked(state: State, mean: Array, variance: Array) -> Mask:
    """Where factors that just miss the constant function give a certain value some spread."""
    if not isinstance(state, FactoredState):
        return np.zeros(state.cells, dtype=bool)
    constant = state.space.constant
    leak = np.abs(mean) * np.linalg.norm(constant - (state.W @ constant) @ state.W)
    spread = np.sqrt(variance.max())
    # Factors that miss it by far hold no certain value at all.
    return (variance < _LEAK_MARGIN * leak * spread) & (leak.max() < _LEAK_MARGIN * spread)
