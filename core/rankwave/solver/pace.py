"""The time steps of a method whose nodes all move together."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from rankwave.arrays import Array, Indices
from rankwave.schemes import driver, timing
from rankwave.schemes.discretisation import Discretisation, EvenDiscretisation
from rankwave.schemes.scheme import Increments, Step
from rankwave.solver.audit.divergence import CollapseError

# Nodes with breaks of their own share at most this many for each cell.
_BREAKS_PER_CELL = 8


class Pace(ABC):
    t = 0.0
    steps = 0

    @abstractmethod
    def propose(self, stop: float) -> Step:
        """The next step on the way to `stop`."""

    @abstractmethod
    def accept(self, met: Array | None) -> bool:
        """Move on, unless what the increments `met` shows that the step was too long."""

    @abstractmethod
    def again(self, problem: Discretisation) -> Iterator[tuple[Step, float]]:
        """The steps so far and their ends, for some of the nodes."""


class EvenPace(Pace):
    def __init__(self, problem: EvenDiscretisation) -> None:
        self._problem = problem
        self._steady = Step(0.0, problem.dt, problem.ghosts(0)) if problem.data.is_steady else None

    def propose(self, stop: float) -> Step:
        return self._steady or Step(0.0, self._problem.dt, self._problem.ghosts(self.steps))

    def accept(self, met: Array | None) -> bool:
        self.steps += 1
        self.t = self.steps * self._problem.dt
        return True

    def again(self, problem: Discretisation) -> Iterator[tuple[Step, float]]:
        assert isinstance(problem, EvenDiscretisation)
        pace = EvenPace(problem)
        while pace.steps < self.steps:
            step = pace.propose(problem.t_end)
            pace.accept(None)
            yield step, pace.t


class FreePace(Pace):
    """Its first step follows the start at the nodes that are `probed`, or else at all."""

    def __init__(
        self, problem: Discretisation, increments: Increments, probed: Indices | None = None
    ) -> None:
        self._cfl, self._longest, self._shortest = timing.step_limits(problem)
        times, spans = timing.breaks(problem)
        self._breaks = np.unique(times)
        if np.ptp(spans[:, 0]):
            most = _BREAKS_PER_CELL * problem.cells
            self._breaks = self._breaks[:: 1 + len(self._breaks) // most]
        increments.move_to(Step(0.0, 0.0))
        if probed is not None:
            increments.to_increment(problem.start_at(probed).reshape(len(probed), -1), probed)
        for nodes in problem.node_blocks() if probed is None else ():
            increments.to_increment(problem.initial_by_node(nodes), nodes)
        self._step, self._pace, self._until = Step(0.0, 0.0), 0.0, 0.0
        self._lead = 0.0
        self._taken: list[tuple[Step, float]] = []
        self.accept(increments.met)

    def propose(self, stop: float) -> Step:
        following = self._breaks[np.searchsorted(self._breaks, self.t, side="right") :][:1]
        self._until = float(following.min(initial=stop))
        dt = driver.step_towards(self._until - self.t, self._pace, self._longest)
        self._step = Step(self.t + dt / 2, dt, first_axis=driver.turn(self._lead, dt)[0])
        return self._step

    def accept(self, met: Array | None) -> bool:
        assert met is not None
        rate = met[driver.WAVE_RATE] + met[driver.SOURCE_RATE]
        trouble, dt = bool(met[driver.TROUBLE]), self._step.dt
        stands, self._pace = driver.judge(dt, self._pace, rate, trouble, self._cfl)
        if self._pace < self._shortest:
            raise CollapseError(self.t, {})
        if stands and dt:
            self.t = self._until if dt == self._until - self.t else self.t + dt
            self.steps, self._lead = self.steps + 1, driver.turn(self._lead, dt)[1]
            self._taken.append((self._step, self.t))
        return stands

    def again(self, problem: Discretisation) -> Iterator[tuple[Step, float]]:
        return iter(self._taken)
