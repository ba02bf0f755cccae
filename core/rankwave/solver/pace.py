"""The time steps of a method whose nodes all move together."""

from abc import ABC, abstractmethod

import numpy as np

from rankwave.arrays import Array
from rankwave.schemes import driver, timing
from rankwave.schemes.discretisation import Discretisation, EvenDiscretisation
from rankwave.schemes.scheme import Increments, Step
from rankwave.solver.divergence import CollapseError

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


class FreePace(Pace):
    def __init__(self, problem: Discretisation, increments: Increments) -> None:
        self._cfl, self._longest, self._shortest = timing.step_limits(problem)
        times, spans = timing.breaks(problem)
        self._breaks = np.unique(times)
        if np.ptp(spans[:, 0]):
            most = _BREAKS_PER_CELL * problem.cells
            self._breaks = self._breaks[:: 1 + len(self._breaks) // most]
        increments.move_to(Step(0.0, 0.0))
        for nodes in problem.node_blocks():
            increments.to_increment(problem.initial_by_node(nodes), nodes)
        self._dt = self._pace = self._until = 0.0
        self.accept(increments.met)

    def propose(self, stop: float) -> Step:
        following = self._breaks[np.searchsorted(self._breaks, self.t, side="right") :][:1]
        self._until = float(following.min(initial=stop))
        self._dt = driver.step_towards(self._until - self.t, self._pace, self._longest)
        return Step(self.t + self._dt / 2, self._dt, first_axis=self.steps % 2)

    def accept(self, met: Array | None) -> bool:
        assert met is not None
        rate = met[driver.WAVE_RATE] + met[driver.SOURCE_RATE]
        trouble = bool(met[driver.TROUBLE])
        stands, self._pace = driver.judge(self._dt, self._pace, rate, trouble, self._cfl)
        if self._pace < self._shortest:
            raise CollapseError(self.t, {})
        if stands and self._dt:
            self.t = self._until if self._dt == self._until - self.t else self.t + self._dt
            self.steps += 1
        return stands
