"""The time loop."""

import time
from collections.abc import Callable
from functools import partial
from itertools import chain

import numpy as np

from rankwave.result import Result
from rankwave.result.files import Answers
from rankwave.result.record import Record
from rankwave.result.states import State
from rankwave.schemes.discretisation import Discretisation, EvenDiscretisation, discretise
from rankwave.schemes.watch import Watch
from rankwave.solver.checks import check_waves
from rankwave.solver.divergence import (
    CollapseError,
    collapse_error,
    divergence_error,
    endless_error,
)
from rankwave.solver.doubts import quantity_warnings
from rankwave.solver.losses import data_warnings
from rankwave.solver.samples import WorkError
from rankwave.solver.sensitivity import Solved, further_spaces, sampled_indices
from rankwave.solver.steppers import Stepper, stepper_for
from rankwave.solver.threads import one_thread
from rankwave.spaces import RandomSpace, space_for
from rankwave.spec import Spec

# Days of work for the smallest grid, and years for a useful one.
_MOST_STEPS = 1e12


def run(spec: Spec, progress: Callable[[float], None] | None, most_work: float = np.inf) -> Result:
    assert not spec.accuracy
    with one_thread(), np.errstate(all="ignore"):
        try:
            return _run(spec, progress, most_work)
        except CollapseError as collapse:
            raise collapse_error(spec, collapse) from None


class _Course:
    """One set of nodes, taken through all the saved times. `report` hears of every advance."""

    def __init__(
        self, spec: Spec, problem: Discretisation, report: Callable[[Stepper], None]
    ) -> None:
        self.stops = problem.saved_times(spec.output.frames)
        self.stepper = stepper = stepper_for(problem, spec.method, len(self.stops))
        if spec.quantities:
            stepper.follow(Watch(problem, exact=spec.method.traits.alone))
        self.states: list[State] = []
        self.saved_steps, self.ranks, readings = [], {0.0: stepper.rank}, []
        bound = problem.norm_bound()
        for stop in self.stops:
            while stepper.t < stop:
                stepper.advance(stop)
                if not (norm := stepper.norm()) <= bound:
                    raise divergence_error(spec, stepper.steps, stepper.t, bool(np.isfinite(norm)))
                self.ranks[stepper.t] = stepper.rank
                report(stepper)
            self.states.append(stepper.state())
            self.saved_steps.append(stepper.steps)
            check_waves(problem, self.states[-1], stop)
            readings.append(stepper.read() if spec.quantities else np.empty((2, 0, 0)))
        self.values, self.series = readings[-1][0], np.stack([each[1] for each in readings], axis=1)


def _run(spec: Spec, progress: Callable[[float], None] | None, most_work: float) -> Result:
    started, space = time.perf_counter(), space_for(spec)
    alone = spec.method.traits.alone
    discretised = partial(
        discretise, spec.problem, grid=spec.grid, alone=alone, quantities=spec.quantities
    )
    problem, works = discretised(space), list[int]()

    def report(stepper: Stepper) -> None:
        if sum(works) + stepper.work > most_work:
            raise WorkError(f"The run needs more than {most_work:.3g} cell updates.")
        if progress:
            progress((len(works) + min(stepper.done / problem.t_end, 1.0)) / spec.sample_sets)

    def course_of(each: Discretisation) -> _Course:
        if isinstance(each, EvenDiscretisation):
            if steps > _MOST_STEPS:
                raise endless_error(spec, steps, each.speed)
            each.take_steps(steps)
        course = _Course(spec, each, report)
        works.append(course.stepper.work)
        return course

    def solved(other: RandomSpace) -> Solved:
        course = course_of(discretised(other))
        return course.states, course.values

    # Sets of samples that are compared must share their even steps, whose length smears them.
    others = further_spaces(spec, space) if spec.output.sensitivity and problem.is_even else ()
    steps = max(getattr(each, "steps", 0) for each in chain([problem], map(discretised, others)))
    course = course_of(problem)
    answers = Answers(course.values, course.series)
    if spec.output.sensitivity:
        answers = Answers(
            *answers[:2], *sampled_indices(spec, (course.states, course.values), solved)
        )
    record = _record(spec, problem, course, sum(works), started)
    return Result(spec, record, course.states, answers=answers)


def _record(
    spec: Spec, problem: Discretisation, course: _Course, work: int, started: float
) -> Record:
    stepper, states = course.stepper, course.states
    first, last = (state.mean()[: problem.cells].sum() for state in (states[0], states[-1]))
    low, high = problem.span if problem.data else np.zeros((2, 1))
    losses = data_warnings(spec, problem.space, stepper.steps if problem.is_even else None)
    quantities = dict(zip(spec.quantities, course.values, strict=True))
    doubts = quantity_warnings(problem, quantities, states)
    return Record(
        id=spec.id,
        steps=stepper.steps,
        saved_steps=course.saved_steps,
        times=None if problem.is_even else course.stops,
        ranks=[rank for rank in course.ranks.values() if rank is not None],
        rank_times=None if problem.is_even or not stepper.rank else list(course.ranks),
        unknowns=max(state.unknowns for state in states),
        mass_drift=(last - first - stepper.inflow) * problem.mesh.volume,
        data_range=(float(low.min()), float(high.max())),
        warnings=[*spec.warnings, *losses, *stepper.warnings(), *doubts],
        work=work,
        seconds=time.perf_counter() - started,
    )
