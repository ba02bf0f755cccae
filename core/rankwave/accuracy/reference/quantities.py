"""The reference for quantities: each sample's value on a finer grid, and how far off it may be."""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from rankwave.accuracy.reference.numerical import affordable
from rankwave.accuracy.reference.quadrature import TABLE_NODES, Rule, still_to_come
from rankwave.accuracy.reference.rules import gauss_rule, sobol_rule, suits_gauss
from rankwave.accuracy.scatter import sum_error
from rankwave.accuracy.stored import FEWEST_HITS, Packed, QuantityReference
from rankwave.arrays import Array
from rankwave.solver.ensemble.samples import solve_samples
from rankwave.solver.ensemble.threads import one_thread
from rankwave.spaces import NodalSpace
from rankwave.spaces.base import Points
from rankwave.spaces.refined import refinement
from rankwave.spec.grid import Counts, Grid
from rankwave.spec.problem import Problem
from rankwave.spec.quantities import is_test

_GAUSS_POINTS = (8, 12, 16, 24, 32)
# A misfit below this share of the spread is good enough, whatever samples would give.
_CLOSE = 1e-3
_MARGIN = 2.0
_ROUNDING = 1e-12
# With no more samples than this, many more are tried on a coarser grid.
_FEW = 256

# Each quantity's values at some nodes, on a grid that is coarser by some factor.
_Solve = Callable[[Points, int], Array]


class _Values(NamedTuple):
    """A row per quantity at the nodes of a Sobol `rule`, on three grids from the finest.

    If they come from a polynomial, its `misfit` and its `moments` are known. A finer grid than
    these may have shown a `least_slack` for each quantity.
    """

    rule: Rule
    grids: Array
    misfit: Array
    moments: list[tuple[float, float]] | None = None
    least_slack: Array | None = None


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

        def summaries(found: _Values) -> dict[str, QuantityReference]:
            return {
                name: _summary(problem, found, index, reach, is_test(problem, text))
                for index, (name, text) in enumerate(quantities)
            }

        found = _values(problem, solve, min(level.nodes, 2 * TABLE_NODES), reach)
        fine, coarsening = summaries(found), level.coarsening_for(TABLE_NODES)
        if not problem.inputs or len(found.rule.weights) > _FEW or coarsening is None:
            return fine
        # A fine grid affords few samples, which leave a probability open by tens of per cent.
        quick = _calibrated(lambda nodes, by: solve(nodes, coarsening * by), found)
        gaps = np.nan_to_num(np.abs(found.grids[0] - quick(found.rule.nodes, 1)))
        slack = np.array([each.slack.array()[0] for each in fine.values()])
        many = _values(problem, quick, TABLE_NODES, reach)
        coarse = summaries(many._replace(least_slack=(gaps + slack) @ found.rule.weights))
        return {name: _sharper(fine[name], coarse[name]) for name in texts}


def _values(problem: Problem, solve: _Solve, count: int, reach: float) -> _Values:
    rule = _samples(problem, count, reach)
    coarsest = solve(rule.nodes, 4)
    if found := _by_polynomial(problem, solve, rule, coarsest, reach):
        return found
    grids = np.array([solve(rule.nodes, 1), solve(rule.nodes, 2), coarsest])
    return _Values(rule, grids, np.zeros_like(coarsest))


def _calibrated(solve: _Solve, fine: _Values) -> _Solve:
    """With each grid's values moved by the line that best fits them to the `fine` ones."""

    def line(own: Array, best: Array) -> tuple[float, float, float]:
        both = ~np.isnan(own + best)
        if not both.any():
            return 0.0, 0.0, 0.0
        shares = fine.rule.weights[both] / fine.rule.weights[both].sum()
        gaps, centre = (best - own)[both], shares @ own[both]
        apart = own[both] - centre
        variance = shares @ apart**2
        varies = variance > (_ROUNDING * centre) ** 2
        return centre, shares @ gaps, shares @ (gaps * apart) / variance if varies else 0.0

    @cache
    def lines(coarsening: int) -> Array:
        return np.array(list(map(line, solve(fine.rule.nodes, coarsening), fine.grids[0])))

    def moved(nodes: Points, coarsening: int) -> Array:
        values, (centre, shift, slope) = solve(nodes, coarsening), lines(coarsening).T[..., None]
        return values + shift + slope * (values - centre)

    return moved


def _sharper(fine: QuantityReference, coarse: QuantityReference) -> QuantityReference:
    """The samples of whichever bounds probabilities closer, and likewise the moments."""
    if fine.moments is None or coarse.moments is None:
        return fine
    mean, deviation = fine.moments
    own, other = (
        np.array([each.exceedance(mean + score * deviation) for score in (-1, 0, 1)])
        for each in (fine, coarse)
    )
    agree = ((other[:, 0] <= own[:, 1]) & (own[:, 0] <= other[:, 1])).all()
    agree &= abs(fine.missing - coarse.missing) <= fine.missing_error + coarse.missing_error
    if not agree or np.diff(other).sum() >= np.diff(own).sum():
        return fine
    assert fine.errors
    assert coarse.errors
    apart = np.abs(np.subtract(fine.moments, coarse.moments))
    if deviation and (np.maximum(apart, coarse.errors) < fine.errors).all():
        return coarse
    return coarse.model_copy(update={"moments": fine.moments, "errors": fine.errors})


def _samples(problem: Problem, count: int, reach: float) -> Rule:
    """In the order that `sum_error` needs."""
    rule = sobol_rule(problem, count, reach)
    if len(rule.nodes) != 1:
        return rule
    ((name, at),) = rule.nodes.items()
    return Rule({name: np.sort(at)}, rule.weights[np.argsort(at)])


def _by_polynomial(
    problem: Problem, solve: _Solve, rule: Rule, tried: Array, reach: float
) -> _Values | None:
    """Through the fewest Gauss nodes that give the `tried` values better than those sum up."""
    inputs = problem.inputs
    if not suits_gauss(problem, reach) or not np.isfinite(tried).all():
        return None
    means, spreads = np.array([_moments(row, rule.weights) for row in tried]).T
    sampled = [max(_sampling(row, rule.weights, len(inputs))) for row in tried]
    allowed = np.divide(sampled, 2 * _MARGIN) + _ROUNDING * np.abs(means)
    best = None
    for points in (n for n in _GAUSS_POINTS if n ** len(inputs) <= len(rule.weights)):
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
    problem: Problem, found: _Values, index: int, reach: float, is_yes_or_no: bool
) -> QuantityReference:
    weights, inputs = found.rule.weights, len(problem.inputs)
    grids, misfit = found.grids[:, index], found.misfit[index]
    is_sampled = bool(inputs and found.moments is None)
    fine, half, _ = grids
    known = ~np.isnan(fine)
    last, before = np.nan_to_num(np.diff(grids, axis=0))
    factor = still_to_come(weights @ np.abs(last), weights @ np.abs(before))
    change = last * (1.0 if is_yes_or_no else factor)
    # Two grids may agree on a sample by luck, which the third shows, or the other samples.
    slack = np.maximum(np.abs(change), np.abs(before) / 4) + misfit
    least = 0.0 if found.least_slack is None else found.least_slack[index]
    slack = np.maximum(slack, least)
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
    errors = np.fmax([shares @ slack, max(of_deviation, least)], factor * moved) + _ROUNDING * abs(
        mean
    )
    errors += _MARGIN * deviation * np.array(refinement(problem).beyond(reach))
    if is_sampled:
        errors += _sampling(fine, weights, inputs)
    if inputs and is_yes_or_no and not deviation:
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
