"""The spatial operator: the increment D(Y) of a low-rank Y, without the full matrix."""

from collections.abc import Callable

from rankwave.schemes.discretisation import Discretisation, EvenDiscretisation
from rankwave.schemes.scheme import Increments, Step
from rankwave.solver.factors import Factors
from rankwave.solver.operators.base import Increment, Operator
from rankwave.solver.operators.blockwise import BlockwiseOperator
from rankwave.solver.operators.factored import FactoredOperator
from rankwave.solver.work import factored_is_cheaper, term_count

__all__ = ["CheapestOperator", "Increment", "Operator"]


class CheapestOperator(Operator):
    """Works on the factors where the flux and the scheme allow it and the rank makes it pay."""

    def __init__(self, problem: Discretisation, increments: Callable[[bool], Increments]) -> None:
        self._problem = problem
        self._blockwise = BlockwiseOperator(problem, increments)
        self._factored = None
        if isinstance(problem, EvenDiscretisation) and problem.grid.scheme != "muscl":
            quadratic = problem.stepped.flux.quadratic
            self._factored = FactoredOperator(problem, *quadratic) if quadratic else None
        self._choices: dict[int, FactoredOperator | BlockwiseOperator] = {}
        self._step = Step(0.0, 0.0)
        self._latest: tuple[Factors, Increment] | None = None

    def move_to(self, step: Step) -> None:
        if step is not self._step:
            self._step, self._latest = step, None

    def _choose(self, rank: int) -> FactoredOperator | BlockwiseOperator:
        factored, shape = self._factored, (self._problem.cells, len(self._problem.rule.weights))
        pays = factored and factored_is_cheaper(term_count(rank, *factored.parts), rank, *shape)
        return self._choices.setdefault(rank, factored if factored and pays else self._blockwise)

    def __call__(self, y: Factors, dissipative: bool = True) -> Increment:
        # The stepper and the integrator both ask for the increment at a step's start.
        if dissipative and self._latest and self._latest[0] is y:
            return self._latest[1]
        operator = self._choices.get(len(y.X)) or self._choose(len(y.X))
        increment = operator.at(y, self._step, dissipative)
        self._latest = (y, increment) if dissipative else None
        return increment
