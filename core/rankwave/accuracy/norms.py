"""Distances between means and variances that are given on equal cells of one domain."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rankwave.arrays import Array, line_through
from rankwave.spec.accuracy import LEAST_SIZE, LEAST_SPREAD

if TYPE_CHECKING:
    from rankwave.result import Result
    from rankwave.spec.domain import Domain


class Moments(NamedTuple):
    mean: Array
    variance: Array


class Sizes(NamedTuple):
    """A figure for the mean and one for the variance."""

    mean: float
    variance: float


def moments_by_field(result: "Result") -> dict[str, Moments]:
    """Without the maps."""
    names = (name for name in result.fields if name not in result.maps)
    return {name: Moments((own := result[name]).mean, own.variance) for name in names}


def l1_distance(a: Array, b: Array) -> float:
    """The average distance between two lines or surfaces, at the centres of the finer cells."""
    shape = max(a.shape, b.shape)
    return float(np.abs(line_through(a, shape) - line_through(b, shape)).mean())


def l2_distance(a: ArrayLike, b: ArrayLike, domain: "Domain") -> float:
    """√(Δx Σ (a − b)²) for values at the cell centres; in two dimensions with Δx Δy."""
    size = np.prod(np.diff(domain))
    return float(np.sqrt(size * np.mean(np.subtract(np.ravel(a), np.ravel(b)) ** 2)))


def sizes(exact: Moments, natural_scale: float = 0.0, spread_is_real: bool = False) -> Sizes:
    """What errors are relative to: the averages of √(mean² + variance) and of the variance.

    Floors keep a lake at rest from being 0/0. The variance has none if `spread_is_real`.
    """
    variance = np.maximum(exact.variance, 0.0)
    size = max(float(np.hypot(exact.mean, np.sqrt(variance)).mean()), LEAST_SIZE * natural_scale)
    floor = 0.0 if spread_is_real else (LEAST_SPREAD * size) ** 2
    return Sizes(size, max(float(variance.mean()), floor))


def relative_errors(found: Moments, exact: Moments, scales: Sizes | None = None) -> Sizes:
    """L¹ errors as shares of `scales`, which are `sizes(exact)` unless given."""
    mean, variance = map(share, map(l1_distance, found, exact), scales or sizes(exact))
    return Sizes(mean, variance)


def share(error: float, size: float) -> float:
    """Where there should be nothing, anything is wholly wrong."""
    return error / size if size > 0 else float(error != 0)
