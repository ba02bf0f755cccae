"""The reference for quantities: each sample's value on a finer grid, and how far off it may be."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rankwave.accuracy.reference.numerical import affordable
from rankwave.accuracy.reference.quadrature import TABLE_NODES, Rule, still_to_come
from rankwave.accuracy.reference.rules import gauss_rule, sobol_rule, suits_gauss
from rankwave.accuracy.scatter import sum_error
from rankwave.accuracy.stored import FEWEST_HITS, Packed, QuantityReference
from rankwave.arrays import Array
from rankwave.formula.operations import TESTS
from rankwave.solver.ensemble.samples import solve_samples
from rankwave.solver.ensemble.threads import one_thread
from rankwave.spaces import NodalSpace
from rankwave.spaces.base import Points
from rankwave.spaces.refined import refinement
from rankwave.spec.grid import Counts, Grid
from rankwave.spec.problem import Problem
from rankwave.spec.quantities import parse_quantity

_GAUSS_POINTS = (8, 12, 16, 24, 32)
# A misfit below this share of the spread is good enough, whatever samples would give.
_CLOSE = 1e-3
_MARGIN = 2.0
_ROUNDING = 1e-12


class _Values(NamedTuple):
    """A row per quantity at the nodes of a Sobol `rule`, on three grids from the finest.

    If they come from a polynomial, its `misfit` and its `moments` are known.
    """

    rule: Rule
    grids: Array
    misfit: Array
    moments: list[tuple[float, float]] | None = None


@lru_cache(maxsize=4)
def quantity_references(
    problem: Problem, cells: Counts, quantities: tuple[tuple[str, str], ...]
) -> dict[str, QuantityReference]:
    texts = dict(quantities)
    with one_thread(), np.errstate(all="ignore"):
        level, reach = affordable(problem, Grid(cells=cells).counts)

        def solve(nodes: Points, coarsening: int) -> Array:
            grid = level.coarser(coarsening)
            return solve_samples(problem, grid, nodes, quantities=texts).quantities.T

        rule = _samples(problem, min(level.nodes, 2 * TABLE_NODES), reach)
        coarsest = solve(rule.nodes, 4)
        found = _by_polynomial(problem, solve, rule, coarsest, reach)
        if found is None:
            grids = np.array([solve(rule.nodes, 1), solve(rule.nodes, 2), coarsest])
            found = _Values(rule, grids, np.zeros_like(coarsest))
        return {
            name: _summary(problem, found, index, reach, _is_test(problem, text))
            for index, (name, text) in enumerate(quantities)
        }


def _samples(problem: Problem, count: int, reach: float) -> Rule:
    """In the order that `sum_error` needs."""
    rule = sobol_rule(problem, count, reach)
    if len(rule.nodes) != 1:
        return rule
    ((name, at),) = rule.nodes.items()
    return Rule({name: np.sort(at)}, rule.weights[np.argsort(at)])


def _is_test(problem: Problem, text: str) -> bool:
    return parse_quantity(problem, text).fold(str, str, lambda op, _: op) in TESTS


def _by_polynomial(
    problem: Problem, solve: Callable[[Points, int], Array], rule: Rule, tried: Array, reach: float
) -> _Values | None:
    """Through the fewest Gauss nodes that give the `tried` values better than those sum up."""
    inputs = problem.inputs
    if not suits_gauss(problem, reach) or not np.isfinite(tried).all():
        return None
    means, spreads = np.array([_moments(row, rule.weights) for row in tried]).T
    sampled = [max(_sampling(row, rule.weights, len(inputs))) for row in tried]
    allowed = np.divide(sampled, 2 * _MARGIN) + _ROUNDING * np.abs(means)
    best = None
    for points in (n for n in _GAUSS_POINTS if n ** len(inputs) <= len(rule.weights) // 2):
        space = NodalSpace(inputs, [points] * len(inputs))
        nodes = gauss_rule(problem, space, reach).nodes
        coarsest = solve(nodes, 4)
        misfit = np.sqrt(
            (space.evaluator(rule.nodes)(space.project(coarsest)) - tried) ** 2 @ rule.weights
        )
        if (misfit <= allowed).all():
            best = space, nodes, coarsest
            if (misfit <= _CLOSE * spreads + _ROUNDING * np.abs(means)).all():
                break
    if best is None:
        return None
    space, nodes, coarsest = best
    grids = np.array([solve(nodes, 1), solve(nodes, 2), coarsest])
    if not np.isfinite(grids).all():
        return None
    even = _samples(problem, TABLE_NODES, reach)
    evaluate = space.evaluator(even.nodes)
    # What is beyond the polynomial is taken to be like its highest degrees.
    is_high = (space.degrees >= 0.75 * (space.degrees.max(axis=0) + 1)).any(axis=1)
    high = evaluate(space.from_modal(space.to_modal(space.project(grids[0])) * is_high))
    misfit = _MARGIN * np.maximum(np.abs(high), np.sqrt(high**2 @ even.weights)[:, None])
    between = np.array([evaluate(space.project(rows)) for rows in grids])
    return _Values(even, between, misfit, [_moments(row, space.weights) for row in grids[0]])


def _moments(values: Array, weights: Array) -> tuple[float, float]:
    """The mean and the standard deviation of those that are known."""
    known = ~np.isnan(values)
    shares = weights[known] / weights[known].sum()
    mean = shares @ values[known] if known.any() else np.nan
    return float(mean), float(np.sqrt(shares @ (values[known] - mean) ** 2))


def _of_deviation(error: float, deviation: float) -> float:
    """How far an `error` in a variance may move its root."""
    return float(min(np.sqrt(error), error / deviation) if deviation else np.sqrt(error))


def _sampling(values: Array, weights: Array, inputs: int) -> tuple[float, float]:
    """Of the mean and the deviation."""
    mean, deviation = _moments(values, weights)
    shares = np.where(np.isnan(values), 0.0, weights) / weights[~np.isnan(values)].sum()
    apart = np.nan_to_num(values - mean)
    of_mean, of_variance = (
        sum_error(terms, inputs) for terms in (shares * apart, shares * (apart**2 - deviation**2))
    )
    return of_mean, _of_deviation(of_variance, deviation)


def _summary(
    problem: Problem, found: _Values, index: int, reach: float, is_test: bool
) -> QuantityReference:
    weights, inputs = found.rule.weights, len(problem.inputs)
    grids, misfit = found.grids[:, index], found.misfit[index]
    is_sampled = bool(inputs and found.moments is None)
    fine, half, _ = grids
    known = ~np.isnan(fine)
    last, before = np.nan_to_num(np.diff(grids, axis=0))
    factor = still_to_come(weights @ np.abs(last), weights @ np.abs(before))
    change = last * (1.0 if is_test else factor)
    # Two grids may agree on a sample by luck, which the third shows, or the other samples.
    slack = np.maximum(np.abs(change), np.abs(before) / 4) + misfit
    values = np.nan_to_num(fine)
    reference = QuantityReference(
        missing=weights @ ~known,
        missing_error=_missing_error(np.isnan(grids), weights, factor, inputs * is_sampled),
        inputs=inputs,
        factor=factor,
        values=Packed.of(np.array([values, values + last])),
        slack=Packed.of(np.maximum(slack, weights @ slack) + _ROUNDING * np.abs(values), 0.0),
        weights=Packed.of(weights * known, 0.0),
    )
    if not known.any():
        return reference
    mean, deviation = found.moments[index] if found.moments else _moments(fine, weights)
    shares = weights * known / (weights @ known)
    # The change's common part shifts the values, and leaves their spread alone.
    uneven = np.abs(change - shares @ change) + misfit
    of_variance = shares @ (uneven * (2 * np.abs(values - mean) + uneven))
    of_deviation = min(np.sqrt(shares @ uneven**2), _of_deviation(of_variance, deviation))
    # Samples that gain or lose their value move the moments too.
    moved = np.abs(np.subtract(_moments(fine, weights), _moments(half, weights)))
    errors = np.fmax([shares @ slack, of_deviation], factor * moved) + _ROUNDING * abs(mean)
    errors += _MARGIN * deviation * np.array(refinement(problem).beyond(reach))
    if is_sampled:
        errors += _sampling(fine, weights, inputs)
    if inputs and is_test and not deviation:
        errors += (chance := FEWEST_HITS * weights.max()), np.sqrt(chance)
    update = {"moments": (mean, deviation), "errors": tuple(errors.tolist())}
    return reference.model_copy(update=update)


def _missing_error(missing: Array, weights: Array, factor: float, sampled_inputs: int) -> float:
    """From which samples have no value on each of the three grids."""
    last, before = np.diff(missing, axis=0) @ weights
    error = max(last * max(factor, still_to_come(last, before)), before)
    if not sampled_inputs:
        return error
    unmet = weights.max() * (1 if missing[0].any() and not missing[0].all() else FEWEST_HITS)
    return error + unmet + sum_error(weights * (missing[0] - weights @ missing[0]), sampled_inputs)
