"""`cur` in place of a run of collocation, where it should be faster and proves to be near."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rankwave.accuracy.automatic.moments import TINY, moments, norm
from rankwave.accuracy.cost import estimate, stepping_seconds
from rankwave.arrays import Array
from rankwave.result import Result
from rankwave.result.states import SkeletonState
from rankwave.skeleton.sizes import sample_count
from rankwave.solver.ensemble.batches import BLOCKS
from rankwave.solver.ensemble.samples import Samples
from rankwave.spec import Spec
from rankwave.spec.accuracy import LEAST_SPREAD

# Collocation can use every core and needs no check, so low rank must promise this gain on one.
_GAIN = 2.0
# As shares of the accuracy: the spread that the rank may leave out, and the error that may follow.
_TAIL, _ALLOWED = 0.6, 1 / 3
_SPARE_RANK = 3
# So many samples tell the rank, and at least so many, or one in so many, judge the run in full.
SEEN_SAMPLES, JUDGED_SAMPLES, _JUDGED_SHARE = 256, 64, 20
# Runs of fewer cells × samples are over before low rank has begun.
_LEAST_ENTRIES = 2**22


class Found(NamedTuple):
    """`values` are as `last_values` gives them, and `error` is as a reading's."""

    result: Result
    values: Array
    error: Array


def proposal(spec: Spec, plan: Spec, seen: Array) -> Spec | None:
    """The low-rank twin of a `plan`, if it wins. `seen` are final samples on any grid."""
    assert spec.accuracy and spec.budget
    count = plan.sample_sets * plan.node_count
    is_small = plan.node_count <= JUDGED_SAMPLES or count * plan.grid.count < _LEAST_ENTRIES
    if spec.maps or is_small or len(seen) < JUDGED_SAMPLES:
        return None
    rank = _rank(seen, _TAIL * spec.accuracy)
    # So few samples cannot show a higher rank, and with so few of its own it would save nothing.
    most = min(len(seen) // 2, plan.grid.count, plan.node_count)
    if rank > most or sample_count(rank, 0) > count:
        return None
    twin = Spec.read(
        {
            "problem": plan.problem,
            "grid": plan.grid.model_copy(update={"diffusion": "explicit"}),
            "basis": plan.basis,
            "method": {"name": "cur", "rank": rank},
            "quantities": plan.quantities,
            "output": {"frames": plan.output.frames, "sensitivity": plan.output.sensitivity},
        }
    )
    cost = estimate(twin)
    wins = _GAIN * cost.seconds < stepping_seconds(plan)
    return twin if wins and cost.memory_bytes <= spec.budget.memory_mb * 2**20 else None


def _rank(seen: Array, tail: float) -> int:
    """That which leaves out at most this share of each field's standard deviation."""
    centred = seen - seen.mean(axis=0)
    centred /= np.sqrt(np.square(centred).sum(axis=(0, 2), keepdims=True)) + TINY
    rows = centred.reshape(len(seen), -1)
    left_out = np.linalg.eigvalsh(rows @ rows.T).cumsum()
    return int(np.count_nonzero(left_out > tail**2)) + _SPARE_RANK


def judged(result: Result, accuracy: float, solve: Callable[[slice], Samples]) -> Found | None:
    """None if it is too far from what `solve` gives in full for some of its nodes.

    That must take the run's own scheme, or the rank would be blamed for their difference.
    """
    plan = result.plan
    count = max(JUDGED_SAMPLES, plan.sample_sets * plan.node_count // _JUDGED_SHARE)
    state, nodes = result._whole, slice(-min(count, SEEN_SAMPLES, plan.node_count), None)
    assert isinstance(state, SkeletonState) and result.held_out
    if result.held_out.is_far:
        return None
    exact = solve(nodes)
    even = np.ones(len(exact.values))
    found = (state.loads(nodes).T @ state.X).reshape(exact.values.shape)
    true, held = moments(exact.values, even), moments(found, even)
    units = norm(np.array([np.sqrt(true[0] ** 2 + true[1]), true[1]]))
    pairs = zip(exact.quantities.T, result.quantities.values(), strict=True)
    asked = [_quantity_error(values, quantity.values[nodes]) for values, quantity in pairs]
    error = np.column_stack([norm(held - true) / (units + TINY), *asked])
    if not error.max() <= _ALLOWED * accuracy:
        return None
    return Found(result, _block_values(state, exact.values.shape[1]), error)


def _quantity_error(exact: Array, found: Array) -> Array:
    """Of its mean and of its standard deviation. It fails if only one of the two has a value."""
    is_known = ~(np.isnan(exact) & np.isnan(found))
    if not is_known.any():
        return np.zeros(2)
    exact, found = exact[is_known], found[is_known]
    spread = max(exact.std(), LEAST_SPREAD * abs(exact.mean()), TINY)
    return np.abs([found.mean() - exact.mean(), found.std() - exact.std()]) / spread


def _block_values(state: SkeletonState, fields: int) -> Array:
    rows = []
    for loads in np.split(state.loads(slice(None)), BLOCKS, axis=1):
        variance = np.einsum("ij,ij->j", state.X, np.atleast_2d(np.cov(loads, ddof=0)) @ state.X)
        rows += [*(loads.mean(axis=1) @ state.X + np.sqrt(variance.clip(0)) * [[-1], [1]])]
    return np.reshape(rows, (2 * BLOCKS, fields, -1))
