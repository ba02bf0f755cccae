"""A low-rank run can be far off and look healthy. So a few of its samples are solved in full.

They take the run's own steps on its own grid, and so differ from it by the rank alone.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from rankwave.arrays import Array
from rankwave.bodies import HeldOut
from rankwave.result.states import FactoredState, State
from rankwave.schemes.discretisation import Discretisation, EvenDiscretisation, discretise
from rankwave.schemes.scheme import Increments
from rankwave.schemes.watch import Watch
from rankwave.skeleton.sizes import HELD_OUT
from rankwave.solver.audit import rank_loss
from rankwave.solver.course import Course
from rankwave.solver.steppers.projected import Projected
from rankwave.spaces.samples import subset
from rankwave.spec import Spec
from rankwave.spec.accuracy import LEAST_SIZE, LEAST_SPREAD

# Beyond either, the variance of all the samples is seldom within 5%.
_FAR_DISTANCE, _FAR_VARIANCE = 0.2, 0.1
# Beside a field's size, a smaller spread is rounding.
_ROUNDING = 1e-9
# No error is given as larger than this.
_LOST = 1e3


def checked(spec: Spec, course: Course, states: Sequence[State]) -> HeldOut | None:
    """None for a run that is not of low rank, or not on samples."""
    if not (spec.method.low_rank and spec.basis.kind == "samples"):
        return None
    whole = course.problem
    nodes = slice(whole.space.size - min(HELD_OUT, spec.node_count), whole.space.size)
    few = discretise(
        spec.problem, subset(whole.space, nodes), spec.grid, alone=False, quantities=spec.quantities
    )
    if isinstance(few, EvenDiscretisation) and isinstance(whole, EvenDiscretisation):
        few.share(whole.extent)
    watch = Watch(few, exact=True) if spec.quantities else None
    units, sums = whole.units[:: whole.cells], []
    for state, exact in zip(states, _in_full(course, few, watch), strict=True):
        assert isinstance(state, FactoredState)
        found = state.space.to_nodes(state.W)[:, -HELD_OUT:].T @ state.S.T @ state.X
        sums.append(_sums(*(u.reshape(len(u), len(units), -1) for u in (exact, found))))
    # A spread that is only beginning to grow is judged by what it comes to.
    errors = np.array(sums)
    errors[:, 2:] = np.maximum(errors[:, 2:], errors[-1, 2:])
    distance, variance = np.array([_relative(each, units) for each in errors]).max(axis=0)
    distances = dict(zip(spec.problem.fields, distance, strict=True))
    if watch:
        distances |= _quantities(spec, course, watch, states[-1])
    worst = max(distances, key=distances.__getitem__)
    return HeldOut(
        samples=few.space.size,
        distance=distances[worst],
        worst=worst,
        variance=variance.max(),
        is_far=distances[worst] > _FAR_DISTANCE or variance.max() > _FAR_VARIANCE,
    )


def warnings(spec: Spec, check: HeldOut | None) -> list[str]:
    if not (check and check.is_far):
        return []
    return [
        f"The rank does not hold this solution: {check.summary}. "
        f"{rank_loss.remedy(spec.method)} Where shocks move with the inputs, use collocation."
    ]


def _in_full(course: Course, few: Discretisation, watch: Watch | None) -> Iterator[Array]:
    """The samples at each saved time. Each lasts until the next."""
    assert isinstance(course.stepper, Projected)
    nodes, increments = slice(0, few.space.size), Increments(few)
    u, steps, t = few.initial_by_node(nodes), course.stepper.steps_again(few), 0.0
    if watch:
        watch.look([(nodes, u)], t)
    for count in np.diff(course.saved_steps, prepend=0):
        for step, t in (next(steps) for _ in range(count)):
            increments.move_to(step)
            increments.to_increment(change := u.copy(), nodes)
            u += change
            if watch:
                watch.look([(nodes, u)], t)
        yield u
    if watch:
        watch.look([(nodes, u)], t, tracking=False)


def _sums(exact: Array, found: Array) -> Array:
    """By field: the mean square gap, the gap in the variance, the variance, and the mean square."""
    true = exact.var(axis=0)
    parts = np.square(found - exact).mean(axis=0), np.abs(found.var(axis=0) - true), true
    return np.array([part.mean(axis=-1) for part in (*parts, np.square(exact).mean(axis=0))])


def _relative(sums: Array, units: Array) -> Array:
    """The distance and the variance's error. A lake at rest has no spread to measure them by."""
    gap, variance_gap, true, square = sums
    size = np.maximum(np.sqrt(square), LEAST_SIZE * units)
    floor = np.where(true > (_ROUNDING * size) ** 2, 1e-300, (LEAST_SPREAD * size) ** 2 + 1e-300)
    spread = np.maximum(true, floor)
    return np.fmin([np.sqrt(gap / spread), variance_gap / spread], _LOST)


def _quantities(
    spec: Spec, course: Course, watch: Watch, last: State
) -> Iterator[tuple[str, float]]:
    exact, found = (
        watch.readings(course.stops[-1])[0],
        course.values[:, -min(HELD_OUT, spec.node_count) :],
    )
    for name, *pair in zip(spec.scalars, exact, found, strict=True):
        yield name, _of_quantity(*pair)
    if last.maps is not None and (maps := watch.maps()) is not None:
        parts = (np.hsplit(each[-HELD_OUT:], len(spec.maps)) for each in (maps, last.maps))
        for name, *pair in zip(spec.maps, *parts, strict=True):
            yield name, _of_quantity(*pair)


def _of_quantity(exact: Array, found: Array) -> float:
    """To the distance, it adds the share of the values that only one of the two has."""
    is_missing, disputed = np.isnan(exact + found), np.mean(np.isnan(exact) != np.isnan(found))
    if is_missing.all():
        return float(disputed)
    true, held = (np.ma.array(each, mask=is_missing) for each in (exact, found))
    least = LEAST_SPREAD**2 * np.square(true).mean() + 1e-300
    spread = max(np.mean(true.var(axis=0)), np.mean(held.var(axis=0)), least)
    return float(min(np.sqrt(np.square(held - true).mean() / spread) + disputed, _LOST))
