"""The state of a run, for each family of methods."""

from rankwave.solver.discretisation import Discretisation
from rankwave.solver.steppers.base import Stepper
from rankwave.solver.steppers.collocation import Collocation
from rankwave.solver.steppers.galerkin import Galerkin
from rankwave.solver.steppers.low_rank import LowRank
from rankwave.solver.steppers.preserved import PreservedLowRank, boundary_basis
from rankwave.spec.method import Method

__all__ = ["Stepper", "stepper_for"]


def stepper_for(problem: Discretisation, method: Method, frames: int) -> Stepper:
    """A stepper whose `state` may be taken `frames` times."""
    if method.name == "galerkin":
        return Galerkin(problem, method.filter, frames)
    if method.name == "collocation":
        return Collocation(problem, method.filter, frames)
    if method.preserve_boundary and len(V := boundary_basis(problem)):
        return PreservedLowRank(problem, method, V)
    return LowRank(problem, method)
