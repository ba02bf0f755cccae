"""A low-rank run that keeps its Dirichlet values exactly."""

import numpy as np

from rankwave.arrays import Array
from rankwave.errors import SpecError
from rankwave.result.states import FactoredState
from rankwave.schemes.discretisation import EvenDiscretisation
from rankwave.schemes.scheme import Step
from rankwave.solver.factors import ROUNDING
from rankwave.solver.kernels.gram_schmidt import extended
from rankwave.solver.operators.preserved import Complement, PreservedOperator
from rankwave.solver.steppers.low_rank import LowRank
from rankwave.spec.method import Method


def boundary_basis(problem: EvenDiscretisation) -> Array:
    """An orthonormal basis of the projected Dirichlet values: none, one or two functions."""
    values = np.ascontiguousarray(problem.rule.project(problem.ghosts(0).T))
    return extended(values[:0], values, ROUNDING * problem.typical_value())


class PreservedLowRank(LowRank):
    """Y = held.T @ V + X.T @ S @ W, with W ⊥ V. The rank counts W alone."""

    def __init__(self, problem: EvenDiscretisation, method: Method, V: Array) -> None:
        room = problem.space.size - len(V)
        if (method.rank or 1) > room:
            lower = f"lower the rank to {room}, " if room else ""
            raise SpecError(
                "method.rank" if room else "method.preserve_boundary",
                f"the boundary values take {len(V)} of the {problem.space.size} basis functions, "
                f"which leaves {room}; {lower}enlarge the basis, or turn preserve_boundary off",
            )
        self._complement = Complement(V)
        self._preserved: PreservedOperator | None = None
        super().__init__(problem, method)

    def _width(self) -> int:
        return self._space.size - len(self._complement.V)

    def _restrict(self, rows: Array) -> Array:
        return self._complement.restrict(rows)

    def _embed(self, rows: Array) -> Array:
        return self._complement.embed(rows)

    def _increment_operator(self) -> PreservedOperator:
        if self._preserved is None:
            V, initial = self._complement.V, self._problem.initial_coefficients
            self._hold(np.hstack([V @ initial(rows).T for rows in self._problem.row_blocks()]))
        assert self._preserved
        return self._preserved

    def _hold(self, held: Array) -> None:
        self._held = held
        self._preserved = PreservedOperator(self._operator, self._complement, held)

    def _attempt(self, step: Step) -> float:
        """Its steps are even, so every attempt stands."""
        self._operator.move_to(step)
        gain = self._operator(self._increment_operator().whole(self._y)).right(self._complement.V)
        inflow = super()._attempt(step)
        self._hold(self._held + gain)
        return inflow

    def norm(self) -> float:
        return float(np.hypot(self._y.norm, np.linalg.norm(self._held)))

    def _scaled(self) -> FactoredState:
        return FactoredState(self._space, *self._increment_operator().whole(self._y))
