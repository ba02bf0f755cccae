"""What a run's error comes from, measured by taking one approximation away at a time.

From the run to the full method on its basis is the rank's part, and from there to a finer rule for
the inputs is theirs. What is left, up to the reference, is the grid's.
"""

import json
from functools import lru_cache, partial
from math import ceil, prod, sqrt
from operator import mul
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from rankwave import solver
from rankwave.accuracy.grids import Grids
from rankwave.accuracy.norms import Moments, moments_by_field
from rankwave.accuracy.reference.numerical import fields_at
from rankwave.accuracy.reference.quadrature import Rule, gathered
from rankwave.accuracy.reference.rules import gauss_rule, reaches, sobol_rule
from rankwave.arrays import line_through
from rankwave.errors import DivergenceError, RankwaveError
from rankwave.result import Result
from rankwave.solver.ensemble.samples import WorkError
from rankwave.solver.ensemble.threads import one_thread
from rankwave.spaces import NodalSpace, space_for
from rankwave.spaces.refined import refinement
from rankwave.spec import Spec, stored_spec, with_changes
from rankwave.spec.grid import Grid
from rankwave.spec.labels import Labels
from rankwave.spec.method_traits import FILTER, full_method
from rankwave.spec.problem import Problem

# Cell updates for the finer rule. A larger run is studied on fewer samples and cells.
_WORK, _MOST_WORK = 3e8, 3e9
# What a step costs beside its cells, in cell updates.
_STEP_WORK = 5e4
_LEAST_CELLS, _LEAST_SAMPLES, _MOST_SAMPLES = 32, 256, 8192
_MOST_GAUSS_NODES, _SAMPLES_AS_POINTS = 4096, 12
_LEFT_IN_TAILS = 2e-3
_BARE = {"output": {"frames": 2}, "quantities": None}

MomentsByField = dict[str, Moments]


class Causes(NamedTuple):
    """One field's errors on the run's cells, and what is left of the run without them."""

    rank: Moments
    inputs: Moments
    rest: Moments


def causes_of(result: Result, is_smooth: bool) -> dict[str, Causes]:
    """By field; nothing if even a small copy of the run is too costly, or cannot be solved.

    `is_smooth` says that Gauss rules suit the solution better than samples do.
    """
    found, plan = moments_by_field(result), result.plan
    try:
        with one_thread(), np.errstate(all="ignore"):
            points = _finer_points(plan) if is_smooth else ()
            small, count = _small_copy(plan, result.steps, prod(points) if points else None)
            run = found if small is plan else _solved(small)
            full = _full(small) if small.method.low_rank else run
            finer = _finer(small, points, count)
    except RankwaveError:
        return {}
    # The copy's samples are this much worse than the run's own.
    scale = sqrt(small.node_count / plan.node_count)

    def change(a: Moments, b: Moments) -> Any:
        return line_through(np.subtract(a, b), plan.grid.shape)

    parts = {}
    for name, own in found.items():
        rank, inputs = change(run[name], full[name]), change(full[name], finer[name])
        rest = np.array(own) - rank - (inputs if scale == 1 else 0.0)
        parts[name] = Causes(Moments(*rank), Moments(*(scale * inputs)), Moments(*rest))
    return parts


def _changed(spec: Spec, changes: dict[str, Any]) -> Spec:
    return stored_spec(with_changes(spec.to_dict(), {**_BARE, **changes}))


def _small_copy(plan: Spec, steps: int, nodes: int | None) -> tuple[Spec, int]:
    """The run, or a smaller one that is cheap on a finer rule; and that rule's samples.

    `nodes` are those of the finer rule, if it is a Gauss rule.
    """
    grids, own = Grids(plan.problem, plan.grid), max(plan.grid.counts)
    cells, count = own, plan.basis.count and min(plan.basis.count, _MOST_SAMPLES // 4)
    fewest = max(_LEAST_CELLS, 2 * (plan.method.rank or 0))
    least = grids.first // 2 if plan.problem.is_planar else fewest

    def work(size: int) -> float:
        updates = (
            len(plan.problem.fields) * grids.count(cells) * max(size, plan.node_count * (not count))
        )
        return steps * cells / own * (updates + _STEP_WORK)

    def finer() -> int:
        return 1 << (4 * max(count or _LEAST_SAMPLES, _LEAST_SAMPLES // 4) - 1).bit_length()

    while work(nodes or finer()) > _WORK:
        if count and count >= 2 * max(_LEAST_SAMPLES, fewest):
            count //= 2
        elif cells > least:
            cells = max(least, cells * 2 // 3)
        elif work(nodes or finer()) > _MOST_WORK:
            raise WorkError("No copy of the run is small enough.")
        else:
            break
    samples = finer()
    while samples < _MOST_SAMPLES // 2 and work(2 * samples) <= _WORK:
        samples *= 2
    if (cells, count) == (own, plan.basis.count):
        return plan, samples
    changes: dict[str, Any] = {"grid.cells": grids.counts(cells)}
    if plan.method.traits.alone:
        # A first-order scheme on so few cells would smooth away what the nodes miss.
        changes |= {"grid.scheme": "muscl", "grid.initial": "averages"}
    return _changed(plan, changes | ({"basis.count": count} if count else {})), samples


def _solved(spec: Spec) -> MomentsByField:
    data = {key: part for key, part in spec.to_dict().items() if key not in Labels.model_fields}
    return _solved_once(json.dumps(data))


@lru_cache(maxsize=16)
def _solved_once(spec: str) -> MomentsByField:
    """The runs of a study share much of this."""
    return moments_by_field(solver.solve(stored_spec(json.loads(spec))))


def _full(spec: Spec) -> MomentsByField:
    name, filtered = full_method(spec.basis.kind), spec.method.model_dump(include={*FILTER})
    try:
        return _solved(_changed(spec, {"method": {"name": name, **filtered}}))
    except DivergenceError:
        nodal = {"kind": "nodal", "points": spec.basis.points, "elements": spec.basis.elements}
        return _solved(_changed(spec, {"method": {"name": "collocation"}, "basis": nodal}))


def _finer_points(spec: Spec) -> tuple[int, ...]:
    """Of a Gauss rule that is better than the run's own; none if samples serve better."""
    own = tuple(map(mul, spec.points, spec.elements)) or (_SAMPLES_AS_POINTS,) * len(
        spec.problem.inputs
    )
    points = tuple(max(n + 4, ceil(n * 2 ** (1 / len(own)))) for n in own)
    return points if prod(points) <= _MOST_GAUSS_NODES and max(points) <= 200 else ()


def _finer(spec: Spec, points: tuple[int, ...], count: int) -> MomentsByField:
    """Its inputs go no further out than they must: the fastest may set everyone's time step."""
    problem, own = spec.problem, space_for(spec).nodes
    covers = (
        reach
        for reach in np.arange(3.5, 8, 0.5).tolist()
        if refinement(problem).beyond(reach)[1] < _LEFT_IN_TAILS
        and all(
            law.ppf(ndtr(-reach - 0.25)) <= own[name].min()
            and own[name].max() <= law.ppf(ndtr(reach + 0.25))
            for name, law in problem.inputs.items()
        )
    )
    nearest, furthest = min(reaches(problem)), max(reaches(problem))
    solve = partial(_by_rule, problem, spec.grid, spec.method.traits.alone, points, count)
    try:
        return solve(max(nearest, next(covers, furthest)))
    except RankwaveError:
        return solve(nearest)


@lru_cache(maxsize=16)
def _by_rule(
    problem: Problem, grid: Grid, alone: bool, points: tuple[int, ...], count: int, reach: float
) -> MomentsByField:
    rule: Rule = (
        gauss_rule(problem, NodalSpace(problem.inputs, points), reach)
        if points
        else sobol_rule(problem, count, reach)
    )
    fields = gathered(
        lambda nodes, _: fields_at(problem, grid, nodes, 2 * _MOST_WORK, alone), rule, 1
    )
    return {name: field.profile for name, field in fields.items()}
