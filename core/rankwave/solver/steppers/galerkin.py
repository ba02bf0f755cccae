"""Stochastic Galerkin: every polynomial coefficient in every cell."""

import numpy as np

from rankwave.arrays import CACHE_BLOCK, blocks, reserved
from rankwave.result.states import CoefficientState, State
from rankwave.solver.discretisation import Discretisation
from rankwave.solver.schemes import scheme_for
from rankwave.solver.steppers.base import Stepper
from rankwave.spaces import ModalSpace
from rankwave.spaces.tensor import apply_per_dimension


class Galerkin(Stepper):
    """The basis is applied a dimension at a time, and past the first, a slab of nodes at a time."""

    def __init__(self, problem: Discretisation, filter_strength: float, frames: int) -> None:
        space = problem.rule
        assert isinstance(space, ModalSpace)
        self._problem, self._space = problem, space
        self._scheme = scheme_for(problem)
        self._damping = space.damping(filter_strength)[:, None] if filter_strength else None
        self._evaluators = space.evaluators or [np.ones((1, 1))]
        self._projectors = space.projectors or [np.ones((1, 1))]
        slab_count = len(self._evaluators[0])
        self._slab_size = len(space.weights) // slab_count
        self._slabs = blocks(slab_count, self._slab_size * problem.cells, 2 * CACHE_BLOCK)
        self._Y = problem.initial_coefficients(slice(None)).T.copy()
        self._frames = reserved(frames, (space.size, problem.cells))
        # Reused, since the first touch of a fresh array costs as much as a product.
        self._partial = np.empty(
            (slab_count, problem.cells * space.tensor_size // len(self._projectors[0]))
        )
        self._change = np.empty((space.tensor_size, problem.cells))

    def advance(self, step: int, count: int) -> float:
        cells, ghosts = self._problem.cells, self._problem.ghosts(step)[0]
        evaluate, *inner_evaluators = self._evaluators
        project, *inner_projectors = self._projectors
        tensor = self._space.to_tensor(self._Y.T).T
        partial = np.matmul(evaluate, tensor.reshape(len(project), -1), out=self._partial)
        inflow = 0.0
        for slab in self._slabs:
            nodes = slice(slab.start * self._slab_size, slab.stop * self._slab_size)
            u = apply_per_dimension(inner_evaluators, partial[slab], cells).reshape(-1, cells)
            inflow += self._scheme.to_increment(u, nodes, ghosts)
            # With a single input, u is the slab itself.
            apply_per_dimension(inner_projectors, u, cells, out=partial[slab])
        np.matmul(project, partial, out=self._change.reshape(len(project), -1))
        self._Y += self._change[self._space.kept]
        if self._damping is not None:
            self._Y *= self._damping
        return inflow

    def norm(self) -> float:
        return float(np.sqrt(np.vdot(self._Y, self._Y)))

    def state(self) -> State:
        frame = next(self._frames)
        frame[:] = self._Y
        return CoefficientState(self._problem.space, frame)
