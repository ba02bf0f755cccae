"""What limits a step that follows the solution, beside the speeds that it meets."""

import numpy as np

from rankwave.arrays import Array
from rankwave.formula.graph import ZERO, substitute, symbol
from rankwave.schemes.data import CELLS_PER_STEP
from rankwave.schemes.discretisation import Discretisation
from rankwave.schemes.driver import COLLAPSE, Ints
from rankwave.schemes.time_mesh import time_breaks


def step_limits(discrete: Discretisation) -> Array:
    """The CFL number, and the longest and the shortest step."""
    problem, grid = discrete.problem, discrete.grid
    anything = tuple(map(symbol, problem.fields))
    others = (*problem.pde.by_field("source"), *problem.pde.drag(problem.pde.primitive(anything)))
    has_waves_alone = all(term is ZERO for term in others) and "t" not in problem.used
    longest = problem.t_end
    if grid.diffusion == "implicit" or not has_waves_alone:
        # Or refining the cells would leave an error in time.
        longest *= grid.cfl * CELLS_PER_STEP / grid.cells
    return np.array([grid.cfl, longest, COLLAPSE * problem.t_end])


def breaks(discrete: Discretisation) -> tuple[Array, Ints]:
    """The times that no step may cross, and where each node's own start and stop among them."""
    problem, count = discrete.problem, discrete.parameters.count
    formulas = [term for _, term in problem.pde.terms]
    for side, x in zip(problem.sides, problem.domain, strict=True):
        formulas += [substitute(value, {"x": x}) for _, value in side.values]
    ranges = dict.fromkeys((*problem.fields, *problem.derived), (-np.inf, np.inf))
    times, offsets = time_breaks(
        formulas,
        problem.t_end,
        discrete.parameters.row(),
        count,
        tolerance=0.5 / np.sqrt(discrete.cells),
        ranges={**ranges, "x": problem.domain},
    )
    spans = np.empty((count, 2), np.int64)
    spans[:, 0], spans[:, 1] = offsets[:-1], offsets[1:]
    return np.ascontiguousarray(times), spans
