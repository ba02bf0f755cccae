"""Dynamical low-rank approximation: the start, and what surrounds an integrator's step."""

import numpy as np

from rankwave.arrays import MEMORY_BLOCK, Array, blocks
from rankwave.result.states import FactoredState, State
from rankwave.sketch import leading_svd
from rankwave.solver.discretisation import Discretisation
from rankwave.solver.factors import Factors
from rankwave.solver.integrators import INTEGRATORS
from rankwave.solver.kernels.gram_schmidt import orthonormalise
from rankwave.solver.operators import CheapestOperator, Operator
from rankwave.solver.seeding import padded_to, with_missed_directions
from rankwave.solver.steppers.base import Stepper
from rankwave.solver.truncation import SPARE_DIRECTIONS, Truncation, numerical_rank
from rankwave.spaces import TensorSpace
from rankwave.spec.method import Method


class LowRank(Stepper):
    def __init__(self, problem: Discretisation, method: Method) -> None:
        self._problem, self._space = problem, problem.space
        self._operator = CheapestOperator(problem)
        self._rng = np.random.default_rng(0)
        self._damping = None
        if method.filter and isinstance(self._space, TensorSpace):
            self._damping = self._space.damping(method.filter)
        full_rank = min(problem.cells, self._width())
        most = min(method.rank or method.max_rank or full_rank, full_rank)
        self._truncation = Truncation(most, method.tolerance)
        if method.tolerance is not None and most < full_rank:
            self.rank_cap = most
        self._integrator = INTEGRATORS[method.name](method, self._truncation)
        self._y = self._start()
        self.rank = len(self._y.S)

    # A preserved boundary overrides these four, to step in a part of the space.

    def _width(self) -> int:
        return self._space.size

    def _restrict(self, rows: Array) -> Array:
        return rows

    def _embed(self, rows: Array) -> Array:
        return rows

    def _increments(self) -> Operator:
        return self._operator

    def _cell_blocks(self) -> list[slice]:
        return blocks(self._problem.cells, len(self._space.weights), MEMORY_BLOCK)

    def _start(self) -> Factors:
        """The truncated SVD of the initial Y. A fixed rank above Y's own is padded."""
        parts, most = self._cell_blocks(), self._truncation.most

        def rows_of(cells: slice) -> Array:
            return self._restrict(self._problem.initial_coefficients(cells))

        only_block = rows_of(parts[0]) if len(parts) == 1 else None
        X, sigma, W = leading_svd(
            rows_of if only_block is None else lambda _: only_block, parts, self._width(), most
        )
        rank = min(self._truncation.rank(sigma), numerical_rank(sigma))
        y = Factors(X[:rank].copy(), np.diag(sigma[:rank]), W[:rank].copy())
        if self._truncation.tolerance is not None or rank == most:
            return y
        # The lesser directions of D are rough, and would feed projector splitting's instability.
        seeds = min(most - rank, SPARE_DIRECTIONS)
        y = with_missed_directions(y, self._increments()(y), seeds, self._rng)
        smooth = (self._restrict(row[None])[0] for row in self._space.smooth_functions(2 * most))
        return padded_to(most, y, smooth)

    def advance(self, step: int, count: int) -> float:
        self._operator.move_to(step)
        D, y = self._increments(), self._y
        increment = D(y)
        if self._truncation.tolerance is not None:
            y = with_missed_directions(y, increment, 1, self._rng)
        y = self._integrator.step(y, D)
        self._y = y if self._damping is None else self._filtered(y, self._damping)
        self.rank = len(y.S)
        return increment.inflow()

    def _filtered(self, y: Factors, damping: Array) -> Factors:
        space = self._space
        assert isinstance(space, TensorSpace)
        damped = space.from_modal(space.to_modal(self._embed(y.W)) * damping)
        R, W = orthonormalise(self._restrict(damped), y.W)
        return Factors(y.X, y.S @ R, W)

    def norm(self) -> float:
        return self._y.norm

    def state(self) -> State:
        return FactoredState(self._space, *self._y)
