"""What the time loop asks of a method."""

from abc import ABC, abstractmethod

from rankwave.result.states import State


class Stepper(ABC):
    # The time that every node has reached, the most steps that any took, and the expected inflow
    # of the first field so far, in units of Δx.
    t = 0.0
    steps = 0
    inflow = 0.0
    # The rank of the state, if it has one.
    rank: int | None = None

    @abstractmethod
    def advance(self, stop: float) -> None:
        """Go some way towards the time `stop`."""

    @abstractmethod
    def norm(self) -> float:
        """The Frobenius norm of Y, with each field in its units."""

    @abstractmethod
    def state(self) -> State:
        """The solution now. Later steps leave it unchanged."""

    @property
    def done(self) -> float:
        """The time that stands for its progress."""
        return self.t

    @property
    def work(self) -> int:
        """The cell updates so far, where a method can count them."""
        return 0

    def warnings(self) -> list[str]:
        return []
