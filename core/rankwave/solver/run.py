"""A run by a method: in batches if its nodes are solved by themselves, and else all at once."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain

import numpy as np

from rankwave.result import Result
from rankwave.result.files import Answers
from rankwave.result.record import Record
from rankwave.result.states import State
from rankwave.schemes.discretisation import Discretisation, EvenDiscretisation, discretise
from rankwave.solver.audit import held_out
from rankwave.solver.audit.divergence import CollapseError, collapse_error
from rankwave.solver.audit.doubts import missing_warnings, shock_warnings, timing_warnings
from rankwave.solver.audit.losses import data_warnings
from rankwave.solver.course import Course
from rankwave.solver.ensemble.batches import Spread, batches_of, is_batched
from rankwave.solver.ensemble.merge import result_of, solved_parts
from rankwave.solver.ensemble.samples import WorkError
from rankwave.solver.ensemble.threads import one_thread
from rankwave.solver.joint import joint_space, solved_jointly
from rankwave.solver.multilevel import multilevel
from rankwave.solver.sensitivity import Solved, further_spaces, sampled_indices
from rankwave.solver.steppers import Stepper
from rankwave.spaces import RandomSpace, space_for
from rankwave.spec import Spec


def run(
    spec: Spec,
    progress: Callable[[float], None] | None,
    most_work: float = np.inf,
    spread: Spread | None = None,
) -> Result:
    """With no `spread`, batches are solved in this thread."""
    assert not spec.accuracy
    started = time.perf_counter()
    with one_thread(), np.errstate(all="ignore"):
        if spec.method.traits.has_levels and spec.problem.inputs:
            return multilevel(spec, progress, most_work, spread)
        if is_batched(spec):
            whole = solved_parts(spec, batches_of(spec, most_work), spread, progress)
            return result_of(spec, whole, started)
        try:
            return _run(spec, progress, most_work)
        except CollapseError as collapse:
            raise collapse_error(spec, collapse) from None


def _run(spec: Spec, progress: Callable[[float], None] | None, most_work: float) -> Result:
    started, space = time.perf_counter(), space_for(spec)
    alone, sparing = spec.method.traits.alone, spec.method.traits.sparing
    discretised = partial(
        discretise,
        spec.problem,
        grid=spec.grid,
        alone=alone,
        sparing=sparing,
        quantities=spec.quantities,
    )
    is_joint = sparing and spec.output.sensitivity
    problem, works = discretised(joint_space(spec, space) if is_joint else space), list[int]()
    sets = 1 if is_joint else spec.sample_sets

    def report(stepper: Stepper) -> None:
        if sum(works) + stepper.work > most_work:
            raise WorkError(f"The run needs more than {most_work:.3g} cell updates.")
        if progress:
            progress((len(works) + min(stepper.done / problem.t_end, 1.0)) / sets)

    def course_of(each: Discretisation) -> tuple[Course, list[State]]:
        if isinstance(each, EvenDiscretisation):
            each.take_steps(steps)
        states = list(course := Course(spec, each, report))
        works.append(course.stepper.work)
        return course, states

    def solved(other: RandomSpace) -> Solved:
        course, states = course_of(discretised(other))
        return states, course.values

    if is_joint:
        states, answers = solved_jointly(spec, space, course := Course(spec, problem, report))
        record = _record(spec, course, states, course.stepper.work, started)
        return Result(spec, record, states, answers=answers)
    # Sets of samples that are compared must share their even steps, whose length smears them.
    others = further_spaces(spec, space) if spec.output.sensitivity and problem.is_even else ()
    steps = max(getattr(each, "steps", 0) for each in chain([problem], map(discretised, others)))
    course, states = course_of(problem)
    answers = Answers(course.values, course.series)
    if spec.output.sensitivity:
        answers = Answers(*answers[:2], *sampled_indices(spec, (states, course.values), solved))
    record = _record(spec, course, states, sum(works), started)
    return Result(spec, record, states, answers=answers)


def _record(
    spec: Spec, course: Course, states: Sequence[State], work: int, started: float
) -> Record:
    stepper, problem, space = course.stepper, course.problem, states[0].space
    first, last = (state.mean()[: problem.cells].sum() for state in (states[0], states[-1]))
    low, high = problem.span if problem.data else np.zeros((2, 1))
    losses = data_warnings(spec, space, stepper.steps if problem.is_even else None)
    shares = np.isnan(course.values[:, -len(space.weights) :]) @ space.weights
    doubts = missing_warnings(dict(zip(spec.scalars, shares, strict=True)))
    doubts += timing_warnings(problem)
    doubts += next(filter(None, (shock_warnings(problem, each, 1) for each in states[1:])), [])
    check = held_out.checked(spec, course, states)
    doubts += held_out.warnings(spec, check)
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
        held_out=check,
        seconds=time.perf_counter() - started,
    )
