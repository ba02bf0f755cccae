"""The ordinary runs that a multilevel one is made of."""

import time
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from rankwave.arrays import Array
from rankwave.result.states import State
from rankwave.schemes.discretisation import Extent
from rankwave.solver.ensemble.batches import (
    BLOCKS,
    Report,
    Spread,
    batches_of,
    run_extent,
    sample_sets,
)
from rankwave.solver.ensemble.merge import solved_parts, states_of
from rankwave.solver.ensemble.parts import Part
from rankwave.spec import Spec
from rankwave.spec.grid import Grid
from rankwave.spec.keeping import affordable

# The trials' share of the progress.
_TRIALS = 0.1
# For the realisations that tell a coarser level's variance.
_COMPARED_BYTES = 2**24


class Stage:
    def __init__(self, plan: Spec, whole: Part) -> None:
        self.plan, self.whole, self.space = plan, whole, sample_sets(plan)[0]
        self.count, self.work = plan.node_count, whole.account.work
        self.times = np.array(whole.account.stops)

    @cached_property
    def states(self) -> list[State]:
        return states_of(self.plan, self.space, self.whole)

    @property
    def realisations(self) -> Array:
        """The conserved fields of those that are kept at the end, as (sample, field, cell)."""
        values = self.whole.final_values
        return values.reshape(len(values), len(self.plan.problem.fields), -1)

    @property
    def blocks(self) -> Array:
        """Their moments in each block of samples, as (block, 2, field, cell)."""
        found = np.array([self.whole[f"blocks/{block}"] for block in range(BLOCKS)])
        return found.reshape(BLOCKS, 2, -1, self.plan.grid.count)

    @property
    def quantities(self) -> Array:
        """As (sample, quantity)."""
        return self.whole["values"][0].T


class Stages:
    def __init__(
        self, spec: Spec, progress: Report | None, most_work: float, spread: Spread | None
    ) -> None:
        self._spec, self._progress, self._spread = spec, progress, spread
        self.started = time.perf_counter()
        self._most_work, self.work, self._done = most_work, 0, 0.0

    def trials(self, grids: Sequence[Grid], counts: Sequence[int]) -> list[Stage]:
        """On the first of one sequence of samples, which no level uses."""
        pairs = zip(grids, counts, strict=True)
        plans = (self._plan(grid, count, -1, (count, count)) for grid, count in pairs)
        return [self._solved(plan, _TRIALS / len(grids), None, is_bare=True) for plan in plans]

    def pairs(
        self, grids: Sequence[Grid], counts: Sequence[int], costs: Sequence[float]
    ) -> Iterator[tuple[Stage, Stage | None]]:
        """Level by level, its own samples on its grid and on the one before."""
        last, spec = len(grids) - 1, self._spec
        plans = [
            [
                self._plan(grid, counts[level], last - level, self._kept(grid, k == last))
                for level in range(k, min(k + 1, last) + 1)
            ]
            for k, grid in enumerate(grids)
        ]
        # The two terms of one grid cancel only if they have the same even steps.
        is_even = spec.grid.has_even_steps(spec.problem, alone=True)
        extents = [run_extent(*pair) if is_even else None for pair in plans]
        total = sum(
            cost * p.node_count for cost, pair in zip(costs, plans, strict=True) for p in pair
        )
        left = 1 - self._done

        def solved(k: int, which: int) -> Stage:
            share = left * costs[k] * plans[k][which].node_count / total
            return self._solved(plans[k][which], share, extents[k], by_blocks=True)

        for level in range(len(grids)):
            yield solved(level, 0), solved(level - 1, 1) if level else None
        if self._progress:
            self._progress(1.0)

    def _kept(self, grid: Grid, is_finest: bool) -> tuple[int, int]:
        earlier, last = self._spec.kept
        if not is_finest:
            width = len(self._spec.problem.fields) * grid.count
            last, earlier = affordable(width, 2, _COMPARED_BYTES, 0)
        return earlier, max(last, BLOCKS)

    def _plan(self, grid: Grid, count: int, stream: int, kept: tuple[int, int]) -> Spec:
        spec = self._spec
        # Far apart, so that runs with neighbouring seeds share no samples.
        seed = ((spec.basis.seed or 0) + stream * 0x9E3779B97F4A7C15) % 2**63
        return Spec.read(
            {
                "problem": spec.problem,
                "grid": grid,
                "basis": {"count": count, "sampler": spec.basis.sampler, "seed": seed},
                "method": "collocation",
                "quantities": spec.quantities,
                "output": {"frames": spec.output.frames, "keep_earlier": kept[0], "keep": kept[1]},
            }
        )

    def _solved(self, plan: Spec, share: float, extent: Extent | None, **wanted: bool) -> Stage:
        def report(done: float) -> None:
            if self._progress:
                self._progress(min(self._done + share * done, 1.0))

        batches = batches_of(plan, self._most_work - self.work, extent, **wanted)
        stage = Stage(plan, solved_parts(plan, batches, self._spread, report))
        self.work, self._done = self.work + stage.work, self._done + share
        return stage
