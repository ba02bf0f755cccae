"""A finer, second-order solve at each of many values of the inputs."""

from collections.abc import Iterator

import numpy as np

from rankwave.arrays import Array, cell_centres
from rankwave.solver.budget import REFERENCE_CFL
from rankwave.solver.discretisation import Discretisation
from rankwave.solver.steppers.collocation import Collocation
from rankwave.spaces import SampleSpace
from rankwave.spaces.base import Points
from rankwave.spaces.samples import point_count
from rankwave.spec.problem import Problem

# Each batch takes the time step of its own fastest node.
_BATCH = 32


def fine_solutions(problem: Problem, nodes: Points, cells: int, x: Array) -> Iterator[Array]:
    """Yield u at `x`, a row per node, from MUSCL–Hancock on `cells` cells."""
    centres = cell_centres(problem.domain, cells)
    for start in range(0, point_count(nodes), _BATCH):
        batch = {name: at[start : start + _BATCH] for name, at in nodes.items()}
        fine = Discretisation(
            problem, SampleSpace(problem.inputs, batch), cells, REFERENCE_CFL, "muscl"
        )
        stepper = Collocation(fine)
        for step in range(0, fine.steps, stepper.stride):
            stepper.advance(step, min(stepper.stride, fine.steps - step))
        yield np.array([np.interp(x, centres, row) for row in stepper.values])
