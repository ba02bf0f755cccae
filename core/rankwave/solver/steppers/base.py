"""What the time loop asks of a method."""

from abc import ABC, abstractmethod

from rankwave.arrays import Array
from rankwave.result.states import State
from rankwave.schemes.watch import Blocks, Rows, Watch


class Stepper(ABC):
    # The time that every node has reached, the most steps that any took, and the expected inflow
    # of the first field so far, in units of Δx.
    t = 0.0
    steps = 0
    inflow = 0.0
    # The rank of the state, if it has one.
    rank: int | None = None
    _watch: Watch | None = None

    def follow(self, watch: Watch) -> None:
        """Let these quantities see the start, and then the end of every step."""
        self._watch = watch
        self._look(watch, tracking=True)

    def read(self) -> Array:
        """The `readings` of the quantities that it follows."""
        assert self._watch
        self._look(self._watch, tracking=False)
        return self._watch.readings(self.t)

    def _look(self, watch: Watch, tracking: bool) -> None:
        watch.look(self.samples(), self.t, tracking)

    @abstractmethod
    def samples(self, rows: Rows = slice(None)) -> Blocks:
        """The solution now at the space's nodes. Only these `rows` of Y need be filled in."""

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
