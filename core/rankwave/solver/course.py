"""The time loop."""

from collections.abc import Callable, Iterator

import numpy as np

from rankwave.arrays import Array
from rankwave.result.states import State
from rankwave.schemes.discretisation import Discretisation, EvenDiscretisation
from rankwave.schemes.watch import Watch
from rankwave.solver.audit.checks import check_waves
from rankwave.solver.audit.divergence import divergence_error, endless_error
from rankwave.solver.steppers import Stepper, stepper_for
from rankwave.spec import Spec

# Days of work for the smallest grid, and years for a useful one.
_MOST_STEPS = 1e12


class Course:
    """One set of nodes, taken through the saved times. `report` hears of every advance.

    Unless it `holds` its states, each may be overwritten on the way to the next.
    """

    def __init__(
        self,
        spec: Spec,
        problem: Discretisation,
        report: Callable[[Stepper], None],
        holds: bool = True,
    ) -> None:
        if isinstance(problem, EvenDiscretisation) and problem.steps > _MOST_STEPS:
            raise endless_error(spec, problem.steps, problem.speed)
        self._spec, self.problem, self._report = spec, problem, report
        self.stops = problem.saved_times(spec.output.frames)
        self.stepper = stepper_for(problem, spec.method, len(self.stops) if holds else 1)
        self._watch = Watch(problem, exact=spec.method.traits.alone) if spec.quantities else None
        if self._watch:
            self.stepper.follow(self._watch)
        self.saved_steps: list[int] = []
        self.ranks = {0.0: self.stepper.rank}
        self._readings: list[Array] = []

    def __iter__(self) -> Iterator[State]:
        spec, problem, stepper = self._spec, self.problem, self.stepper
        bound, share = problem.norm_bound(), len(problem.space.weights) / spec.node_count
        for stop in self.stops:
            while stepper.t < stop:
                stepper.advance(stop)
                if not (norm := stepper.norm()) <= bound:
                    raise divergence_error(spec, stepper.steps, stepper.t, bool(np.isfinite(norm)))
                self.ranks[stepper.t] = stepper.rank
                self._report(stepper)
            state = stepper.state()
            self.saved_steps.append(stepper.steps)
            check_waves(problem, state, stop, share)
            nothing = np.empty((2, 0, len(problem.space.weights)))
            self._readings.append(stepper.read() if self._watch else nothing)
            state.maps = self._watch.maps() if self._watch else None
            yield state

    @property
    def values(self) -> Array:
        """The quantities at the end, as (quantity, node)."""
        return self._readings[-1][0]

    @property
    def series(self) -> Array:
        """What they watch, as (quantity, saved time, node)."""
        return np.stack([each[1] for each in self._readings], axis=1)
