"""What the time loop asks of a method."""

from abc import ABC, abstractmethod

from rankwave.result.states import State


class Stepper(ABC):
    # The most steps that `advance` takes at once.
    stride = 1
    # The rank of the state, if it has one, and the rank that a tolerance may not exceed.
    rank: int | None = None
    rank_cap: int | None = None

    @abstractmethod
    def advance(self, step: int, count: int) -> float:
        """Take `count` steps from `step`. Return the expected inflow, in units of Δx."""

    @abstractmethod
    def norm(self) -> float:
        """The Frobenius norm of Y."""

    @abstractmethod
    def state(self) -> State:
        """The solution now. Later steps leave it unchanged."""
