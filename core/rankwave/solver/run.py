"""The time loop."""

import time
from collections.abc import Callable

import numpy as np

from rankwave.result import Result
from rankwave.result.record import Record
from rankwave.schemes.discretisation import discretise
from rankwave.solver.checks import check_waves
from rankwave.solver.divergence import CollapseError, collapse_error, divergence_error
from rankwave.solver.losses import data_warnings
from rankwave.solver.samples import WorkError
from rankwave.solver.steppers import stepper_for
from rankwave.solver.threads import one_thread
from rankwave.spaces import space_for
from rankwave.spec import Spec


def run(spec: Spec, progress: Callable[[float], None] | None, most_work: float = np.inf) -> Result:
    assert not spec.accuracy
    with one_thread(), np.errstate(all="ignore"):
        try:
            return _run(spec, progress, most_work)
        except CollapseError as collapse:
            raise collapse_error(spec, collapse) from None


def _run(spec: Spec, progress: Callable[[float], None] | None, most_work: float) -> Result:
    started = time.perf_counter()
    space, alone = space_for(spec), spec.method.name == "collocation"
    problem = discretise(spec.problem, space, spec.grid, alone=alone)
    stops = problem.saved_times(spec.output.frames)
    stepper = stepper_for(problem, spec.method, len(stops))
    bound = problem.norm_bound()
    states, saved_steps, ranks = [], [], {0.0: stepper.rank}
    for stop in stops:
        while stepper.t < stop:
            stepper.advance(stop)
            if not (norm := stepper.norm()) <= bound:
                raise divergence_error(spec, stepper.steps, stepper.t, bool(np.isfinite(norm)))
            if stepper.work > most_work:
                raise WorkError(f"The run needs more than {most_work:.3g} cell updates.")
            ranks[stepper.t] = stepper.rank
            if progress:
                progress(min(stepper.done / stops[-1], 1.0))
        states.append(stepper.state())
        saved_steps.append(stepper.steps)
        check_waves(problem, states[-1], stop)
    first, last = (state.mean()[: problem.cells].sum() for state in (states[0], states[-1]))
    low, high = problem.span if problem.data else np.zeros((2, 1))
    losses = data_warnings(spec, space, stepper.steps if problem.is_even else None)
    record = Record(
        id=spec.id,
        steps=stepper.steps,
        saved_steps=saved_steps,
        times=None if problem.is_even else stops,
        ranks=[rank for rank in ranks.values() if rank is not None],
        rank_times=None if problem.is_even or not stepper.rank else list(ranks),
        unknowns=max(state.unknowns for state in states),
        mass_drift=(last - first - stepper.inflow) * problem.dx,
        data_range=(float(low.min()), float(high.max())),
        warnings=[*spec.warnings, *losses, *stepper.warnings()],
        work=stepper.work,
        seconds=time.perf_counter() - started,
    )
    return Result(spec, record, states)
