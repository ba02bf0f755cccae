"""What the methods share that project the increment: one pace, and states that need guarding."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from functools import cache, cached_property, partial

import numpy as np

from rankwave.arrays import MEMORY_BLOCK, Array, Indices, blocks
from rankwave.formula.graph import ZERO, symbol
from rankwave.schemes import driver
from rankwave.schemes.discretisation import Discretisation, EvenDiscretisation
from rankwave.schemes.scheme import Increments, Step
from rankwave.schemes.watch import Blocks, Rows, Watch
from rankwave.solver.pace import EvenPace, FreePace, Pace
from rankwave.solver.steppers.base import Stepper
from rankwave.spec.physical import typical_speed

# As shares of a field's size: a change that is rounding, and a limit that is worth a word.
_ROUNDING, _NOTABLE = 1e-12, 1e-6
_SUSPECT_GROWTH = 100


class Projected(Stepper):
    def __init__(self, problem: Discretisation, probed: Indices | None = None) -> None:
        self._problem = problem
        # With and without dissipation. Compiled on first use: the factored operator needs neither.
        self._increments: Callable[[bool], Increments] = cache(partial(Increments, problem))
        self._watched: Increments | None = None
        self._pace: Pace
        if isinstance(problem, EvenDiscretisation):
            self._pace = EvenPace(problem)
        else:
            self._watched = self._increments(True)
            self._pace = FreePace(problem, self._watched, probed)
        # How far each step had to move a state to make it admissible, and when.
        self._limits: list[tuple[float, float]] = []

    @abstractmethod
    def _attempt(self, step: Step) -> float:
        """Work out a step without taking it, and return its inflow."""

    @abstractmethod
    def _commit(self) -> float:
        """Take that step. Return how far a state had to be limited, as a share of its size."""

    @abstractmethod
    def _at_nodes(self, rows: Rows) -> Callable[[slice], Array]:
        """A reader of these rows of Y at a block of the space's nodes, with a sample per row."""

    def steps_again(self, problem: Discretisation) -> Iterator[tuple[Step, float]]:
        return self._pace.again(problem)

    def follow(self, watch: Watch) -> None:
        self._watched_rows = cache(watch.rows)
        super().follow(watch)

    def _look(self, watch: Watch, tracking: bool) -> None:
        watch.look(self.samples(self._watched_rows(tracking)), self.t, tracking)

    def samples(self, rows: Rows = slice(None)) -> Blocks:
        count, width = len(self._problem.space.weights), self._problem.width
        if not (isinstance(rows, slice) or len(rows)):
            yield slice(0, count), np.empty((count, 0))
            return
        read = self._at_nodes(rows)
        for nodes in blocks(count, width, MEMORY_BLOCK):
            if isinstance(rows, slice):
                yield nodes, np.ascontiguousarray(read(nodes))
            else:
                u = self._sparse[: nodes.stop - nodes.start]
                u[:, rows] = read(nodes)
                yield nodes, u

    @cached_property
    def _sparse(self) -> Array:
        count, width = len(self._problem.space.weights), self._problem.width
        return np.zeros((blocks(count, width, MEMORY_BLOCK)[0].stop, width))

    def advance(self, stop: float) -> None:
        inflow = self._attempt(self._pace.propose(stop))
        met = self._watched.met if self._watched else None
        if self._pace.accept(met):
            self.t, self.steps, self.inflow = self._pace.t, self._pace.steps, self.inflow + inflow
            limited = self._commit()
            if met is not None:
                self._note_limit(max(limited, met[driver.LIMITED]))
            if self._watch and self._watch.tracks:
                self._look(self._watch, tracking=True)

    def _note_limit(self, share: float) -> None:
        if share > _NOTABLE:
            self._limits.append((share, self.t))

    def _keep_rest(self, projected_start: Callable[[], Array]) -> None:
        """Let the scheme see what the projection lost of a start that a force holds at rest.

        A shore that moves with the inputs is no polynomial in them, and would make waves.
        """
        problem, increments, pde = self._problem, self._watched, self._problem.problem.pde
        if increments is None:
            return
        a, b = (pde.primitive(tuple(symbol(f"{end}{f}") for f in pde.fields)) for end in "ab")
        if all(force is ZERO for force in pde.force(a, b)):
            return
        increments.move_to(Step(0.0, 0.5 * problem.dx / typical_speed(problem.problem)))
        for nodes in problem.node_blocks():
            change = problem.initial_by_node(nodes)
            increments.to_increment(change, nodes)
            inner = (change / problem.units).reshape(-1, *problem.grid.shape)
            inner = inner[:, *[slice(2, -2)] * len(problem.grid.shape)]
            if np.abs(inner).max(initial=0) > _ROUNDING:
                return
        exact = np.vstack([problem.initial_by_node(nodes) for nodes in problem.node_blocks()])
        increments.offset = exact - projected_start()

    def warnings(self) -> list[str]:
        return [*self._limit_warnings(), *self._growth_warnings()]

    def _growth_warnings(self) -> list[str]:
        """A source can make the true solution grow at will, so no bound has stopped the run."""
        growth = self.norm() / np.sqrt(self._problem.width)
        if self._problem.data or growth < _SUSPECT_GROWTH:
            return []
        return [
            f"The solution grew to {growth:.2g} times the size of its data. That may be this "
            "method's instability: compare it with collocation, or ask for an accuracy."
        ]

    def _limit_warnings(self) -> list[str]:
        if not self._limits:
            return []
        most, when = max(self._limits)
        pde = self._problem.problem.pde
        margins = pde.margins(pde.primitive(tuple(map(symbol, pde.fields))))
        count = min(len(self._limits), self.steps)
        return [
            f"States had to be limited in {count:,} of {self.steps:,} steps, to keep "
            f"{', '.join(margins)} and velocity physical: at most by {most:.2g} of a field's size, "
            f"at t = {when:.4g}. Quantiles may still lie outside the physical range. Collocation, "
            "or an accuracy, needs no limiting."
        ]
