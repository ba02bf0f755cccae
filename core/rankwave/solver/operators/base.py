"""What an integrator may ask of the spatial operator."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeVar

from rankwave.arrays import Array
from rankwave.solver.factors import Factors

_Value = TypeVar("_Value")


class Increment(ABC):
    """The matrix D(Y), seen through its products. Arguments and results hold a function per row."""

    __slots__ = ()

    @abstractmethod
    def right(self, W: Array) -> Array:
        """D·W: functions of x."""

    @abstractmethod
    def left(self, X: Array) -> Array:
        """Dᵀ·X: functions of the inputs."""

    def sides(self, X: Array, W: Array) -> tuple[Array, Array]:
        """D·W and Dᵀ·X, which may be cheaper together."""
        return self.right(W), self.left(X)

    def both(self, X: Array, W: Array) -> Array:
        """Xᵀ·D·W."""
        return X @ self.right(W).T

    @abstractmethod
    def inflow(self) -> float:
        """The expectation of D summed over the cells: what enters through the ends."""


class Operator(ABC):
    @abstractmethod
    def __call__(self, y: Factors, dissipative: bool = True) -> Increment:
        """D(Y) at the current step, with or without the scheme's numerical dissipation."""


def with_latest_kept(function: Callable[[Array], _Value]) -> Callable[[Array], _Value]:
    """A function of an array that keeps its latest result: substeps share their bases."""
    latest: tuple[Array, _Value] | None = None

    def recall(argument: Array) -> _Value:
        nonlocal latest
        if latest is None or latest[0] is not argument:
            latest = argument, function(argument)
        return latest[1]

    return recall
