"""The reference of a problem: which solver and which rule make it, and how wrong it may be."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from rankwave.accuracy import norms
from rankwave.accuracy.norms import Moments, Sizes
from rankwave.accuracy.reference import numerical
from rankwave.accuracy.reference.exact import ExactSolution, NotExactError, check_form
from rankwave.accuracy.reference.quadrature import Cells, Solutions, Sums
from rankwave.accuracy.reference.rules import by_gauss, by_samples, reaches, sobol_rule
from rankwave.accuracy.resolution import exact_resolution
from rankwave.accuracy.stored import FieldReference, Packed, Reference
from rankwave.arrays import Array, cell_centres
from rankwave.errors import RankwaveError, SpecError
from rankwave.solver.threads import one_thread
from rankwave.spaces.base import Points
from rankwave.spaces.refined import refinement
from rankwave.spec import Spec
from rankwave.spec.problem import Problem

_ROUNDING = 1e-12
_RULES = {"gauss": "Gauss nodes", "sobol": "Sobol samples"}


class _Found(NamedTuple):
    """Each field's sums, and their rule. It stops the inputs at the normal score `reach`."""

    sums: dict[str, Sums]
    rule: str
    nodes: int
    reach: float


def compute_reference(spec: Spec) -> Reference:
    """Every field's law at t_end, on the spec's cells."""
    problem = spec.problem
    with one_thread(), np.errstate(all="ignore"):
        cells = Cells(spec.grid.cells, numerical.misses_data(problem, spec.grid.cells))
        try:
            sums, rule, nodes, reach = _exact(problem, cells)
            kind, method = "exact", "The exact entropy solution (Lax–Oleinik)"
        except NotExactError as reason:
            sums, rule, nodes, reach = _numerical(problem, cells)
            fine = len(sums[problem.fields[0]].fine.mean)
            kind, method = "numerical", f"MUSCL–Hancock on {fine} cells, since {reason}"
        if not all(np.isfinite(np.hstack(own[:4])).all() for own in sums.values()):
            raise RankwaveError(
                "The reference is not finite: check the formulas over the inputs' range."
            )
        scales = numerical.natural_scales(problem, {name: own.fine for name, own in sums.items()})
        fields = {
            name: _field(problem, own, cells, reach, scales[name]) for name, own in sums.items()
        }
    first = fields[problem.fields[0]]
    return Reference.model_validate(
        {
            "kind": kind,
            "description": f"{method}; {nodes} {_RULES[rule]}." if problem.inputs else f"{method}.",
            "t": problem.t_end,
            "x": cell_centres(problem.domain, cells.count).tolist(),
            "mean": first.mean,
            "variance": first.variance,
            "mean_error": first.error.mean,
            "variance_error": first.error.variance,
            "values": "averages" if cells.averaged else "centres",
            "rule": rule,
            "fields": fields,
        }
    )


def _exact(problem: Problem, cells: Cells) -> _Found:
    check_form(problem)
    level = exact_resolution(problem, cells.count)
    x = cell_centres(problem.domain, level.cells)

    def solutions(nodes: Points, coarsening: int) -> Iterator[dict[str, Array]]:
        exact, t = ExactSolution(problem, nodes, level.sides // coarsening), problem.t_end
        return ({"u": u} for u in (exact.averages(len(x), t) if cells.averaged else exact.at(x, t)))

    # What spoils the formula may be so rare that it can be left out.
    nearest, *further = reaches(problem)
    for reach in further[::-1]:
        with suppress(NotExactError, SpecError):
            return _summed(problem, solutions, cells, level.nodes, level.nodes // 16, reach)
    return _summed(problem, solutions, cells, level.nodes, level.nodes // 16, nearest)


def _numerical(problem: Problem, cells: Cells) -> _Found:
    level, reach = numerical.affordable(problem, cells.count)

    def solutions(nodes: Points, coarsening: int) -> Iterator[dict[str, Array]]:
        return numerical.fields_at(problem, level.coarser(coarsening), nodes)

    return _summed(problem, solutions, cells, level.nodes, level.nodes * 2 // 3, reach)


def _summed(
    problem: Problem, solutions: Solutions, cells: Cells, samples: int, nodes: int, reach: float
) -> _Found:
    """By a Gauss rule of at most so many `nodes` if that does better than the `samples`."""
    rule = sobol_rule(problem, samples, reach)
    if found := by_gauss(problem, solutions, cells, rule, nodes, reach):
        return _Found(found[0], "gauss", found[1], reach)
    return _Found(by_samples(solutions, cells, rule), "sobol", samples, reach)


def _field(
    problem: Problem, sums: Sums, cells: Cells, reach: float, scale: float
) -> FieldReference:
    of_mean, of_variance = refinement(problem).beyond(reach)
    noise = _ROUNDING * max(scale, np.abs(sums.fine.mean).max())

    def with_tails(error: Moments, variance: Array) -> Moments:
        deviation = np.sqrt(variance)
        return Moments(
            error.mean + of_mean * deviation + noise,
            error.variance + of_variance * variance + noise * (noise + deviation),
        )

    coarse = with_tails(sums.coarse_error, sums.coarse.variance)
    fine = with_tails(sums.fine_error, sums.fine.variance)
    is_real = bool(sums.fine.variance.mean() > 2 * fine.variance.mean())
    sizes = norms.sizes(sums.fine, scale, is_real)
    return FieldReference(
        mean=sums.coarse.mean.tolist(),
        variance=sums.coarse.variance.tolist(),
        error=Sizes(*map(partial(norms.l2_distance, b=0, domain=problem.domain), coarse)),
        relative_error=Sizes(*map(norms.share, (part.mean() for part in fine), sizes)),
        sizes=sizes,
        fine=(Packed.of(sums.fine.mean), Packed.of(sums.fine.variance)),
        table=Packed.of(sums.table),
        stride=cells.tabled.step,
    )
