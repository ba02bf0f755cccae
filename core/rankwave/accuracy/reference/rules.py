"""The two ways to sum over the inputs: refined Sobol samples, and Gauss rules where they win."""

import numpy as np
from scipy.special import ndtr

from rankwave.accuracy.norms import Moments, l1_distance
from rankwave.accuracy.quantile_table import weighted_quantiles
from rankwave.accuracy.reference.quadrature import (
    TABLE_NODES,
    FieldTallies,
    Rule,
    RunCells,
    Solutions,
    Sums,
    gathered,
    sampling_error,
    with_grid,
)
from rankwave.accuracy.reference.tally import merged
from rankwave.accuracy.scatter import BLOCKS
from rankwave.arrays import Array, line_through
from rankwave.spaces import NodalSpace
from rankwave.spaces.refined import FULL_REACH, refinement
from rankwave.spaces.samples import scrambled_sobol
from rankwave.spec.problem import Problem

# No run is likely to use this seed.
_SEED = 2**40
# So many samples are tried against a Gauss rule, and on coarser grids.
_TRIAL_SAMPLES = 256
_LEAST_POINTS, _MOST_POINTS, _MOST_GAUSS_NODES = 6, 48, 1024
_GAUSS_MARGIN = 2.0
_LEFT_IN_TAILS = 1e-4
_ROUNDING = 1e-11


def reaches(problem: Problem) -> tuple[float, ...]:
    """Rising normal scores at which to stop the inputs, if a solver cannot follow them further."""
    is_bounded = np.isfinite([law.support for law in problem.inputs.values()]).all()
    return (FULL_REACH,) if is_bounded else (3.5, 4.5, 6.0, FULL_REACH)


def sobol_rule(problem: Problem, count: int, reach: float) -> Rule:
    if not problem.inputs:
        return Rule({}, np.ones(1))
    even = scrambled_sobol(len(problem.inputs), count, _SEED)
    # In the middle of its stratum, a sample errs half as far at a jump.
    return Rule(*refinement(problem).rule((np.floor(even * count) + 0.5) / count, reach))


def suits_gauss(problem: Problem, reach: float) -> bool:
    """Stopping the outer nodes short of a heavy tail would bend the polynomial through them."""
    refined = refinement(problem)
    is_whole = refined.beyond(reach)[1] <= _LEFT_IN_TAILS
    return bool(problem.inputs) and is_whole and not refined.has_switches


def gauss_rule(problem: Problem, space: NodalSpace, reach: float) -> Rule:
    nodes = {
        name: space.nodes[name].clip(*law.ppf(ndtr([-reach, reach])))
        for name, law in problem.inputs.items()
    }
    return Rule(nodes, space.weights)


def by_samples(
    solutions: Solutions, cells: RunCells, rule: Rule, centres: Solutions | None = None
) -> dict[str, Sums]:
    """Only the first samples are solved on coarser grids too.

    If the run's `centres` alone are quicker to get, only they are taken at every sample.
    """
    count = len(rule.weights)
    blocks = min(BLOCKS, count)
    checked = min(blocks, -(-_TRIAL_SAMPLES * blocks // count))
    fields = detail = gathered(centres or solutions, rule, blocks, cells=cells)
    some = rule.part(0, checked * count // blocks)
    if centres:
        parts = max(1, len(some.weights) // _TRIAL_SAMPLES)
        detail = gathered(solutions, some, parts, cells=cells)
        some, checked = some.part(0, len(some.weights) // parts), 1
    half, quarter = (gathered(solutions, some, 1, coarsening) for coarsening in (2, 4))
    sums = {}
    for name, field in fields.items():
        best = merged(detail[name].fine[:checked]).moments
        ladder = best, half[name].profile, quarter[name].profile
        rows, coarse = np.vstack(field.rows)[:TABLE_NODES], merged(field.coarse).moments
        weights = rule.weights[: len(rows)]
        # Blocks may agree by luck, but no rule is better than one sample's weight.
        apart = np.abs(rows - cells.tabled(coarse.mean[None]))
        largest = ((weights[:, None] * apart**power).max(axis=0) for power in (1, 2))
        grain = Moments(*(each.reshape(cells.table_shape) for each in largest))
        points, profile = best.mean.shape, field.profile
        errors = [
            np.hypot(_on(sampling_error(tallies, len(rule.nodes)), size), _on(grain, size))
            for tallies, size in ((field.coarse, cells.shape), (field.fine, points))
        ]
        if centres:
            bends = detail[name].profile - _on(merged(detail[name].coarse).moments, points)
            mean, variance = _on(coarse, points) + bends
            profile = Moments(mean, np.maximum(variance, 0.0))
            errors[1] += np.minimum(np.abs(bends), blocks / 2 * errors[1])
        table = weighted_quantiles(rows, weights)
        sums[name] = Sums(coarse, profile, table, *with_grid(cells, ladder, errors))
    return sums


def _on(moments: Moments, shape: tuple[int, ...]) -> Array:
    return line_through(np.array(moments), shape)


def by_gauss(
    problem: Problem, solutions: Solutions, cells: RunCells, samples: Rule, most: int, reach: float
) -> tuple[dict[str, Sums], int] | None:
    """The sums and the number of nodes, if two rules agree better than the `samples` would."""
    inputs = problem.inputs
    if not suits_gauss(problem, reach):
        return None
    points = min(int(min(most, _MOST_GAUSS_NODES) ** (1 / len(inputs)) + 1e-9), _MOST_POINTS)
    if points < _LEAST_POINTS:
        return None
    space, smaller = (NodalSpace(inputs, [n] * len(inputs)) for n in (points, 3 * points // 4))
    rule, fewer = gauss_rule(problem, space, reach), gauss_rule(problem, smaller, reach)
    trial = samples.part(0, _TRIAL_SAMPLES)
    tried = gathered(solutions, trial, BLOCKS, 4)
    scatter = {name: sampling_error(tried[name].fine, len(inputs)) for name in problem.fields}
    # How much all the samples would lessen that, at the most.
    gain = len(trial.weights) / len(samples.weights)

    def agree(
        found: dict[str, FieldTallies], other: dict[str, FieldTallies], margin: float
    ) -> bool:
        profiles = [(found[name].profile, other[name].profile, scatter[name]) for name in scatter]
        noise = _ROUNDING * max(np.abs(own.mean).max() for own, _, _ in profiles)
        return all(
            l1_distance(a, b) <= margin * allowed.mean() + noise**power
            for each in profiles
            for a, b, allowed, power in zip(*each, (1, 2), strict=True)
        )

    quarter = gathered(solutions, rule, 1, 4)
    # Two Gauss rules may both miss what samples meet.
    if not agree(quarter, tried, 3) or not agree(
        quarter, gathered(solutions, fewer, 1, 4), gain / 4
    ):
        return None
    fields, check = (gathered(solutions, each, 1, cells=cells) for each in (rule, fewer))
    if not agree(fields, check, gain / _GAUSS_MARGIN):
        return None
    half, even = gathered(solutions, rule, 1, 2), sobol_rule(problem, TABLE_NODES, reach)
    evaluate, sums = space.evaluator(even.nodes), {}
    for name, field in fields.items():
        ladder = field.profile, half[name].profile, quarter[name].profile
        errors = [
            _GAUSS_MARGIN * np.abs(np.subtract(own[0].moments, other[0].moments))
            for own, other in ((field.coarse, check[name].coarse), (field.fine, check[name].fine))
        ]
        rows = np.vstack(field.rows)
        between = evaluate(space.project(rows.T)).T.clip(rows.min(axis=0), rows.max(axis=0))
        table, coarse = weighted_quantiles(between, even.weights), field.coarse[0].moments
        sums[name] = Sums(coarse, field.profile, table, *with_grid(cells, ladder, errors))
    return sums, space.size
