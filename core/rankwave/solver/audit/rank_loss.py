"""How much of the data's variance a rank cannot hold."""

import numpy as np

from rankwave.arrays import Array
from rankwave.formula.graph import substitute
from rankwave.schemes.discretisation import Discretisation
from rankwave.spec.method import Method
from rankwave.spec.physical import typical_speed

_NOTABLE_SHARE = 0.05
_TIMES, _WINDOWS, _MOST_NODES = 96, 4, 2048


def remedy(method: Method) -> str:
    if method.tolerance:
        return "Lower method.tolerance or raise max_rank, or ask for an accuracy."
    return "Raise method.rank, or ask for an accuracy."


def capped(rank: int, t: float) -> str:
    return (
        f"The rank reached max_rank = {rank} at t = {t:.4g}, so the tolerance may not be met. "
        "Raise max_rank, or loosen the tolerance."
    )


def of_start(problem: Discretisation, method: Method, whole: Array, kept: Array) -> list[str]:
    """From the variance in each row of Y, before and after it is truncated."""
    fields = problem.problem.fields
    whole, kept = (variance.reshape(len(fields), -1) for variance in (whole, kept))
    return [
        f"The rank loses {np.abs(full - part).sum() / full.sum():.0%} of the variance of the "
        f"initial {field} before the first step. {remedy(method)}"
        for field, full, part in zip(fields, whole, kept, strict=True)
        if full.sum() > 0 and np.abs(full - part).sum() > _NOTABLE_SHARE * full.sum()
    ]


def of_ends(problem: Discretisation, method: Method, rank: int) -> list[str]:
    """What enters within one crossing time is in the domain together, and so needs its rank."""
    spec, found = problem.problem, []
    window = min(np.ptp(spec.axes, axis=1).max() / typical_speed(spec), spec.t_end)
    starts = np.unique(np.linspace(0, spec.t_end - window, _WINDOWS))
    times = starts[:, None, None] + window * (np.arange(_TIMES)[:, None] + 0.5) / _TIMES
    nodes = np.argsort(-problem.rule.weights, kind="stable")[:_MOST_NODES]
    weights = problem.rule.weights[nodes] / problem.rule.weights[nodes].sum()
    for index, (name, side) in enumerate(zip(spec.side_names, spec.sides, strict=True)):
        # In the middle of the side.
        point = {
            each: sum(ends) / 2 for each, ends in zip(spec.coordinates, spec.axes, strict=True)
        }
        point[spec.coordinates[index // 2]] = spec.axes[index // 2][index % 2]
        for field, formula in side.values:
            is_data = formula.names.isdisjoint((*spec.fields, *spec.derived))
            if not (is_data and "t" in formula.names and problem.parameters.affect(formula)):
                continue
            at = {**problem.parameters.row(nodes), "t": times}
            values = substitute(formula, point).evaluate(at)
            variance = ((values - (values @ weights)[..., None]) ** 2 @ weights).sum()
            squares = np.linalg.svd(np.nan_to_num(values) * np.sqrt(weights), compute_uv=False) ** 2
            lost = squares[:, rank:].sum()
            if lost > max(_NOTABLE_SHARE * variance, 1e-24 * squares.sum()):
                found.append(
                    f"The rank cannot hold {min(lost / variance, 1):.0%} of the variance of "
                    f"{field} at the {name} end. {remedy(method)}"
                )
    return found
