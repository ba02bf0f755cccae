"""A result's errors against a reference."""

import numpy as np
from numpy.typing import ArrayLike

from rankwave.bodies import Errors, ReferenceBody
from rankwave.result import Result


def l2_distance(a: ArrayLike, b: ArrayLike, domain: tuple[float, float]) -> float:
    """√(Δx Σ (a − b)²) for values at the cell centres."""
    return float(np.sqrt((domain[1] - domain[0]) * np.mean(np.subtract(a, b) ** 2)))


def errors(result: Result, reference: ReferenceBody) -> Errors:
    domain = result.spec.problem.domain
    mean = l2_distance(result.mean, reference.mean, domain)
    variance = l2_distance(result.variance, reference.variance, domain)
    return Errors(
        mean=mean,
        variance=variance,
        reference=reference.kind,
        reference_mean_error=reference.mean_error,
        reference_variance_error=reference.variance_error,
        mean_below_reference_error=mean < reference.mean_error,
        variance_below_reference_error=variance < reference.variance_error,
    )
