"""Sobol indices from one low-rank run, on all the sets of samples together.

The sets share their functions of x. So those are paid for once, and the rank's errors are alike in
the samples that are compared, where they would else pass for a response to the inputs.
"""

import numpy as np

from rankwave.arrays import MEMORY_BLOCK, Array, blocks
from rankwave.result.fields import field_state
from rankwave.result.files import Answers
from rankwave.result.states import SkeletonState, State
from rankwave.solver.course import Course
from rankwave.solver.sensitivity import (
    by_group,
    field_indices,
    further_spaces,
    quantity_indices,
    sums_of,
)
from rankwave.spaces import RandomSpace, SampleSpace
from rankwave.spec import Spec

# The intervals need fourth moments, which factors do not give: they come from so many samples.
_FEW = 256


def joint_space(spec: Spec, space: RandomSpace) -> SampleSpace:
    """The run's own set comes last, as that is where samples are held out."""
    sets = [*further_spaces(spec, space), space]
    nodes = {name: np.concatenate([each.nodes[name] for each in sets]) for name in space.nodes}
    return SampleSpace(space.inputs, nodes)


def solved_jointly(spec: Spec, space: RandomSpace, course: Course) -> tuple[list[State], Answers]:
    """From a course on the `joint_space`: the states and the answers of the run's own set."""
    own, states, frames, masses = slice(-space.size, None), list[State](), [], []
    for whole in course:
        assert isinstance(whole, SkeletonState)
        sums = (_sums(field_state(spec, whole, field), space.size) for field in spec.fields)
        frames.append(np.array([field_indices(each, space.size, spec.grid.shape) for each in sums]))
        states.append(SkeletonState.of(space, whole.X, whole.loads(own)))
        states[-1].maps = None if whole.maps is None else whole.maps[own].copy()
        masses.append((states[-1].mean() - whole.mean())[: spec.grid.count].sum())
    # What has flowed into this set differs from what has flowed into all of them.
    course.stepper.inflow += masses[-1] - masses[0]
    by_set = np.array(_by_set(course.values, space.size))
    return states, Answers(by_set[0], course.series[..., own], frames, quantity_indices(by_set))


def _by_set(values: Array, count: int) -> list[Array]:
    """In the order that the estimators take them."""
    *others, first = np.split(values, values.shape[1] // count, axis=1)
    return [first, *others]


def _sums(state: State, count: int) -> Array:
    """As `sensitivity.field_sums`."""
    if not (isinstance(state, SkeletonState) and state.is_large):
        read, parts = state.at_nodes(), blocks(state.cells, state.space.size, MEMORY_BLOCK)
        return np.hstack([sums_of(iter(_by_set(read(cells), count))) for cells in parts])
    X, (a, b, *mixtures) = state.X, _by_set(state.loads(slice(None)), count)
    few = [each[:, :_FEW] for each in (a, b, *mixtures)]
    parts = blocks(state.cells, _FEW, MEMORY_BLOCK // 32)
    sums = np.hstack([sums_of(X[:, cells].T @ each for each in few) for cells in parts])

    def product(first: Array, second: Array) -> Array:
        """Its mean over the samples, in each cell."""
        return np.einsum("ij,ij->j", X, (first @ second.T / count) @ X)

    mean = 0.5 * (a.mean(axis=1) + b.mean(axis=1))
    centred = [each - mean[:, None] for each in (a, b)]
    sums[:2] = mean @ X, 0.5 * (product(centred[0], centred[0]) + product(centred[1], centred[1]))
    for rows, mixed in zip(by_group(sums), mixtures, strict=True):
        change = mixed - a
        rows[[1, 4]] = product(centred[1], change), 0.5 * product(change, change)
    return sums
