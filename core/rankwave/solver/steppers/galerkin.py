"""Stochastic Galerkin: every polynomial coefficient in every cell."""

import numpy as np

from rankwave.arrays import CACHE_BLOCK, MEMORY_BLOCK, blocks
from rankwave.result.states import CoefficientState, State
from rankwave.solver.discretisation import Discretisation
from rankwave.solver.schemes import scheme_for
from rankwave.solver.steppers.base import Stepper
from rankwave.spaces import ModalSpace
from rankwave.spaces.tensor import apply_per_dimension


class Galerkin(Stepper):
    """The basis is applied a dimension at a time, and past the first, a slab of nodes at a time."""

    def __init__(self, problem: Discretisation, filter_strength: float | None) -> None:
        space = problem.space
        assert isinstance(space, ModalSpace)
        self._problem, self._space = problem, space
        self._scheme = scheme_for(problem)
        self._damping = space.damping(filter_strength)[:, None] if filter_strength else None
        self._evaluators = space.evaluators or [np.ones((1, 1))]
        self._projectors = space.projectors or [np.ones((1, 1))]
        slab_count = len(self._evaluators[0])
        self._slab_size = len(space.weights) // slab_count
        self._slabs = blocks(slab_count, self._slab_size * problem.cells, CACHE_BLOCK)
        self._Y = np.empty((space.size, problem.cells))
        for cells in blocks(problem.cells, len(space.weights), MEMORY_BLOCK):
            self._Y[:, cells] = problem.initial_coefficients(cells).T

    def advance(self, step: int, count: int) -> float:
        cells, ghosts = self._problem.cells, self._problem.ghosts(step)[0]
        evaluate, *inner_evaluators = self._evaluators
        project, *inner_projectors = self._projectors
        tensor = self._space.to_tensor(self._Y.T).T
        partial = evaluate @ tensor.reshape(evaluate.shape[1], -1)
        inflow = 0.0
        for slab in self._slabs:
            nodes = slice(slab.start * self._slab_size, slab.stop * self._slab_size)
            u = apply_per_dimension(inner_evaluators, partial[slab], cells).reshape(-1, cells)
            inflow += self._scheme.to_increment(u, nodes, ghosts)
            partial[slab] = apply_per_dimension(inner_projectors, u, cells).reshape(
                partial[slab].shape
            )
        Y = (project @ partial).reshape(-1, cells)[self._space.kept]
        Y += self._Y
        if self._damping is not None:
            Y *= self._damping
        self._Y = Y
        return inflow

    def norm(self) -> float:
        return float(np.sqrt(np.vdot(self._Y, self._Y)))

    def state(self) -> State:
        return CoefficientState(self._space, self._Y)
