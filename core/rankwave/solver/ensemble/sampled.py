"""Solving one batch, in any thread of any process."""

from collections.abc import Callable

import numpy as np

from rankwave.arrays import Array
from rankwave.formula.graph import symbol
from rankwave.result.fields import field_state
from rankwave.result.moments import moments_of
from rankwave.result.states import State, ValueState
from rankwave.schemes.discretisation import Discretisation, EvenDiscretisation, discretise
from rankwave.solver.audit.divergence import CollapseError, collapse_error
from rankwave.solver.audit.doubts import shock_warnings, timing_warnings
from rankwave.solver.course import Course
from rankwave.solver.ensemble.batches import BLOCKS, Batch, Report, sample_sets
from rankwave.solver.ensemble.parts import Account, Part, Shelf
from rankwave.solver.ensemble.samples import WorkError
from rankwave.solver.ensemble.threads import one_thread
from rankwave.solver.kernels.moments import column_moments
from rankwave.solver.sensitivity import field_sums
from rankwave.solver.steppers import Stepper
from rankwave.spaces import RandomSpace
from rankwave.spaces.samples import subset
from rankwave.spec import Spec


def solve_batch(spec: Spec, batch: Batch, progress: Report | None = None) -> Part:
    """`progress` is called often, and may raise to stop it."""
    with one_thread(), np.errstate(all="ignore"):
        solver = _Solver(spec, batch, progress)
        try:
            return solver.part()
        except CollapseError as collapse:
            raise collapse_error(spec, collapse) from None
        finally:
            solver.courses.clear()  # They refer to it, and would outlast it by many batches.


def _moments(samples: Array) -> Array:
    column_moments(np.ascontiguousarray(samples), found := np.empty((2, samples.shape[1])))
    if np.isnan(found[0].sum()):
        return moments_of(samples, np.full(len(samples), 1 / len(samples)))
    return found


class _Solver:
    """It takes the sets of samples from frame to frame together, and so holds few of them."""

    def __init__(self, spec: Spec, batch: Batch, progress: Report | None) -> None:
        self._spec, self._batch, self._progress = spec, batch, progress
        self._shelf, self._done = Shelf(), 0.0
        self._kept = [int(np.clip(count - batch.start, 0, batch.size)) for count in spec.kept]
        self._holds = min(self._kept) == batch.size and not batch.is_bare
        self.courses: list[Course] = []
        self._derivers: dict[tuple[int, str], Callable[[Array], Array]] = {}
        self._nodes = slice(batch.start, batch.stop)

    def _set_up(self) -> None:
        for space in sample_sets(self._spec):
            problem = self._discretised(subset(space, self._nodes))
            holds = self._holds and not self.courses
            self.courses.append(Course(self._spec, problem, self._report, holds))
            self._pause()

    def _discretised(self, space: RandomSpace) -> Discretisation:
        spec = self._spec
        found = discretise(spec.problem, space, spec.grid, alone=True, quantities=spec.quantities)
        found.pause = self._pause
        if self._batch.extent and isinstance(found, EvenDiscretisation):
            found.share(self._batch.extent)
        return found

    @property
    def _work(self) -> int:
        return sum(course.stepper.work for course in self.courses)

    def _report(self, _: Stepper) -> None:
        if (most := self._batch.most_work) is not None and self._work > most:
            raise WorkError(f"The run needs more than {most:.3g} cell updates.")
        if self._progress:
            done = sum(min(each.stepper.done / each.problem.t_end, 1.0) for each in self.courses)
            self._done = done / len(self.courses)
            self._pause()

    def _pause(self) -> None:
        """A chance to be stopped."""
        if self._progress:
            self._progress(self._done)

    def part(self) -> Part:
        self._set_up()
        first, shelf = self.courses[0], self._shelf
        problem, extremes, shocks = first.problem, [], list[str]()
        for index, states in enumerate(zip(*self.courses, strict=True)):
            self._shelve(index, states, is_last=index == len(first.stops) - 1)
            if self._spec.is_thinned and problem.data:
                extremes.append(states[0].extremes())
            if index and not shocks:
                share = self._batch.size / self._spec.node_count
                shocks = shock_warnings(problem, states[0], share)
        shelf.put("values", np.array([course.values for course in self.courses]))
        shelf.put("series", first.series)
        low, high = problem.span if problem.data else np.zeros((2, 1))
        account = Account(
            start=self._batch.start,
            stop=self._batch.stop,
            stops=first.stops,
            saved_steps=first.saved_steps,
            work=self._work,
            inflow=sample_sets(self._spec)[0].weights[self._nodes].sum() * first.stepper.inflow,
            data_range=(low.min(), high.max()),
            extremes=extremes,
            warnings=[*timing_warnings(problem), *shocks],
        )
        return Part(account, shelf)

    def _shelve(self, index: int, states: tuple[State, ...], is_last: bool) -> None:
        spec, shelf, own = self._spec, self._shelf, states[0]
        assert isinstance(own, ValueState)
        if self._batch.is_bare and not is_last:
            return
        if self._holds:
            shelf.hold(f"{index}/values", own.values)
        elif kept := self._kept[is_last]:
            shelf.put(f"{index}/values", own.values[:kept].copy())
        if own.maps is not None and (kept := self._kept[is_last]):
            shelf.put(f"{index}/maps", own.maps[:kept].copy())
        if self._batch.by_blocks and is_last:
            self._shelve_blocks(own)
        if not (spec.is_thinned or spec.output.sensitivity):
            return
        for number, field in enumerate(spec.problem.fields if self._batch.is_bare else spec.fields):
            sets = [self._field(each, state, field) for each, state in enumerate(states)]
            if spec.is_thinned:
                shelf.put(f"{index}/moments/{number}", _moments(sets[0].at_nodes()(slice(None)).T))
            if spec.output.sensitivity:
                shelf.put(f"{index}/sums/{number}", field_sums(sets))
            self._pause()

    def _shelve_blocks(self, own: ValueState) -> None:
        """A batch lies within a block or holds whole ones, as both sizes are powers of two."""
        size = self._spec.node_count // BLOCKS
        for start in range(0, self._batch.size, size):
            rows = own.values[start : start + size]
            self._shelf.put(f"blocks/{(self._batch.start + start) // size}", _moments(rows))

    def _field(self, course: int, state: State, field: str) -> State:
        """As `field_state`, which would sample a derived field's profiles for every frame."""
        if field not in self._spec.problem.derived:
            return field_state(self._spec, state, field)
        assert isinstance(state, ValueState)
        problem = self.courses[course].problem
        if (course, field) not in self._derivers:
            self._derivers[course, field] = problem.mesh.deriver(
                symbol(field), problem.parameters.row()
            )
        q = state.values.reshape(len(state.values), -1, problem.cells)
        return ValueState(state.space, self._derivers[course, field](q))
