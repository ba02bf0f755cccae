"""What limits a step that follows the solution, beside the speeds that it meets."""

import numpy as np

from rankwave.arrays import Array, Indices
from rankwave.formula.graph import ZERO, Expr, substitute, symbol
from rankwave.schemes.averaging.time_mesh import time_breaks
from rankwave.schemes.data import CELLS_PER_STEP
from rankwave.schemes.discretisation import Discretisation, EvenDiscretisation
from rankwave.schemes.driver import COLLAPSE, Ints
from rankwave.spec.quantities import constants

_ASIDE, _FEW_STEPS = 1e-10, 10


def step_limits(discrete: Discretisation) -> Array:
    """The CFL number, and the longest and the shortest step."""
    problem, grid = discrete.problem, discrete.grid
    anything = tuple(map(symbol, problem.fields))
    others = (*problem.pde.by_field("source"), *problem.pde.drag(problem.pde.primitive(anything)))
    has_waves_alone = all(term is ZERO for term in others) and "t" not in problem.used
    longest = problem.t_end
    if grid.diffusion == "implicit" or not has_waves_alone or discrete.asked.timed:
        # Or refining the cells would leave an error in time.
        longest *= grid.cfl * CELLS_PER_STEP / max(grid.counts)
    return np.array([grid.cfl, longest, COLLAPSE * problem.t_end])


def breaks(discrete: Discretisation) -> tuple[Array, Ints]:
    """The times that no step may cross, and where each node's own start and stop among them."""
    problem, count = discrete.problem, discrete.parameters.count
    formulas = [term for _, term in problem.pde.terms]
    for index, side in enumerate(problem.sides):
        place = {problem.coordinates[index // 2]: problem.axes[index // 2][index % 2]}
        formulas += [substitute(value, place) for _, value in side.values]
    formulas += discrete.asked.timed
    times, offsets = _breaks(discrete, formulas, tolerance=0.5 / np.sqrt(max(discrete.grid.counts)))
    if discrete.asked.timed:
        # Quantities are read where steps end, and must see both sides of a jump.
        times = np.add.outer(times, np.array([-1, 1]) * _ASIDE * problem.t_end).ravel()
        offsets = 2 * offsets
    spans = np.empty((count, 2), np.int64)
    spans[:, 0], spans[:, 1] = offsets[:-1], offsets[1:]
    return np.ascontiguousarray(times), spans


def outruns_steps(discrete: EvenDiscretisation) -> bool:
    """Whether a quantity has a window or a swing in t that lasts only a few even steps."""
    if not discrete.asked.timed:
        return False
    times, offsets = _breaks(discrete, discrete.asked.timed, tolerance=1)
    gaps = (np.diff(own, prepend=0) for own in np.split(times, offsets[1:-1]))
    return any((own < _FEW_STEPS * discrete.dt).any() for own in gaps)


def _breaks(
    discrete: Discretisation, formulas: list[Expr], tolerance: float
) -> tuple[Array, Indices]:
    problem, parameters = discrete.problem, discrete.parameters
    free = *problem.fields, *problem.derived, *(each.name for each in discrete.asked.reductions)
    ranges = dict.fromkeys(free, (-np.inf, np.inf)) | dict(
        zip(problem.coordinates, problem.axes, strict=True)
    )
    values = {**constants(problem), **parameters.row()}
    return time_breaks(formulas, problem.t_end, values, parameters.count, tolerance, ranges)
