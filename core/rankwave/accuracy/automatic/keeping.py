"""What a trial keeps of its samples, and what stands in for the rest while it is judged."""

from typing import Any

import numpy as np

from rankwave.arrays import Array
from rankwave.solver.ensemble.batches import BLOCKS
from rankwave.solver.ensemble.parts import Part
from rankwave.solver.sensitivity import sum_rows
from rankwave.spec import Spec
from rankwave.spec.keeping import EARLIER_BYTES, END_BYTES, affordable

# Of the budget's memory, for the realisations at the end, and again for the earlier ones.
_KEPT_SHARE = 1 / 8


def keeping(spec: Spec, cells: int, count: int, frames: int) -> dict[str, Any]:
    """The keys of `output` for so many samples on so many cells in all, if any must be dropped."""
    assert spec.budget
    room = _KEPT_SHARE * spec.budget.memory_mb * 2**20
    width = (len(spec.problem.fields) + len(spec.maps)) * cells
    last, earlier = affordable(width, frames, min(room, END_BYTES), min(room, EARLIER_BYTES))
    if asked := spec.output.keep:
        last = earlier = asked
    earlier = min(spec.output.keep_earlier or earlier, last)
    if earlier >= count and not asked:
        return {}
    return {"keep": min(last, count), "keep_earlier": min(earlier, count)}


def frames_held(spec: Spec, cells: Array | int, count: int, with_indices: bool) -> Array:
    """How many saved times the budget's memory holds, if samples are dropped as `keeping` says."""
    assert spec.budget
    memory, sample = spec.budget.memory_mb * 2**20, 8.0 * len(spec.problem.fields) * cells
    # Each frame's moments, those of the run before, and a realisation.
    rows = 5 + with_indices * 2 * sum_rows(len(spec.problem.groups))
    frame = 8.0 * rows * len(spec.fields) * cells
    if asked := spec.output.keep:
        frame += min(spec.output.keep_earlier or asked, count) * sample
    return np.floor_divide((1 - 2 * _KEPT_SHARE) * memory - 4 * BLOCKS * sample, frame)


def last_values(plan: Spec, whole: Part) -> Array:
    """As (row, field, cell), the conserved fields at the end: of every node, if all are kept.

    Otherwise each block of samples gives two rows, a standard deviation to either side of its mean.
    Any run of blocks then has the mean and the variance of its samples.
    """
    fields, cells = len(plan.problem.fields), plan.grid.count
    if plan.kept[1] == plan.node_count:
        return whole.final_values.reshape(-1, fields, cells)
    rows = np.empty((BLOCKS, 2, fields * cells))
    for block, pair in enumerate(rows):
        mean, variance = whole[f"blocks/{block}"]
        pair[:] = mean + np.sqrt(variance) * [[-1], [1]]
    return rows.reshape(-1, fields, cells)
