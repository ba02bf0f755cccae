"""Bounds on a quantity's errors: its distance from the reference, plus the reference's own."""

from math import isfinite, nan
from typing import TYPE_CHECKING

import numpy as np

from rankwave.accuracy.stored import QuantityReference
from rankwave.bodies import QuantityErrors

if TYPE_CHECKING:
    from rankwave.result import Result
    from rankwave.result.quantity import Quantity


def own_reference(result: "Result", name: str) -> QuantityReference:
    """Computed here, once for all of a run's quantities."""
    from rankwave.accuracy.reference.quantities import quantity_references  # loads the kernels

    asked = tuple(result.spec.scalars.items())
    return quantity_references(result.spec.problem, result.plan.grid.cells, asked)[name]


def quantity_errors(quantity: "Quantity", reference: QuantityReference) -> QuantityErrors:
    unknown = (nan, nan)
    apart = np.abs(np.subtract((quantity.mean, quantity.std), reference.moments or unknown))
    doubt = np.array(reference.errors or unknown)
    bounds, estimate = apart + doubt, quantity._result.estimate
    if estimate and (found := (estimate.quantities or {}).get(quantity.name)):
        # A refined run may know its error better, unless the reference proves it wrong.
        own = np.array([found.mean_error, found.std_error], dtype=float)
        bounds = np.where((doubt > own) & (apart <= doubt + own), own, bounds)
    mean, std = (each if isfinite(each) else None for each in bounds)
    missing = abs(quantity.missing - reference.missing) + reference.missing_error
    return QuantityErrors(mean_error=mean, std_error=std, missing_error=min(missing, 1.0))


def probability_error(
    quantity: "Quantity", reference: QuantityReference, threshold: float
) -> float:
    found = quantity._exceedance(threshold)[0]
    if reference.moments is None or not isfinite(found):
        return nan
    return max(abs(found - end) for end in reference.exceedance(threshold))
