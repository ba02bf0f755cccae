"""Evaluates a problem on a coarse grid of positions and inputs, to catch mistakes before a run.

Classic problems keep the checks of release 0.1.0, which are here. The others' are in `physical`.
"""

from functools import cache, lru_cache

import numpy as np

from rankwave.errors import SpecError
from rankwave.spec.physical import Values, check_equation, describe, not_finite
from rankwave.spec.problem import Problem

_LEVELS = np.array([0.001, *np.arange(1, 16) / 16, 0.999])
_FRACTIONS = np.linspace(0, 1, 65)[:, None]
_ROWS = 2 * len(_LEVELS)


@lru_cache(maxsize=16)  # The runs of a study mostly share one problem.
def probe(problem: Problem) -> None:
    """Refuses a formula that is not finite, and data that the equation cannot have."""
    for name, law in problem.inputs.marginals.items():
        low, high = law.ppf(_LEVELS[[0, -1]])
        if law.is_continuous and not -np.inf < low < high < np.inf:
            raise SpecError(
                f"problem.parameters.{name}",
                "this distribution is too wide or too narrow for floating point: rescale it, "
                "or give a number",
            )
    values: Values = {**problem.constants}
    for index, (name, law) in enumerate(problem.inputs.items()):
        values[name] = law.ppf(_LEVELS)[_arrangement(index)]
    if not problem.is_classic:
        return check_equation(problem)

    data = np.vstack([_initial(problem, values), *_ends(problem, values)])
    states = np.nanmin(data, axis=0) * (1 - _FRACTIONS) + np.nanmax(data, axis=0) * _FRACTIONS
    _finite(problem, "flux", str(problem.flux), {**values, "u": states}, forgive_gaps=True)

    viscosity = _finite(problem, "viscosity", str(problem.viscosity), values)
    if (viscosity < 0).any():
        names = problem.scope.formula(str(problem.viscosity)).names
        where = describe(names, values, viscosity < 0, problem)
        raise SpecError("problem.viscosity", f"is negative{where}: make it zero or more throughout")
    return None


@cache
def _arrangement(index: int) -> np.ndarray:
    """An input's level in each column: first all inputs rise together, then they are mixed."""
    count = len(_LEVELS)
    rising = np.arange(count)
    return np.concatenate([rising, (rising * (1 + index % (count - 1)) - index) % count])


def _initial(problem: Problem, values: Values) -> np.ndarray:
    left, right = problem.interval
    x = left * (1 - _FRACTIONS) + right * _FRACTIONS
    return _finite(problem, "initial", str(problem.initial), {**values, "x": x}, forgive_gaps=True)


def _ends(problem: Problem, values: Values) -> list[np.ndarray]:
    times = problem.t_end * _FRACTIONS
    return [
        _finite(
            problem,
            "initial" if text == problem.initial else f"boundary.{side}",
            text,
            {**values, "x": x, "t": times},
        )
        for side, text, x in zip(("left", "right"), problem.ends, problem.interval, strict=True)
        if text is not None
    ]


def _finite(
    problem: Problem, field: str, text: str, values: Values, forgive_gaps: bool = False
) -> np.ndarray:
    formula = problem.scope.formula(text)
    result = np.broadcast_to(formula.evaluate(values), (len(_FRACTIONS), _ROWS))
    bad = ~np.isfinite(result)
    if forgive_gaps:
        # A lone 0/0 at a round position, as in sin(x)/x, is one that cell centres step over.
        bad[::2] = np.isinf(result[::2])
    if bad.any():
        raise not_finite(field, describe(formula.names, values, bad, problem))
    return result
