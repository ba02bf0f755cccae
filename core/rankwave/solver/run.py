"""The time loop."""

import time
from collections.abc import Callable

import numpy as np

from rankwave.result import Result
from rankwave.result.record import Record
from rankwave.solver.discretisation import Discretisation
from rankwave.solver.divergence import GROWTH_LIMIT, divergence_error
from rankwave.solver.losses import data_warnings
from rankwave.solver.steppers import stepper_for
from rankwave.solver.threads import one_thread
from rankwave.spaces import space_for
from rankwave.spec import Spec


def run(spec: Spec, progress: Callable[[float], None] | None) -> Result:
    with one_thread(), np.errstate(all="ignore"):
        return _run(spec, progress)


def saved_steps(steps: int, frames: int) -> list[int]:
    """The steps nearest to `frames` even times."""
    gaps = min(frames - 1, steps)
    return [(2 * k * steps + gaps) // (2 * gaps) for k in range(gaps)] + [steps]


def _run(spec: Spec, progress: Callable[[float], None] | None) -> Result:
    started = time.perf_counter()
    grid = spec.grid
    problem = Discretisation(spec.problem, space_for(spec), grid.cells, grid.cfl, grid.scheme)
    saved = saved_steps(problem.steps, spec.output.frames)
    stepper = stepper_for(problem, spec.method, len(saved))
    bound = GROWTH_LIMIT * problem.norm_bound()
    states, ranks = [], [stepper.rank]
    step, inflow = 0, 0.0
    for stop in saved:
        while step < stop:
            count = min(stepper.stride, stop - step)
            inflow += stepper.advance(step, count)
            step += count
            if not (norm := stepper.norm()) <= bound:
                raise divergence_error(spec, step, problem.steps, bool(np.isfinite(norm)))
            ranks.append(stepper.rank)
            if progress:
                progress(step / problem.steps)
        states.append(stepper.state())
    warnings = [*spec.warnings, *data_warnings(spec, problem.space, problem.steps)]
    if stepper.rank_cap is not None and stepper.rank_cap in ranks:
        warnings.append(
            f"The rank reached max_rank = {stepper.rank_cap} at t = "
            f"{ranks.index(stepper.rank_cap) * problem.dt:.4g}, so the tolerance may not be met. "
            "Raise max_rank, or loosen the tolerance."
        )
    record = Record(
        id=spec.id,
        steps=problem.steps,
        saved_steps=saved,
        ranks=[rank for rank in ranks if rank is not None],
        unknowns=max(state.unknowns for state in states),
        mass_drift=(states[-1].mass() - states[0].mass() - inflow) * problem.dx,
        data_range=(float(problem.low.min()), float(problem.high.max())),
        warnings=warnings,
        seconds=time.perf_counter() - started,
    )
    return Result(spec, record, states)
