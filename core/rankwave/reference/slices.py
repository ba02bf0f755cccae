"""The reference at one position, over the inputs."""

from math import ceil

import numpy as np

from rankwave.arrays import CACHE_BLOCK, Array, blocks
from rankwave.bodies import InputFunctions, SliceBody
from rankwave.errors import QueryError
from rankwave.reference.exact import ExactSolution, NotExactError
from rankwave.reference.numerical import fine_solutions
from rankwave.result.input_views import grid_points
from rankwave.schemes.data import ProblemData
from rankwave.solver.budget import SLICE_RESOLUTION, slice_resolution
from rankwave.solver.threads import one_thread
from rankwave.spaces import space_for
from rankwave.spaces.base import Points
from rankwave.spec import Spec
from rankwave.spec.problem import Problem


def reference_slice(spec: Spec, solution: SliceBody) -> InputFunctions:
    """The reference where `solution` shows a run; on fewer points if each needs a solve."""
    problem, shown, x = spec.problem, solution.solution, np.array([solution.x])
    with one_thread(), np.errstate(all="ignore"):
        try:
            return _with_values(shown, _exact(problem, _points(spec, shown), x, solution.t))
        except NotExactError:
            problem = problem.model_copy(update={"t_end": solution.t})
            level = slice_resolution(problem, spec.grid.cells)
            if level is None:
                raise QueryError(
                    "this problem has no exact solution, and solving it for a whole slice would "
                    "take too long; run it with collocation and take that run's slice"
                ) from None
            shown = _thinned(shown, level.nodes)
            batches = fine_solutions(problem, _points(spec, shown), level.cells, x)
            return _with_values(shown, np.vstack(list(batches)))


def _exact(problem: Problem, points: Points, x: Array, t: float) -> Array:
    data = ProblemData(problem, points)
    count = data.parameters.count
    if t == 0:
        return data.initial_by_node(x, slice(0, count))
    exact = ExactSolution(data, SLICE_RESOLUTION)
    return np.vstack(
        [exact.at(x, t, part) for part in blocks(count, SLICE_RESOLUTION, CACHE_BLOCK)]
    )


def _points(spec: Spec, shown: InputFunctions) -> Points:
    if shown.layout == "grid":
        return grid_points(shown.inputs, [np.array(axis) for axis in shown.axes], shown.held)
    return {name: at[: len(shown.axes[0])] for name, at in space_for(spec).nodes.items()}


def _thinned(shown: InputFunctions, most: int) -> InputFunctions:
    if shown.layout == "scatter":
        return shown.model_copy(update={"axes": [axis[:most] for axis in shown.axes]})
    side = ceil(most ** (1 / max(1, len(shown.axes))))
    axes = [
        [axis[k] for k in np.linspace(0, len(axis) - 1, min(side, len(axis))).round().astype(int)]
        for axis in shown.axes
    ]
    return shown.model_copy(update={"axes": axes})


def _with_values(shown: InputFunctions, column: Array) -> InputFunctions:
    return shown.model_copy(update={"values": column.T.tolist()})
