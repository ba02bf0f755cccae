"""The spatial operator: the increment D(Y) of a low-rank Y, without the full matrix."""

from rankwave.solver.discretisation import Discretisation
from rankwave.solver.factors import Factors
from rankwave.solver.operators.base import Increment, Operator
from rankwave.solver.operators.blockwise import BlockwiseOperator
from rankwave.solver.operators.factored import FactoredOperator
from rankwave.solver.work import factored_is_cheaper

__all__ = ["CheapestOperator", "Increment", "Operator"]


class CheapestOperator(Operator):
    """Works on the factors where the flux and the scheme allow it and the rank makes it pay."""

    def __init__(self, problem: Discretisation) -> None:
        self._blockwise = BlockwiseOperator(problem)
        self._factored = None
        if (quadratic := problem.data.flux.quadratic) and problem.scheme != "muscl":
            self._factored = FactoredOperator(problem, *quadratic)
        self._shape = problem.cells, len(problem.space.weights)
        self._problem = problem
        self.move_to(0)

    def move_to(self, step: int) -> None:
        self._ghosts = self._problem.ghosts(step)[0]
        self._latest: tuple[Factors, Increment] | None = None

    def __call__(self, y: Factors, dissipative: bool = True) -> Increment:
        # The stepper, the safeguard and the integrator all ask for the increment at a step's start.
        if dissipative and self._latest and self._latest[0] is y:
            return self._latest[1]
        factored, rank = self._factored, len(y.X)
        if factored and factored_is_cheaper(factored.term_count(rank), rank, *self._shape):
            increment = factored.at(y, self._ghosts, dissipative)
        else:
            increment = self._blockwise.at(y, self._ghosts, dissipative)
        self._latest = (y, increment) if dissipative else None
        return increment
