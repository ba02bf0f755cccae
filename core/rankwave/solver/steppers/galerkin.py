"""Stochastic Galerkin: every polynomial coefficient in every cell."""

from collections.abc import Callable

import numpy as np

from rankwave.arrays import CACHE_BLOCK, Array, blocks, reserved
from rankwave.result.states import CoefficientState, State
from rankwave.schemes.discretisation import Discretisation
from rankwave.schemes.scheme import Step
from rankwave.schemes.watch import Rows
from rankwave.solver.filters import filter_for
from rankwave.solver.kernels.rows import add_rows
from rankwave.solver.limiter import Limiter
from rankwave.solver.steppers.projected import Projected
from rankwave.spaces import ModalSpace
from rankwave.spaces.tensor import apply_per_dimension
from rankwave.spec.method import Method


class Galerkin(Projected):
    """The basis is applied a dimension at a time, and past the first, a slab of nodes at a time."""

    def __init__(self, problem: Discretisation, method: Method, frames: int) -> None:
        space = problem.rule
        assert isinstance(space, ModalSpace)
        super().__init__(problem)
        self._space, self._scheme = space, self._increments(True)
        self._filter, self._dt = filter_for(problem.space, method), 0.0
        self._evaluators = space.evaluators or [np.ones((1, 1))]
        self._projectors = space.projectors or [np.ones((1, 1))]
        slab_count = len(self._evaluators[0])
        self._slab_size = len(space.weights) // slab_count
        self._slabs = blocks(slab_count, self._slab_size * problem.width, 2 * CACHE_BLOCK)
        self._Y = np.vstack(list(map(problem.initial_coefficients, problem.row_blocks()))).T.copy()
        self._keep_rest(lambda: space.to_nodes(self._Y.T).T)
        self._limit = None if problem.data else Limiter(problem, space)
        self._note_limit(self._limited())
        self._frames = reserved(frames, (space.size, problem.width))
        # Reused, since the first touch of a fresh array costs as much as a product.
        self._partial = np.empty(
            (slab_count, problem.width * space.tensor_size // len(self._projectors[0]))
        )
        self._change = np.empty((space.tensor_size, problem.width))
        self._kept = np.arange(space.tensor_size, dtype=np.int64)[space.kept]

    def _attempt(self, step: Step) -> float:
        self._scheme.move_to(step)
        self._dt = step.dt
        cells = self._problem.width
        evaluate, *inner_evaluators = self._evaluators
        project, *inner_projectors = self._projectors
        tensor = self._space.to_tensor(self._Y.T).T
        partial = np.matmul(evaluate, tensor.reshape(len(project), -1), out=self._partial)
        inflow = 0.0
        for slab in self._slabs:
            nodes = slice(slab.start * self._slab_size, slab.stop * self._slab_size)
            u = apply_per_dimension(inner_evaluators, partial[slab], cells).reshape(-1, cells)
            inflow += self._scheme.to_increment(u, nodes)
            # With a single input, u is the slab itself.
            apply_per_dimension(inner_projectors, u, cells, out=partial[slab])
        np.matmul(project, partial, out=self._change.reshape(len(project), -1))
        return inflow

    def _commit(self) -> float:
        self._squares = add_rows(self._Y, self._change, self._kept)
        if self._filter:
            self._filter(self._Y, self._dt)
        return self._limited()

    def _limited(self) -> float:
        return self._limit(self._Y, self._scheme.offset) if self._limit else 0.0

    def _at_nodes(self, rows: Rows) -> Callable[[slice], Array]:
        return self._problem.space.to_nodes(self._Y[:, rows].T).T.__getitem__

    def norm(self) -> float:
        if self._problem.data:
            return float(np.sqrt(self._squares))
        return float(np.linalg.norm(self._Y / self._problem.units))

    def state(self) -> State:
        frame = next(self._frames)
        frame[:] = self._Y
        return CoefficientState(self._problem.space, frame)
