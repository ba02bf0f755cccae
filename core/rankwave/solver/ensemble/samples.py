"""Final states at any values of the inputs, for those who choose their own."""

from bisect import bisect
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from rankwave.arrays import MEMORY_BLOCK, Array, blocks
from rankwave.errors import RankwaveError
from rankwave.schemes.discretisation import discretise
from rankwave.schemes.watch import Watch
from rankwave.solver.audit.checks import check_waves
from rankwave.solver.ensemble.threads import one_thread
from rankwave.solver.steppers.collocation import collocation
from rankwave.spaces import SampleSpace
from rankwave.spaces.base import Points
from rankwave.spaces.samples import point_count
from rankwave.spec.grid import Grid
from rankwave.spec.problem import Problem
from rankwave.spec.quantities import is_map


class Samples(NamedTuple):
    """`values` are (node, field, cell). `work` counts the updates of one field in one cell.

    `quantities` are (node, quantity), and NaN where one has no value. So are `maps`, as
    (node, map, cell).
    """

    values: Array
    work: int
    quantities: Array
    maps: Array | None = None


class WorkError(RankwaveError):
    """Samples that took more work than they were allowed."""


def solve_samples(
    problem: Problem,
    grid: Grid,
    nodes: Points,
    progress: Callable[[float], None] | None = None,
    most_work: float = np.inf,
    frames: int = 2,
    alone: bool = True,
    quantities: Mapping[str, str] | None = None,
) -> Samples:
    """`grid` must be settled. Unless it has even steps, no sample depends on the others.

    The steps are those of a run that saves so many `frames`. Samples that are not `alone` keep to
    even steps wherever an intrusive method would.
    """
    count, work = point_count(nodes), 0
    values = np.empty((count, len(problem.fields), grid.count))
    kinds = [is_map(problem, text) for text in (quantities or {}).values()]
    readings = np.empty((count, kinds.count(False)))
    maps = np.empty((count, sum(kinds), grid.count))
    with one_thread(), np.errstate(all="ignore"):
        for part in blocks(count, values[0].size, MEMORY_BLOCK):
            space = SampleSpace(problem.inputs, {name: at[part] for name, at in nodes.items()})
            discrete = discretise(problem, space, grid, alone=alone, quantities=quantities)
            stepper = collocation(discrete, frames=1)
            if quantities:
                stepper.follow(watch := Watch(discrete, exact=True))
            stops = discrete.saved_times(frames)
            while stepper.t < stops[-1]:
                stepper.advance(stops[bisect(stops, stepper.t)])
                if work + stepper.work > most_work:
                    raise WorkError(f"The samples need more than {most_work:.3g} cell updates.")
                if progress:
                    progress((part.start + space.size * stepper.done / discrete.t_end) / count)
            check_waves(discrete, stepper.state(), problem.t_end)
            values[part] = stepper.values.reshape(values[part].shape)
            work += stepper.work
            if quantities:
                readings[part] = stepper.read()[0].T
                if (found := watch.maps()) is not None:
                    maps[part] = found.reshape(maps[part].shape)
    return Samples(values, work, readings, maps if any(kinds) else None)
