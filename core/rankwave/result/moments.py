"""Means and variances of samples, which need never be held together.

Moments are rows over cells: the mean and the variance. Where some samples have no value, those are
over the rest, and a third row has the share that is missing.
"""

from collections.abc import Callable

import numpy as np

from rankwave.arrays import MEMORY_BLOCK, Array, blocks


def moments_of(values: Array, weights: Array) -> Array:
    """Of values with a row per node, where NaN is no value."""
    mean, variance = weights @ values, np.zeros(values.shape[1])
    parts = blocks(len(values), values.shape[1], MEMORY_BLOCK // 16)
    if np.isnan(mean).any():
        return _patchy_moments(values, weights, parts)
    for nodes in parts:
        deviation = values[nodes] - mean
        variance += weights[nodes] @ np.square(deviation, out=deviation)
    return np.array([mean, variance])


def _patchy_moments(values: Array, weights: Array, parts: list[slice]) -> Array:
    def total(of: Callable[[Array], Array]) -> Array:
        terms = (weights[p] @ np.where(np.isnan(values[p]), 0, of(values[p])) for p in parts)
        return sum(terms, np.zeros(values.shape[1]))

    with np.errstate(invalid="ignore"):
        present = total(np.ones_like)
        mean = total(np.asarray) / present
        variance = total(lambda rows: np.square(rows - mean)) / present
    absent = sum(weights[nodes] @ np.isnan(values[nodes]) for nodes in parts)
    return np.array([mean, variance, absent / (absent + present)])


class Tally:
    """Adds batches as Chan, Golub and LeVeque (1983) do, so that no large mean hides a variance."""

    def __init__(self) -> None:
        self.array, self.count = np.empty((2, 0)), 0

    def add(self, moments: Array, count: int) -> None:
        if not self.count:
            self.array = moments.copy()
        elif len(moments) == len(self.array) == 2:
            move_towards(self.array, moments, count / (self.count + count))
        else:
            self._add_patchy(moments, count)
        self.count += count

    def _add_patchy(self, moments: Array, count: int) -> None:
        held, added = _present(self.array, self.count), _present(moments, count)
        own, other = np.nan_to_num(self.array[:2]), np.nan_to_num(moments[:2])
        move_towards(own, other, added / np.maximum(held + added, 1))
        own[:, held + added == 0] = np.nan
        self.array = np.vstack([own, 1 - (held + added) / (self.count + count)])


def _present(moments: Array, count: int) -> Array:
    return np.rint(count * (1 - missing_share(moments)))


def missing_share(moments: Array) -> Array:
    return moments[2] if len(moments) > 2 else np.zeros(moments.shape[1])


def move_towards(own: Array, other: Array, share: Array | float) -> None:
    """Make `own` the moments of a mixture that has this `share` of the `other`."""
    mean, variance = own[:2]
    gap = other[0] - mean
    step = share * gap
    mean += step
    variance += step * gap
    variance *= 1 - share
    variance += share * other[1]
