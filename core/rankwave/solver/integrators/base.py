"""What every low-rank integrator is."""

from abc import ABC, abstractmethod

from rankwave.solver.factors import Factors
from rankwave.solver.operators import Operator
from rankwave.solver.truncation import Truncation
from rankwave.spec.method import Method


class Integrator(ABC):
    def __init__(self, method: Method, truncate: Truncation) -> None:
        self.method = method
        self.truncate = truncate

    @abstractmethod
    def step(self, y: Factors, D: Operator) -> Factors:
        """One time step. Both bases come in orthonormal, and must go out so."""
