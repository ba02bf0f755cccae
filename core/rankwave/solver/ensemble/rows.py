"""A spec's quantities at inputs that the caller chooses, each row as if it were solved alone."""

from collections import deque
from functools import partial
from typing import NamedTuple

import numpy as np

from rankwave.arrays import Array
from rankwave.errors import DivergenceError, RankwaveError, SpecError
from rankwave.schemes.discretisation import Discretisation, EvenDiscretisation, discretise
from rankwave.solver.course import Course
from rankwave.solver.ensemble.batches import Report, batch_size, run_extent, widest
from rankwave.solver.ensemble.threads import check_threads, in_threads, one_thread
from rankwave.solver.steppers import Stepper
from rankwave.spaces import SampleSpace
from rankwave.spaces.base import Points
from rankwave.spaces.samples import point_count
from rankwave.spec import Spec
from rankwave.spec.basis import Basis
from rankwave.spec.grid import Output
from rankwave.spec.method import Method


class RowAnswers(NamedTuple):
    """`values` are (row, quantity), and NaN in the rows of `failures`."""

    values: Array
    failures: dict[int, RankwaveError]


class RowSolver:
    def __init__(self, plan: Spec, threads: int | None) -> None:
        self._threads = check_threads(threads)
        changes = {
            # A correlation says which inputs are likely, and nothing of the solution at given ones.
            "problem": plan.problem.model_copy(update={"correlation": ()}),
            "quantities": {name: plan.quantities[name] for name in plan.scalars},
            "method": Method(name="collocation"),
            "output": Output(frames=plan.output.frames),
        }
        self.spec = plan.model_copy(update=changes)
        # Even steps smear by their length. Rows take those of the plan's own run, if they can.
        is_even = plan.grid.has_even_steps(plan.problem, alone=True)
        self._extent = run_extent(plan) if is_even else None

    def solve(self, inputs: Points, report: Report) -> RowAnswers:
        count = point_count(inputs)
        answers = RowAnswers(np.full((count, len(self.spec.quantities)), np.nan), {})
        if not count:
            return answers
        spec = self.spec.model_copy(
            update={"basis": Basis.model_construct(kind="samples", count=count)}
        )
        size = batch_size(spec)
        parts = (range(count)[start : start + size] for start in range(0, count, size))
        tasks = [partial(self._batch, spec, inputs, part, answers) for part in parts]
        for _ in in_threads(self._threads, spec, tasks, report):
            pass
        return answers

    def _batch(
        self, spec: Spec, inputs: Points, rows: range, answers: RowAnswers, report: Report
    ) -> None:
        """Rows that cannot go together are halved, until the odd ones are by themselves."""
        waiting = [rows]

        def advance(stepper: Stepper) -> None:
            done = part.start - rows.start + len(part) * stepper.done / spec.problem.t_end
            report(min(done / len(rows), 1))

        with one_thread(), np.errstate(all="ignore"):
            while waiting:
                part = waiting.pop()
                try:
                    if problem := self._discretised({k: at[part] for k, at in inputs.items()}):
                        course = Course(spec, problem, advance, holds=False)
                        deque(course, maxlen=0)
                        answers.values[part] = course.values.T
                        continue
                except (DivergenceError, SpecError) as error:
                    if len(part) == 1:
                        answers.failures[part.start] = _without_remedies(error)
                        continue
                waiting += part[len(part) // 2 :], part[: len(part) // 2]

    def _discretised(self, inputs: Points) -> Discretisation | None:
        """None if one of several rows would change the even steps of the others."""
        spec = self.spec
        space = SampleSpace(spec.problem.inputs, inputs)
        found = discretise(spec.problem, space, spec.grid, alone=True, quantities=spec.quantities)
        if self._extent and isinstance(found, EvenDiscretisation):
            needed = widest([self._extent, found.extent])
            if needed != self._extent and space.size > 1:
                return None
            found.share(needed)
        return found


def _without_remedies(error: RankwaveError) -> RankwaveError:
    """They are changes to the spec, and here the cause is a row."""
    return DivergenceError(error.cause, []) if isinstance(error, DivergenceError) else error
