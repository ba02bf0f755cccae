"""Collocation and Monte Carlo: an independent solution at every node."""

from itertools import cycle

import numpy as np

from rankwave.arrays import reserved
from rankwave.result.states import State, ValueState
from rankwave.schemes import driver, timing
from rankwave.schemes.discretisation import Discretisation, EvenDiscretisation
from rankwave.schemes.scheme import OwnSteps, Scheme
from rankwave.schemes.watch import Blocks, Rows, Watch
from rankwave.solver.audit.divergence import CollapseError
from rankwave.solver.filters import Filter
from rankwave.solver.steppers.base import Stepper
from rankwave.spaces import TensorSpace
from rankwave.spaces.tensor import apply_per_dimension

# Cell updates between two reports of progress.
_STRIDE_WORK = 2**24


class Collocation(Stepper):
    """The last `frames` of its states stay as they were. With one, it steps in place."""

    def __init__(self, problem: Discretisation, frames: int) -> None:
        self._space = space = problem.space
        self._frames = cycle(reserved(frames, (space.size, problem.width)))
        self.values = next(self._frames)
        for nodes in problem.node_blocks():
            self.values[nodes] = problem.initial_by_node(nodes)
        self._is_saved = False
        self._stride = max(1, _STRIDE_WORK // self.values.size)
        self._watched = driver.UNWATCHED

    def follow(self, watch: Watch) -> None:
        super().follow(watch)
        self._watched = watch.arguments(slice(0, len(self.values)))

    def samples(self, rows: Rows = slice(None)) -> Blocks:
        return [(slice(0, len(self.values)), self.values)]

    def state(self) -> State:
        self._is_saved = True
        return ValueState(self._space, self.values)


class EvenCollocation(Collocation):
    def __init__(self, problem: EvenDiscretisation, frames: int, damp: Filter | None) -> None:
        super().__init__(problem, frames)
        self._problem, self._damp = problem, damp
        self._scheme = scheme = Scheme(problem, increment=False)
        self._compiled = (
            scheme.desk,
            scheme.coefficients,
            scheme.profiles(slice(0, len(self.values))),
        )
        self._totals = np.empty((len(self.values), 2))

    @property
    def work(self) -> int:
        return self.steps * self.values.size

    def advance(self, stop: float) -> None:
        dt, out = self._problem.dt, next(self._frames) if self._is_saved else self.values
        # The filter couples the nodes after every step.
        count = 1 if self._damp else min(self._stride, round(stop / dt) - self.steps)
        times = self._problem.data_times(self.steps, count)
        ends = (self.steps + 1.0 + np.arange(count)) * dt
        driver.even_steps(
            *self._compiled, self._watched, self.values, times, ends, dt, out, self._totals
        )
        self.values, self._is_saved = out, False
        self.steps += count
        self.t = self.steps * dt
        self.inflow += float(self._space.weights @ self._totals[:, 0])
        if self._damp:
            self._filter(self._damp)

    def norm(self) -> float:
        return float(np.sqrt(self._space.weights @ self._totals[:, 1]))

    def _filter(self, damp: Filter) -> None:
        space, shape = self._space, self.values.shape
        assert isinstance(space, TensorSpace)
        modal = apply_per_dimension(space.projectors, self.values, shape[1]).reshape(shape)
        damp(modal, self._problem.dt)
        self.values[:] = apply_per_dimension(space.evaluators, modal, shape[1]).reshape(shape)


class FreeCollocation(Collocation):
    """Each node takes the steps that its own solution allows."""

    def __init__(self, problem: Discretisation, frames: int) -> None:
        super().__init__(problem, frames)
        self._steps = OwnSteps(problem)
        self._clocks = np.zeros((len(self.values), driver.CLOCK))
        self._breaks, self._limits = timing.breaks(problem), timing.step_limits(problem)

    @property
    def done(self) -> float:
        return float(self._clocks[:, driver.T].mean())

    @property
    def work(self) -> int:
        return int(self._clocks[:, driver.ATTEMPTS].sum()) * self.values.shape[1]

    def advance(self, stop: float) -> None:
        if self._is_saved:
            saved, self.values, self._is_saved = self.values, next(self._frames), False
            self.values[:] = saved
        clocks, limits = self._clocks, (*self._breaks, stop, self._limits, self._stride)
        failed = self._steps.take(self._watched, self.values, clocks, *limits)
        if failed >= 0:
            named = self._space.law.named(self._space.nodes)
            inputs = {name: at[failed] for name, at in named.items()}
            raise CollapseError(clocks[failed, driver.T], inputs)
        self.t, self.steps = clocks[:, driver.T].min(), int(clocks[:, driver.STEPS].max())
        self.inflow = float(self._space.weights @ clocks[:, driver.INFLOW])

    def norm(self) -> float:
        """Every step has checked that its values are finite, and nothing more is known of them."""
        return 0.0


def collocation(problem: Discretisation, frames: int, damp: Filter | None = None) -> Collocation:
    if isinstance(problem, EvenDiscretisation):
        return EvenCollocation(problem, frames, damp)
    return FreeCollocation(problem, frames)
