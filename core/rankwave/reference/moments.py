"""The reference's mean and variance, and an estimate of its own error."""

from collections.abc import Iterable

import numpy as np

from rankwave.arrays import Array, blocks, cell_centres
from rankwave.bodies import ReferenceBody
from rankwave.errors import RankwaveError
from rankwave.reference.exact import ExactSolution, NotExactError
from rankwave.reference.numerical import fine_solutions
from rankwave.result.accuracy import l2_distance
from rankwave.schemes.data import ProblemData
from rankwave.solver.budget import Resolution, exact_resolution, numerical_resolution
from rankwave.solver.threads import one_thread
from rankwave.spaces import NodalSpace, RandomSpace, SampleSpace
from rankwave.spaces.samples import draw
from rankwave.spec import Spec
from rankwave.spec.problem import Problem

Moments = tuple[Array, Array]


def compute_reference(spec: Spec) -> ReferenceBody:
    """The mean and variance at t_end, at the spec's cell centres.

    Its error is estimated by its distance from a second reference, on half the grid and with half
    as many, and different, samples.
    """
    problem, cells = spec.problem, spec.grid.cells
    x = cell_centres(problem.domain, cells)
    with one_thread(), np.errstate(all="ignore"):
        try:
            fine = exact_resolution(problem, cells)
            best, check = (_exact(problem, x, level) for level in (fine, fine.halved()))
            kind, method = "exact", "The exact entropy solution (Lax–Oleinik)"
        except NotExactError as reason:
            fine = numerical_resolution(problem, cells)
            best, check = (_numerical(problem, x, level) for level in (fine, fine.halved()))
            kind, method = "numerical", f"MUSCL–Hancock on {fine.cells} cells, since {reason}"
    if not np.isfinite([best, check]).all():
        raise RankwaveError(
            "The reference is not finite: check the formulas over the inputs' range."
        )
    rule = "Gauss nodes" if fine.gauss else "Sobol samples"
    return ReferenceBody.model_validate(
        {
            "kind": kind,
            "description": f"{method}; {fine.nodes} {rule}." if problem.inputs else f"{method}.",
            "t": problem.t_end,
            "x": x.tolist(),
            "mean": best[0].tolist(),
            "variance": best[1].tolist(),
            "mean_error": l2_distance(best[0], check[0], problem.domain),
            "variance_error": l2_distance(best[1], check[1], problem.domain),
        }
    )


def _rule(problem: Problem, level: Resolution) -> RandomSpace:
    inputs = problem.inputs
    if level.gauss:
        return NodalSpace(inputs, [round(level.nodes ** (1 / len(inputs)))] * len(inputs))
    # The seed differs between levels, and from any that a run is likely to use.
    return SampleSpace(inputs, draw(inputs, level.nodes, "sobol", 2**40 + level.nodes))


def _exact(problem: Problem, x: Array, level: Resolution) -> Moments:
    rule = _rule(problem, level)
    data = ProblemData(problem, rule.nodes)
    exact, parts = ExactSolution(data, level.cells), blocks(rule.size, level.cells, 2 * data.block)
    return _moments((exact.at(x, problem.t_end, nodes) for nodes in parts), rule.weights)


def _numerical(problem: Problem, x: Array, level: Resolution) -> Moments:
    rule = _rule(problem, level)
    return _moments(fine_solutions(problem, rule.nodes, level.cells, x), rule.weights)


def _moments(batches: Iterable[Array], weights: Array) -> Moments:
    """Merge each batch's own mean and spread (Chan's update), which avoids cancellation."""
    done, total = 0, 0.0
    mean = spread = np.zeros(1)
    for batch in batches:
        share = weights[done : done + len(batch)]
        mass = share.sum()
        batch_mean = share @ batch / mass
        shift = batch_mean - mean
        spread = (
            spread + share @ (batch - batch_mean) ** 2 + shift**2 * (total * mass / (total + mass))
        )
        done, total = done + len(batch), total + mass
        mean = mean + shift * (mass / total)
    return mean, spread / total
