"""The solves of one search, counted against its budget.

They diffuse implicitly. `cur` cannot, so it and the solves that judge it are `explicit`.
"""

import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from math import ceil
from typing import Any

import numpy as np

from rankwave.accuracy.automatic import low_rank
from rankwave.accuracy.automatic.keeping import frames_held, keeping, last_values
from rankwave.accuracy.automatic.progress import Progress
from rankwave.accuracy.automatic.rules import Rule, Sobol
from rankwave.accuracy.grids import Grids
from rankwave.arrays import Array
from rankwave.errors import DivergenceError, SpecError
from rankwave.result import Result
from rankwave.solver.ensemble.batches import Spread, batches_of
from rankwave.solver.ensemble.merge import result_of, solved_parts
from rankwave.solver.ensemble.parts import Part
from rankwave.solver.ensemble.samples import Samples, WorkError, solve_samples
from rankwave.solver.run import run
from rankwave.spaces.base import Points
from rankwave.spaces.samples import point_count
from rankwave.spec import Spec
from rankwave.spec.accuracy import chosen_grid
from rankwave.spec.grid import Grid

# Beside its frames, judging a solution takes up to this many copies of one.
_COPIES = 4
# Cell updates that are worth sharing among threads or workers.
_WORTH_BATCHES = 2**27
_FEW_SAMPLES = 64


class Trials:
    """A solve that the budget has no room for raises `WorkError`."""

    def __init__(
        self, spec: Spec, report: Callable[[float], None] | None, spread: Spread | None = None
    ) -> None:
        assert spec.budget
        self.problem, self.progress = spec.problem, Progress(report)
        self._spec, self._budget = spec, spec.budget
        self.grids = Grids(spec.problem, spec.grid)
        self.spent, self.spread = 0, spread
        # The last solve's work for each node, over its cells to the grids' power.
        self._rate = 0.0
        # The final values of the last run; see `last_values`.
        self.values = np.empty((0, 0, 0))
        # A few of the last run of samples, in the same form.
        self.samples = self.values
        # The most samples of any run so far, which tell the rank.
        self._seen = self.values
        # What low rank added to the last run's errors.
        self.rank_error: Array | float = 0.0
        self.trusts_low_rank = True

    @property
    def left(self) -> float:
        return self._budget.work - self.spent

    def expected(self, cells: int, nodes: int) -> float:
        """The work of such a solve, at the rate of the last run."""
        return self._rate * nodes * cells**self.grids.power

    def grid(self, cells: int, explicit: bool = False) -> Grid:
        grid = chosen_grid(self.problem, self.grids.counts(cells))
        return grid.model_copy(update={"diffusion": "explicit"}) if explicit else grid

    def sample_sets(self, rule: Rule) -> int:
        """How often a last run must solve the rule's nodes for their Sobol indices, if at all."""
        is_sampled = self._spec.output.sensitivity and isinstance(rule, Sobol)
        return self._spec.sample_sets if is_sampled else 0

    def frames(self, cells: Array | int, rule: Rule) -> Array:
        """As many of the frames that were asked for as the memory holds."""
        count = self.grids.count(cells)
        if isinstance(rule, Sobol):
            held = frames_held(self._spec, count, rule.size, bool(self.sample_sets(rule)))
            return np.minimum(held, self._spec.output.frames)
        frame = 8.0 * (len(self.problem.fields) + len(self._spec.maps)) * rule.size * count
        room = self._budget.memory_mb * 2**20 // frame - _COPIES
        return np.minimum(room, self._spec.output.frames)

    def solve(
        self,
        cells: int,
        nodes: Points,
        frames: int = 2,
        asked: Mapping[str, str] | None = None,
        explicit: bool = False,
    ) -> Samples:
        """The final values at any nodes, with the spec's quantities or those that are `asked`."""
        asked = asked or self._spec.scalars
        grid, count = self.grid(cells, explicit), point_count(nodes)
        report = self.progress.of(self.spent, self.expected(cells, count))
        samples = solve_samples(
            self.problem, grid, nodes, report, self.left, frames, quantities=asked
        )
        self.spent += samples.work
        return samples

    def coarsened(self, plan: Spec, nodes: Points, part: int) -> Samples:
        """The final values by a plan's scheme, on a half or another `part` of its cells."""
        cells, frames = _coarser(plan, part)
        return self.solve(cells, nodes, frames, explicit=plan.grid.diffusion == "explicit")

    def coarsened_run(self, plan: Spec, nodes: Points, part: int) -> Samples:
        """The same for all of a run's nodes, with rows as in `values`."""
        cells, frames = _coarser(plan, part)
        is_whole = plan.kept[1] == plan.node_count and not plan.method.low_rank
        if is_whole and self.expected(cells, plan.node_count) < _WORTH_BATCHES:
            return self.coarsened(plan, nodes, part)
        output = {"frames": frames, "keep": plan.node_count if is_whole else 1}
        # These tell nothing of a low-rank run's grid, and so need not take its many short steps.
        explicit = plan.grid.diffusion == "explicit" and not plan.method.low_rank
        coarser = self._plan(self.grid(cells, explicit), plan.basis, output)
        whole = self._solved(coarser, is_bare=True)
        return Samples(last_values(coarser, whole), whole.account.work, whole["values"][0].T)

    def run(
        self, cells: int, rule: Rule, sensitivity: bool = False, explicit: bool = False
    ) -> Result:
        """An ordinary run, so that the numbers which are judged are those which are returned."""
        started, frames = time.perf_counter(), int(self.frames(cells, rule))
        if frames < 2:
            raise WorkError("The solution does not fit the memory.")
        output: dict[str, Any] = {"frames": frames, "sensitivity": sensitivity}
        if isinstance(rule, Sobol):
            output |= keeping(self._spec, self.grid(cells).count, rule.size, frames)
        plan = self._plan(self.grid(cells, explicit), rule.basis(self.problem.inputs), output)
        self.rank_error = 0.0
        if isinstance(rule, Sobol) and (found := self._by_low_rank(plan)):
            result, self.values, self.rank_error = found
            return result
        whole = self._solved(plan)
        self._rate = whole.account.work / (plan.sample_sets * rule.size * cells**self.grids.power)
        if not sensitivity:
            self.values = last_values(plan, whole)
        if isinstance(rule, Sobol):
            rows = whole.final_values[: low_rank.SEEN_SAMPLES]
            rows = rows.reshape(len(rows), len(self.problem.fields), -1).copy()
            self.samples, self._seen = rows[:_FEW_SAMPLES], max(rows, self._seen, key=len)
        return result_of(plan, whole, started)

    def _by_low_rank(self, plan: Spec) -> low_rank.Found | None:
        """Once it has failed, it is not tried again."""
        assert self._spec.accuracy
        if not (self.trusts_low_rank and (twin := low_rank.proposal(self._spec, plan, self._seen))):
            return None
        cells, found = max(plan.grid.counts), None

        def solve(part: slice) -> Samples:
            nodes = {name: at[part] for name, at in result._whole.space.nodes.items()}
            return self.coarsened(twin, nodes, 1)

        expected = self.expected(cells, plan.sample_sets * plan.node_count)
        # If the problem itself is at fault, collocation will say so.
        with suppress(DivergenceError, SpecError):
            result = run(twin, self.progress.of(self.spent, expected / 2), self.left)
            self.spent += result._record.work
            found = low_rank.judged(result, self._spec.accuracy, solve)
        self.trusts_low_rank = found is not None
        return found

    def _plan(self, grid: Grid, basis: Any, output: dict[str, Any]) -> Spec:
        return Spec.read(
            {
                "problem": self.problem,
                "grid": grid,
                "basis": basis,
                "method": "collocation",
                "quantities": self._spec.quantities,
                "output": output,
            }
        )

    def _solved(self, plan: Spec, is_bare: bool = False) -> Part:
        by_blocks = plan.kept[1] < plan.node_count and not plan.output.sensitivity
        batches = batches_of(plan, self.left, is_bare=is_bare, by_blocks=by_blocks)
        expected = self.expected(max(plan.grid.counts), plan.sample_sets * plan.node_count)
        whole = solved_parts(plan, batches, self.spread, self.progress.of(self.spent, expected))
        self.spent += whole.account.work
        return whole


def _coarser(plan: Spec, part: int) -> tuple[int, int]:
    """Cells and frames. With fewer frames too, the saved times cut the steps short alike."""
    return max(plan.grid.counts) // part, 1 + ceil((plan.output.frames - 1) / part)
