"""Maps may have gaps, and norms may not. So a gap counts as t_end in an arrival, or else as 0."""

from typing import TYPE_CHECKING

import numpy as np

from rankwave.accuracy.norms import Moments
from rankwave.spec.problem import Problem
from rankwave.spec.quantities import parse_quantity

if TYPE_CHECKING:
    from rankwave.result import Result


def filler(problem: Problem, text: str) -> float:
    return problem.t_end if "arrival" in parse_quantity(problem, text).calls else 0.0


def filled_moments(result: "Result", name: str) -> Moments:
    own, level = result[name], filler(result.spec.problem, result.spec.quantities[name])
    missing = 0.0 if own.missing is None else own.missing
    above, variance = np.nan_to_num(own.mean - level), np.nan_to_num(own.variance)
    return Moments(level + (1 - missing) * above, (1 - missing) * (variance + missing * above**2))
