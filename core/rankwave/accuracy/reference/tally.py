"""Weighted moments of one field, gathered batch by batch."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from rankwave.accuracy.norms import Moments
from rankwave.arrays import Array


class Tally(NamedTuple):
    """A total weight, with the mean and the variance of what has it."""

    weight: float
    moments: Moments

    @classmethod
    def of(cls, rows: Array, weights: Array) -> "Tally":
        weight = float(weights.sum())
        shares = weights / weight
        # About one of the rows, so that a certain value stays exact and has no variance.
        origin = rows[weights.argmax()]
        change = rows - origin
        shift = np.tensordot(shares, change, 1)
        change -= shift
        return cls(
            weight, Moments(origin + shift, np.tensordot(shares, np.square(change, out=change), 1))
        )


def merged(tallies: Iterable[Tally]) -> Tally:
    """The variance of the means, and the mean of the variances: neither cancels."""
    weights, moments = zip(*tallies, strict=True)
    means, variances = np.array(moments).swapaxes(0, 1)
    weight, (mean, between) = Tally.of(means, np.array(weights))
    return Tally(weight, Moments(mean, between + np.tensordot(weights, variances, 1) / weight))
