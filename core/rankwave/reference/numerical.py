"""A finer, second-order solve at each of many values of the inputs."""

from collections.abc import Iterator

import numpy as np

from rankwave.arrays import Array, cell_centres
from rankwave.solver.budget import REFERENCE_CFL
from rankwave.solver.samples import solve_samples
from rankwave.spaces.base import Points
from rankwave.spaces.samples import point_count
from rankwave.spec.grid import Grid
from rankwave.spec.problem import Problem

# Each batch takes the time step of its own fastest node.
_BATCH = 32


def fine_solutions(problem: Problem, nodes: Points, cells: int, x: Array) -> Iterator[Array]:
    """Yield u at `x`, a row per node, from MUSCL–Hancock on `cells` cells."""
    centres = cell_centres(problem.domain, cells)
    grid = Grid(cells=cells, cfl=REFERENCE_CFL, scheme="muscl")
    for start in range(0, point_count(nodes), _BATCH):
        batch = {name: at[start : start + _BATCH] for name, at in nodes.items()}
        values = solve_samples(problem, grid, batch).values[:, 0]
        yield np.array([np.interp(x, centres, row) for row in values])
