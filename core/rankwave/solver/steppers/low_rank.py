"""Dynamical low-rank approximation: the start, and what surrounds an integrator's step."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from rankwave.arrays import Array
from rankwave.result.states import FactoredState, State
from rankwave.schemes.discretisation import Discretisation
from rankwave.schemes.scheme import Step
from rankwave.schemes.watch import Rows
from rankwave.sketch import leading_svd, stepwise_svd
from rankwave.solver.audit import rank_loss
from rankwave.solver.factors import Factors
from rankwave.solver.filters import Filter, filter_for
from rankwave.solver.integrators import INTEGRATORS
from rankwave.solver.kernels.gram_schmidt import orthonormalise
from rankwave.solver.operators import CheapestOperator, Operator
from rankwave.solver.seeding import padded_to, with_missed_directions
from rankwave.solver.steppers.projected import Projected
from rankwave.solver.truncation import SPARE_DIRECTIONS, Truncation, numerical_rank
from rankwave.spaces import TensorSpace
from rankwave.spec.method import Method

# A variance that is this small beside the mean's square is rounding.
_CANCELLATION = 1e-13


class LowRank(Projected):
    """The fields of a system share W. Each is held in its own units, so that all weigh alike."""

    def __init__(self, problem: Discretisation, method: Method) -> None:
        super().__init__(problem)
        self._method, self._space = method, problem.space
        self._operator = CheapestOperator(problem, self._increments)
        self._filter = filter_for(self._space, method)
        full_rank = min(problem.width, self._width())
        most = min(method.rank or method.max_rank or full_rank, full_rank)
        self._truncation = Truncation(most, method.tolerance)
        self._rank_cap = most if method.tolerance is not None and most < full_rank else None
        self._capped_at: float | None = None
        self._integrator = INTEGRATORS[method.name](method, self._truncation)
        self._y, variance = self._truncated_start()
        self._losses = rank_loss.of_start(problem, method, variance, self._scaled().variance())
        self._keep_rest(lambda: self.state().mapped(self._space.to_nodes)(slice(None)).T)
        self._next = self._padded(self._y)
        self._commit()

    @cached_property
    def _rng(self) -> np.random.Generator:
        return np.random.default_rng(0)

    # A preserved boundary overrides these four, to step in a part of the space.

    def _width(self) -> int:
        return self._space.size

    def _restrict(self, rows: Array) -> Array:
        return rows

    def _embed(self, rows: Array) -> Array:
        return rows

    def _increment_operator(self) -> Operator:
        return self._operator

    def _initial_rows(self, rows: slice) -> Array:
        coefficients = self._problem.initial_coefficients(rows)
        if not self._problem.data:
            coefficients /= self._problem.units[rows, None]
        return coefficients

    def _truncated_start(self) -> tuple[Factors, Array]:
        """The truncated SVD of the initial Y, and the variance in each row of the whole."""
        parts, most = self._problem.row_blocks(), self._truncation.most
        variance, constant = np.full(self._problem.width, np.nan), self._space.constant

        def rows_of(part: slice) -> Array:
            rows = self._initial_rows(part)
            if np.isnan(variance[part.start]):
                squares = np.vecdot(rows, rows)
                spread = squares - (rows @ constant) ** 2
                variance[part] = np.where(spread > _CANCELLATION * squares, spread, 0)
            return self._restrict(rows)

        if len(parts) == 1:
            whole = rows_of(parts[0])
            found = stepwise_svd(whole, most)
            X, sigma, W = found or leading_svd(lambda _: whole, parts, self._width(), most)
        else:
            X, sigma, W = leading_svd(rows_of, parts, self._width(), most)
        rank = min(self._truncation.rank(sigma), numerical_rank(sigma))
        return Factors(X[:rank].copy(), np.diag(sigma[:rank]), W[:rank].copy()), variance

    def _padded(self, y: Factors) -> Factors:
        """A fixed rank above the data's own is filled up."""
        most = self._truncation.most
        if self._truncation.tolerance is not None or len(y.S) == most:
            return y
        self._operator.move_to(self._pace.propose(self._problem.t_end))
        # The lesser directions of D are rough, and would feed projector splitting's instability.
        seeds = min(most - len(y.S), SPARE_DIRECTIONS)
        y = with_missed_directions(y, self._increment_operator()(y), seeds, self._rng)
        smooth = (self._restrict(row[None])[0] for row in self._space.smooth_functions(2 * most))
        return padded_to(most, y, smooth)

    def _attempt(self, step: Step) -> float:
        self._operator.move_to(step)
        D, y = self._increment_operator(), self._y
        increment = D(y)
        if self._truncation.tolerance is not None:
            y = with_missed_directions(y, increment, 1, self._rng)
        y = self._integrator.step(y, D)
        self._next = self._filtered(y, self._filter, step.dt) if self._filter else y
        return increment.inflow()

    def _commit(self) -> float:
        self._y, self.rank = self._next, len(self._next.S)
        if self.rank == self._rank_cap and self._capped_at is None:
            self._capped_at = self.t
        return 0.0

    def _filtered(self, y: Factors, damp: Filter, dt: float) -> Factors:
        space = self._space
        assert isinstance(space, TensorSpace)
        modes = space.to_modal(self._embed(y.W)).copy()
        damp(modes.T, dt)
        R, W = orthonormalise(self._restrict(space.from_modal(modes)), y.W)
        return Factors(y.X, y.S @ R, W)

    def _at_nodes(self, rows: Rows) -> Callable[[slice], Array]:
        y = self._scaled()
        loads, X = self._space.to_nodes(y.W).T, y.S.T @ (y.X[:, rows] * self._problem.units[rows])
        return lambda nodes: loads[nodes] @ X

    def norm(self) -> float:
        return self._y.norm

    def _scaled(self) -> FactoredState:
        return FactoredState(self._space, *self._y)

    def state(self) -> State:
        state = self._scaled()
        if self._problem.data:
            return state
        return FactoredState(self._space, state.X * self._problem.units, state.S, state.W)

    def warnings(self) -> list[str]:
        problem, found = self._problem, [*self._losses, *super().warnings()]
        if "t" in problem.problem.used:
            found += rank_loss.of_ends(problem, self._method, self._truncation.most)
        if self._capped_at is not None:
            found.append(rank_loss.capped(self._truncation.most, self._capped_at))
        return found
