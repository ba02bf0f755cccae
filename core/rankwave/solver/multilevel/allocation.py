"""Which grids to use, and how many samples on each."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rankwave.arrays import Array
from rankwave.solver.ensemble.batches import BLOCKS
from rankwave.solver.multilevel.stages import Stage, Stages
from rankwave.solver.multilevel.variances import variance_share
from rankwave.spec import Spec
from rankwave.spec.grid import Grid

_MOST_LEVELS, _COARSEST, _FEWEST_CELLS = 6, 16, 4
_MOST_TRIED = 128
# Quantiles rest on the finest level, so it has one in so many of the count, until that is fair.
_FINEST_SHARE, _FAIR_BANDS = 128, 64
# A variance falls by at most this much from level to level, as it does at second order.
_MOST_FALL = 16
# Beside its steps, in cell updates: for each value that a sample saves, and for the sample itself.
_SAVING, _HANDLING = 2, 1000
# Several levels must save this much of the work, to repay their further set-up.
_WORTHWHILE = 0.8


class Allocation(NamedTuple):
    """`costs` are of one solve on each grid."""

    grids: Sequence[Grid]
    counts: Sequence[int]
    costs: Sequence[float]

    @property
    def work(self) -> float:
        """Each grid serves its own level and the next."""
        return float(np.dot(self.costs, np.add(self.counts, [*self.counts[1:], 0])))


def _grids(spec: Spec) -> list[Grid]:
    """From the coarsest that may be of use to the spec's own, by doubling the cells."""
    grids = [spec.grid]
    while len(grids) < (spec.method.levels or _MOST_LEVELS):
        counts = tuple(max(_FEWEST_CELLS, count // 2) for count in grids[-1].counts)
        if max(counts) < _COARSEST and not spec.method.levels:
            break
        grids.append(spec.grid.model_copy(update={"cells": counts if counts[1:] else counts[0]}))
    return grids[::-1]


def excess(variances: Array, counts: Array, plain: int) -> float:
    """The estimate's variance, over that of so many `plain`, independent samples."""
    return float(variances @ (plain / counts))


def cheapest_counts(variances: Array, costs: Array, plain: int) -> Array:
    """Powers of two that leave no `excess`, doubled wherever that gains most for its cost."""
    fewest = np.clip(plain / _FINEST_SHARE, BLOCKS, _FAIR_BANDS)
    counts = np.full(len(costs), 2 ** np.floor(np.log2(fewest)))
    while excess(variances, counts, plain) > 1:
        counts[np.argmax(variances / (costs * counts**2))] *= 2
    return counts


def allocate(spec: Spec, stages: Stages) -> Allocation:
    """For the sampling error of the spec's count of independent samples on the finest grid."""
    grids, count, is_free = _grids(spec), spec.node_count, not spec.method.levels
    plain = Allocation(grids[-1:], [max(BLOCKS, 1 << (count - 1).bit_length())], [1.0])
    if len(grids) == 1 or (is_free and count <= 2 * BLOCKS):
        return plain
    variances, costs = _tried(grids, stages)
    options = [(plain.counts[0] * costs[-1] * _WORTHWHILE, plain)] if is_free else []
    for first in range(len(grids) - 1 if is_free else 1):
        paired = costs[first:] + np.append(0, costs[first:-1])
        counts = cheapest_counts(np.append(1, variances[first:]), paired, count)
        chosen = Allocation(grids[first:], counts.astype(int).tolist(), [*costs[first:]])
        options.append((counts @ paired, chosen))
    return min(options, key=lambda option: option[0])[1]


def _tried(grids: list[Grid], stages: Stages) -> tuple[Array, Array]:
    """The variance of each change of grid, and the cost on each grid.

    Those of the finest grid are foretold, if two others show the trend.
    """
    tried = grids[:-1] if len(grids) > 2 else grids
    counts = [min(BLOCKS << k, _MOST_TRIED) for k in range(len(tried))][::-1]
    trials = stages.trials(tried, counts)
    variances, costs = [1.0], list(map(_cost, trials))
    for coarse, fine in pairwise(trials):
        # So few samples can miss all that differs.
        variances.append(max(variance_share(fine, coarse), variances[-1] / _MOST_FALL**2))
    if len(tried) < len(grids):
        variances.append(variances[-1] * np.clip(variances[-1] / variances[-2], 1 / _MOST_FALL, 1))
        costs.append(costs[-1] ** 2 / costs[-2])
    return np.array(variances[1:]), np.array(costs)


def _cost(stage: Stage) -> float:
    saved = len(stage.times) * len(stage.plan.fields) * stage.plan.grid.count
    return stage.work / stage.count + _SAVING * saved + _HANDLING
