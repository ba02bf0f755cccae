"""The order of convergence that a study's runs show."""

import math
from itertools import pairwise

from rankwave.plots.moments import Moment
from rankwave.plots.series import Series, errors_in


def observed_orders(series: Series, moment: Moment, field: str | None) -> list[float]:
    """From each size to the next, the p of error ∝ 1/sizeᵖ. An unresolved error gives none."""
    resolved = [
        (size, getattr(errors, moment))
        for size, run in series.points
        if size and (errors := errors_in(run.errors, field)) and getattr(errors, moment)
        if not getattr(errors, f"{moment}_below_reference_error")
    ]
    return [
        math.log(before / after) / math.log(fine / coarse)
        for (coarse, before), (fine, after) in pairwise(resolved)
        if fine > coarse
    ]
