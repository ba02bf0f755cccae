"""The reference of a problem: which solver and which rule make it, and how wrong it may be."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from rankwave.accuracy import norms
from rankwave.accuracy.maps import filler
from rankwave.accuracy.norms import Moments, Sizes
from rankwave.accuracy.reference import numerical
from rankwave.accuracy.reference.exact import ExactSolution, NotExactError, check_form, sides_for
from rankwave.accuracy.reference.quadrature import ByField, RunCells, Sums
from rankwave.accuracy.reference.quantities import quantity_references
from rankwave.accuracy.reference.rules import by_gauss, by_samples, reaches, sobol_rule
from rankwave.accuracy.resolution import exact_resolution
from rankwave.accuracy.stored import FieldReference, Packed, Reference
from rankwave.arrays import Array, cell_centres
from rankwave.errors import RankwaveError, SpecError
from rankwave.formula.bounds import bounds
from rankwave.solver.audit.basis_loss import data_parts
from rankwave.solver.ensemble.threads import one_thread
from rankwave.spaces.base import Points
from rankwave.spaces.refined import free_ranges, refinement
from rankwave.spec import Spec
from rankwave.spec.problem import Problem

_ROUNDING = 1e-12
# The solution's tails may be heavier than the data's.
_TAIL_MARGIN = 2.0
_TRIAL_NODES, _FEW_POINTS = 16, 24
_RULES = {"gauss": "Gauss nodes", "sobol": "Sobol samples"}


class _Found(NamedTuple):
    """Each field's sums, and their rule. It stops the inputs at the normal score `reach`."""

    sums: dict[str, Sums]
    rule: str
    nodes: int
    reach: float


class _Unseen(NamedTuple):
    """What lies beyond the reach, in deviations and in variances; and a switch that no node met."""

    of_mean: float
    of_variance: float
    chance: float
    jump: float


def compute_reference(spec: Spec) -> Reference:
    """Every field's law at t_end, on the spec's cells."""
    problem, asked = spec.problem, tuple(spec.scalars.items())
    with one_thread(), np.errstate(all="ignore"):
        cells = numerical.cells_of(problem, spec.grid)
        maps = {name: spec.quantities[name] for name in spec.maps}
        try:
            if maps:
                raise NotExactError("a map needs every step")
            sums, rule, nodes, reach = _exact(problem, cells)
            kind, method = "exact", "The exact entropy solution (Lax–Oleinik)"
        except NotExactError as reason:
            sums, rule, nodes, reach = _numerical(problem, cells, maps)
            fine = " × ".join(map(str, sums[problem.fields[0]].fine.mean.shape[::-1]))
            kind, method = "numerical", f"MUSCL–Hancock on {fine} cells, since {reason}"
        if not all(np.isfinite(part).all() for own in sums.values() for part in own):
            raise RankwaveError(
                "The reference is not finite: check the formulas over the inputs' range."
            )
        scales = numerical.natural_scales(problem, {name: own.fine for name, own in sums.items()})
        unseen = _unseen(problem, nodes, reach)
        fields = {
            name: _field(problem, own, cells, unseen, scales.get(name, 0.0))
            for name, own in sums.items()
        }
    first = fields[problem.fields[0]]
    axes = zip(problem.coordinates, problem.axes, spec.grid.counts, strict=True)
    return Reference.model_validate(
        {
            "kind": kind,
            "description": f"{method}; {nodes} {_RULES[rule]}." if problem.inputs else f"{method}.",
            "t": problem.t_end,
            **{name: cell_centres(ends, count).tolist() for name, ends, count in axes},
            "mean": sums[problem.fields[0]].coarse.mean.ravel().tolist(),
            "variance": sums[problem.fields[0]].coarse.variance.ravel().tolist(),
            "mean_error": first.error.mean,
            "variance_error": first.error.variance,
            "values": "averages" if cells.averaged else "centres",
            "rule": rule,
            "fields": fields,
            "filled": [name for name, text in maps.items() if filler(problem, text)],
            "quantities": quantity_references(problem, spec.grid.cells, asked) if asked else {},
        }
    )


def _exact(problem: Problem, cells: RunCells) -> _Found:
    check_form(problem)
    (count,) = cells.shape
    level = exact_resolution(problem, count)

    def solve(points: int, sides: int, nodes: Points, coarsening: int) -> Iterator[ByField]:
        exact, t = ExactSolution(problem, nodes, sides // coarsening), problem.t_end
        x = cell_centres(problem.interval, points)
        return ({"u": u} for u in (exact.averages(points, t) if cells.averaged else exact.at(x, t)))

    def summed(reach: float) -> _Found:
        rule, sides = sobol_rule(problem, level.nodes, reach), level.sides
        if problem.inputs:
            sides = sides_for(problem, rule.part(0, _TRIAL_NODES).nodes, sides)
        # With its few nodes, a Gauss rule can afford a finer polygon.
        finer = partial(solve, level.cells, 2 * sides)
        if found := by_gauss(problem, finer, cells, rule, level.nodes // 16, reach):
            return _Found(found[0], "gauss", found[1], reach)
        centres = None if cells.averaged else partial(solve, count, sides)
        sums = by_samples(partial(solve, level.cells, sides), cells, rule, centres)
        return _Found(sums, "sobol", level.nodes, reach)

    # What spoils the formula may be so rare that it can be left out.
    nearest, *further = reaches(problem)
    for reach in further[::-1]:
        with suppress(NotExactError, SpecError):
            return summed(reach)
    return summed(nearest)


def _numerical(problem: Problem, cells: RunCells, maps: dict[str, str]) -> _Found:
    level, reach = numerical.affordable(problem, cells.shape[::-1])

    def solutions(nodes: Points, coarsening: int) -> Iterator[ByField]:
        return numerical.fields_at(problem, level.coarser(coarsening), nodes, maps=maps)

    rule = sobol_rule(problem, level.nodes, reach)
    most = level.nodes * 2 // 3
    if len(reaches(problem)) > 1 or level.is_dear:
        # Without bounds, further points would go where the waves are fastest.
        most = min(most, _FEW_POINTS ** len(problem.inputs))
    if found := by_gauss(problem, solutions, cells, rule, most, reach):
        return _Found(found[0], "gauss", found[1], reach)
    return _Found(by_samples(solutions, cells, rule), "sobol", level.nodes, reach)


def _unseen(problem: Problem, count: int, reach: float) -> _Unseen:
    refined, jump = refinement(problem), 0.0
    if chance := refined.has_switches and refined.unmet(sobol_rule(problem, count, reach).nodes):
        ranges = free_ranges(problem)
        ends = np.array(
            [bounds(part, problem.constants, ranges) for _, part in data_parts(problem)]
        )
        jump = np.nan_to_num(np.diff(ends), posinf=0).max()
    of_mean, of_variance = np.multiply(_TAIL_MARGIN, refined.beyond(reach))
    return _Unseen(of_mean, of_variance, chance, jump)


def _field(
    problem: Problem, sums: Sums, cells: RunCells, unseen: _Unseen, scale: float
) -> FieldReference:
    jump = max(unseen.jump, scale)
    noise = _ROUNDING * max(scale, np.abs(sums.fine.mean).max())

    def with_unseen(error: Moments, variance: Array) -> Moments:
        deviation = np.sqrt(variance)
        rounding = noise * (noise + deviation)
        return Moments(
            error.mean + unseen.of_mean * deviation + unseen.chance * jump + noise,
            error.variance + unseen.of_variance * variance + unseen.chance * jump**2 + rounding,
        )

    coarse = with_unseen(sums.coarse_error, sums.coarse.variance)
    fine = with_unseen(sums.fine_error, sums.fine.variance)
    is_real = bool(sums.fine.variance.mean() > 2 * fine.variance.mean())
    sizes = norms.sizes(sums.fine, scale, is_real)
    mean, variance = (Packed.of(at) if problem.is_planar else at.tolist() for at in sums.coarse)
    # In two dimensions the fine cells are too like the run's to show all of its error.
    profile = np.add(sums.fine, sums.beyond) if problem.is_planar else sums.fine
    return FieldReference(
        mean=mean,
        variance=variance,
        error=Sizes(*map(partial(norms.l2_distance, b=0, domain=problem.domain), coarse)),
        relative_error=Sizes(*map(norms.share, (part.mean() for part in fine), sizes)),
        sizes=sizes,
        fine=(Packed.of(profile[0]), Packed.of(profile[1])),
        table=Packed.of(sums.table),
        stride=cells.stride,
    )
