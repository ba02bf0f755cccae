"""The state of a run, for each family of methods."""

from collections.abc import Callable

from rankwave.schemes.discretisation import Discretisation, EvenDiscretisation
from rankwave.solver.filters import filter_for
from rankwave.solver.steppers.base import Stepper
from rankwave.solver.steppers.collocation import collocation
from rankwave.solver.steppers.cur import Cur
from rankwave.solver.steppers.galerkin import Galerkin
from rankwave.solver.steppers.ipm import Ipm
from rankwave.solver.steppers.low_rank import LowRank
from rankwave.solver.steppers.preserved import PreservedLowRank, boundary_basis
from rankwave.spec.method import Method

__all__ = ["Stepper", "stepper_for"]

# The methods that are not among `INTEGRATORS`.
STEPPERS: dict[str, Callable[[Discretisation, Method, int], Stepper]] = {
    "cur": Cur,
    "galerkin": Galerkin,
    "ipm": Ipm,
    "collocation": lambda problem, method, frames: collocation(
        problem, frames, filter_for(problem.space, method)
    ),
}


def stepper_for(problem: Discretisation, method: Method, frames: int) -> Stepper:
    """A stepper whose `state` may be taken `frames` times."""
    if method.traits.has_levels:  # With nothing random, there is one plain solve.
        return collocation(problem, frames)
    if method.name in STEPPERS:
        return STEPPERS[method.name](problem, method, frames)
    if method.preserve_boundary:
        assert isinstance(problem, EvenDiscretisation)
        if len(V := boundary_basis(problem)):
            return PreservedLowRank(problem, method, V)
    return LowRank(problem, method)
