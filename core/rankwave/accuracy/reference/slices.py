"""The reference at one position, over the inputs."""

from math import ceil

import numpy as np

from rankwave.accuracy.reference.exact import ExactSolution, NotExactError, check_form
from rankwave.accuracy.reference.numerical import cells_of, fields_at
from rankwave.accuracy.resolution import SLICE_SIDES, slice_resolution
from rankwave.arrays import Array, filled
from rankwave.bodies import InputFunctions, SliceBody
from rankwave.equations.base import X
from rankwave.errors import QueryError
from rankwave.result.input_views import grid_points, scattered
from rankwave.result.layout import Layout
from rankwave.solver.ensemble.threads import one_thread
from rankwave.spaces import space_for
from rankwave.spaces.base import Points
from rankwave.spaces.samples import point_count
from rankwave.spec import Spec
from rankwave.spec.physical import sizes
from rankwave.spec.problem import Problem


def reference_slice(spec: Spec, solution: SliceBody, field: str | None = None) -> InputFunctions:
    """The reference where `solution` shows a run; on fewer points if each needs a solve."""
    problem, shown, field = spec.problem, solution.solution, field or spec.problem.fields[0]
    if field in spec.maps:
        raise QueryError(f"field: {field} is a map, of which the reference has no slice")
    cell = Layout(problem.axes, spec.grid.counts).cell(solution.x, solution.y)
    with one_thread(), np.errstate(all="ignore"):
        if solution.t == 0:
            return _with_values(shown, _start(problem, _points(spec, shown), solution, field))
        cells = cells_of(problem, spec.grid)
        try:
            check_form(problem)
            exact = ExactSolution(problem, _points(spec, shown), SLICE_SIDES)
            if cells.averaged:
                found = [rows[:, cell] for rows in exact.averages(spec.grid.count, solution.t)]
            else:
                found = [rows[:, 0] for rows in exact.at(np.array([solution.x]), solution.t)]
        except NotExactError:
            problem = problem.model_copy(update={"t_end": solution.t})
            level = slice_resolution(problem, spec.grid.counts)
            if level is None:
                raise QueryError(
                    "this problem has no exact solution, and solving it for a whole slice would "
                    "take too long; run it with collocation and take that run's slice"
                ) from None
            shown = _thinned(shown, level.nodes)
            batches = fields_at(problem, level.grid, _points(spec, shown))
            found = [
                cells.values(batch[field]).reshape(-1, spec.grid.count)[:, cell]
                for batch in batches
            ]
    return _with_values(shown, np.concatenate(found))


def _start(problem: Problem, points: Points, at: SliceBody, field: str) -> Array:
    formula = problem.pde.named(problem.pde.state(problem.start, X))[field]
    place = {"x": at.x} if at.y is None else {"x": at.x, "y": at.y}
    values = formula.evaluate({**problem.constants, **sizes(problem), **points, **place})
    return filled(values, point_count(points))


def _points(spec: Spec, shown: InputFunctions) -> Points:
    if shown.layout == "grid":
        named = grid_points(shown.inputs, [np.array(axis) for axis in shown.axes], shown.held)
        return spec.problem.inputs.independent(named)
    space = space_for(spec)
    return {name: at[scattered(space)[: len(shown.axes[0])]] for name, at in space.nodes.items()}


def _thinned(shown: InputFunctions, most: int) -> InputFunctions:
    if shown.layout == "scatter":
        return shown.model_copy(update={"axes": [axis[:most] for axis in shown.axes]})
    side = ceil(most ** (1 / max(1, len(shown.axes))))
    axes = [
        [axis[k] for k in np.linspace(0, len(axis) - 1, min(side, len(axis))).round().astype(int)]
        for axis in shown.axes
    ]
    return shown.model_copy(update={"axes": axes})


def _with_values(shown: InputFunctions, values: Array) -> InputFunctions:
    return shown.model_copy(update={"values": [values.tolist()]})
