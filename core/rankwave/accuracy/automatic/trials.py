"""The solves of one search, counted against its budget."""

from collections.abc import Callable, Mapping
from math import ceil

import numpy as np

from rankwave.accuracy.automatic.progress import Progress
from rankwave.accuracy.automatic.rules import Rule, Sobol
from rankwave.arrays import Array
from rankwave.result import Result
from rankwave.solver.batches import Spread
from rankwave.solver.run import run
from rankwave.solver.samples import Samples, WorkError, solve_samples
from rankwave.spaces.base import Points
from rankwave.spaces.samples import point_count
from rankwave.spec import Spec
from rankwave.spec.accuracy import chosen_grid

# Beside its frames, judging a solution takes up to this many copies of one.
_COPIES = 4


class Trials:
    """A solve that the budget has no room for raises `WorkError`."""

    def __init__(
        self, spec: Spec, report: Callable[[float], None] | None, spread: Spread | None = None
    ) -> None:
        assert spec.budget
        self.problem, self.progress = spec.problem, Progress(report)
        self._spec, self._budget = spec, spec.budget
        self.spent, self.spread = 0, spread
        # The last solve's work for each node, over its cells squared.
        self._rate = 0.0

    @property
    def left(self) -> float:
        return self._budget.work - self.spent

    def expected(self, cells: int, nodes: int) -> float:
        return self._rate * nodes * cells**2

    def sample_sets(self, rule: Rule) -> int:
        """How often a last run must solve the rule's nodes for their Sobol indices, if at all."""
        is_sampled = self._spec.output.sensitivity and isinstance(rule, Sobol)
        return self._spec.sample_sets if is_sampled else 0

    def frames(self, cells: Array | int, rule: Rule) -> Array:
        """As many of the frames that were asked for as the memory holds."""
        frame = 8.0 * len(self.problem.fields) * rule.size * cells
        room = self._budget.memory_mb * 2**20 // frame - _COPIES
        # Sobol indices compare three sets of frames, while the judged run holds a fourth.
        return np.minimum(room // (4 if self.sample_sets(rule) else 1), self._spec.output.frames)

    def solve(
        self, cells: int, nodes: Points, frames: int = 2, asked: Mapping[str, str] | None = None
    ) -> Samples:
        """The final values at any nodes, with the spec's quantities or those that are `asked`."""
        asked = asked or self._spec.quantities
        grid, count = chosen_grid(self.problem, cells), point_count(nodes)
        report = self.progress.of(self.spent, self.expected(cells, count))
        samples = solve_samples(
            self.problem, grid, nodes, report, self.left, frames, quantities=asked
        )
        self.spent += samples.work
        return samples

    def coarsened(self, cells: int, nodes: Points, frames: int, part: int) -> Samples:
        """The values on a part of the cells. Saved times must cut its steps short alike."""
        return self.solve(cells // part, nodes, 1 + ceil((frames - 1) / part))

    def run(self, cells: int, rule: Rule, sensitivity: bool = False) -> Result:
        """An ordinary run, so that the numbers which are judged are those which are returned."""
        frames = int(self.frames(cells, rule))
        if frames < 2:
            raise WorkError("The solution does not fit the memory.")
        plan = Spec.read(
            {
                "problem": self.problem,
                "grid": chosen_grid(self.problem, cells),
                "basis": rule.basis(self.problem.inputs),
                "method": "collocation",
                "quantities": self._spec.quantities,
                "output": {"frames": frames, "sensitivity": sensitivity},
            }
        )
        report = self.progress.of(self.spent, self.expected(cells, plan.sample_sets * rule.size))
        result = run(plan, report, self.left, self.spread)
        self.spent += result._record.work
        self._rate = result._record.work / (plan.sample_sets * rule.size * cells**2)
        return result
