"""Collocation and Monte Carlo: an independent solution at every node."""

import numpy as np

from rankwave.arrays import blocks, reserved
from rankwave.result.states import State, ValueState
from rankwave.solver.discretisation import Discretisation
from rankwave.solver.schemes import scheme_for
from rankwave.solver.steppers.base import Stepper
from rankwave.spaces import TensorSpace
from rankwave.spaces.tensor import apply_per_dimension

# Cell updates between two reports of progress.
_STRIDE_WORK = 2**26
# With fewer steps per pass through memory, the compiled kernel would mostly wait for it.
_LEAST_CACHED_STEPS = 64


class Collocation(Stepper):
    def __init__(
        self, problem: Discretisation, filter_strength: float = 0.0, frames: int = 1
    ) -> None:
        self._space = space = problem.space
        self._scheme = scheme_for(problem)
        self._frames = reserved(frames, (space.size, problem.cells))
        self.values = next(self._frames)
        for nodes in blocks(space.size, problem.cells, problem.data.block):
            self.values[nodes] = problem.data.initial_by_node(problem.x, nodes)
        self._is_saved = False
        self._filter_strength = filter_strength
        least = _LEAST_CACHED_STEPS if problem.flux.quadratic else 1
        # The filter couples the nodes after every step.
        self.stride = 1 if filter_strength else max(least, _STRIDE_WORK // self.values.size)

    def advance(self, step: int, count: int) -> float:
        out = next(self._frames) if self._is_saved else self.values
        inflow = self._scheme.advance(self.values, step, count, out)
        self.values, self._is_saved = out, False
        if self._filter_strength:
            self._filter(self._filter_strength)
        return inflow

    def _filter(self, strength: float) -> None:
        space, shape = self._space, self.values.shape
        assert isinstance(space, TensorSpace)
        modal = apply_per_dimension(space.projectors, self.values, shape[1]).reshape(shape)
        modal *= space.damping(strength)[:, None]
        self.values[:] = apply_per_dimension(space.evaluators, modal, shape[1]).reshape(shape)

    def norm(self) -> float:
        return float(np.sqrt(self._space.weights @ np.vecdot(self.values, self.values)))

    def state(self) -> State:
        self._is_saved = True
        return ValueState(self._space, self.values)
