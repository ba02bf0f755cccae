"""Low rank that takes the scheme's own step in a few samples, and in a few cells of all samples."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from rankwave.arrays import Array, Indices
from rankwave.result.states import SkeletonState, State
from rankwave.schemes import driver
from rankwave.schemes.discretisation import Discretisation
from rankwave.schemes.scheme import Step
from rankwave.schemes.stencils import Stencils
from rankwave.schemes.watch import Rows, Watch
from rankwave.skeleton.cross import Cross, Skeleton
from rankwave.skeleton.sizes import sweep_work
from rankwave.solver.audit import rank_loss
from rankwave.solver.gauges import gauge_for
from rankwave.solver.steppers.projected import Projected
from rankwave.solver.truncation import Truncation
from rankwave.spec.method import Method

# Where u keeps to the range of its data, a step may end this share of that range outside it.
_LEEWAY = 0.1
_MULTIPLY_ADDS_PER_UPDATE = 50


class Cur(Projected):
    """Y = X.T @ Z, with each field in its own units. On a rectangle, each sweep rebuilds it."""

    def __init__(self, problem: Discretisation, method: Method, frames: int) -> None:
        self._problem, self._most = problem, method.rank or method.max_rank or 1
        self._method, fields = method, len(problem.problem.fields)
        needed = Truncation(self._most, method.tolerance).rank if method.tolerance else None
        self._cross = Cross(problem.space, fields, self._most, needed)
        self._y = self._next = self._cross.first(self._start_in_full, self._start_in_cells)
        super().__init__(problem, probed=self._cross.nodes)
        self._stencils: dict[int, Stencils] = {}
        self._bounds = -np.inf, np.inf
        if problem.data:
            low, high = np.min(problem.span), np.max(problem.span)
            self._bounds = low - _LEEWAY * (high - low), high + _LEEWAY * (high - low)
        self._gains, self._capped_at = np.empty(0), np.inf
        self._sizes = problem.cells, fields, problem.space.size, len(problem.space.inputs)
        self._work = 0
        self._commit()

    @property
    def work(self) -> int:
        """With its matrix products as the updates that would take as long."""
        return self._work

    def _start_in_full(self, nodes: Indices) -> Array:
        return self._problem.start_at(nodes).reshape(len(nodes), -1) / self._problem.units

    def _start_in_cells(self, cells: Indices) -> Iterator[tuple[slice, Array]]:
        problem, nodes = self._problem, slice(0, self._problem.space.size)
        start = problem.start_at(nodes, cells) / problem.units[:: problem.cells, None]
        yield nodes, start.reshape(nodes.stop, -1).T

    def _attempt(self, step: Step) -> float:
        increments = self._increments(True)
        increments.move_to(step)
        try:
            return self._sweep(step)
        except np.linalg.LinAlgError:
            # Values have overflowed. A free step is tried again, and an even one has diverged.
            increments.met[driver.TROUBLE] = 1
            self._next = self._y._replace(Z=np.nan * self._y.Z)
            return 0.0

    def _sweep(self, step: Step) -> float:
        y, inflow, first = self._y, 0.0, step.first_axis
        for axis in (first, 1 - first) if self._problem.problem.is_planar else (0,):
            self._cross.choose_nodes(y)
            in_cells = partial(self._step_in_cells, y, step, axis)
            y = self._cross.rebuilt(partial(self._step_in_full, y, axis), in_cells)
            inflow += self._cross.expectation(y, self._gains)
            updates, multiply_adds = sweep_work(len(y.X), *self._sizes)
            self._work += int(updates + multiply_adds / _MULTIPLY_ADDS_PER_UPDATE)
        self._next = y
        return inflow

    def _step_in_full(self, y: Skeleton, axis: int, nodes: Indices) -> Array:
        problem = self._problem
        samples = y.Z[:, nodes].T @ (y.X * problem.units)
        change = samples.copy()
        self._increments(True).to_increment(change, nodes, axis)
        self._gains = change[:, : problem.cells].sum(axis=1)
        samples += change
        if problem.data:
            return samples.clip(*self._bounds, out=samples)
        return np.multiply(samples, 1 / problem.units, out=samples)

    def _step_in_cells(
        self, y: Skeleton, step: Step, axis: int, cells: Indices
    ) -> Iterator[tuple[slice, Array]]:
        increments, stencils = self._increments(True), self._stencils.get(axis)
        if stencils is None or stencils.cells is not cells:
            stencils = Stencils(self._problem, increments.schemes[axis], axis, cells, self._bounds)
            self._stencils[axis] = stencils
        yield from stencils.stepped(*y, step)
        waves = stencils.rate - increments.met[driver.SOURCE_RATE]
        increments.met[driver.WAVE_RATE] = max(increments.met[driver.WAVE_RATE], waves)

    def _commit(self) -> float:
        self._y, self.rank = self._next, len(self._next.X)
        if self.rank == self._method.max_rank:
            self._capped_at = min(self._capped_at, self.t)
        return 0.0

    def follow(self, watch: Watch) -> None:
        self._gauges = {each: gauge_for(self._problem, each, watch.values) for each in watch.given}
        super().follow(watch)

    def _look(self, watch: Watch, tracking: bool) -> None:
        for reduction, gauge in self._gauges.items():
            if watch.is_due(reduction, tracking):
                watch.supply(reduction, gauge(self._y, self.t))
        super()._look(watch, tracking)

    def _at_nodes(self, rows: Rows) -> Callable[[slice], Array]:
        X, Z = self._y.X[:, rows] * self._problem.units[rows], self._y.Z
        return lambda nodes: Z[:, nodes].T @ X

    def norm(self) -> float:
        Z = self._y.Z
        return float(np.sqrt(np.vecdot(Z, Z).sum() / Z.shape[1]))

    def state(self) -> State:
        X, Z = self._y
        return SkeletonState.of(self._problem.space, X * self._problem.units, Z)

    def warnings(self) -> list[str]:
        problem, found = self._problem, super().warnings()
        if self._capped_at < np.inf and self._most < min(problem.width, problem.space.size):
            found.append(rank_loss.capped(self._most, self._capped_at))
        return found
