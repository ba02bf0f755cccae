"""How far off one run is thought to be, and how that would change with its cells and nodes."""

from dataclasses import dataclass, replace

import numpy as np

from rankwave.accuracy.automatic.ladder import Ladder
from rankwave.accuracy.automatic.low_rank import JUDGED_SAMPLES
from rankwave.accuracy.automatic.moments import TINY
from rankwave.accuracy.automatic.rules import Rule
from rankwave.accuracy.automatic.scout import Scout
from rankwave.accuracy.automatic.thresholds import doubts
from rankwave.accuracy.automatic.trials import Trials
from rankwave.accuracy.automatic.witness import Witness
from rankwave.arrays import Array
from rankwave.errors import SpecError
from rankwave.result import Result

# Every estimate is raised by this factor.
SAFETY = 1.05
# Errors add to this power: 1 would be their sum, and 2 would take them for independent.
_POWER = 1.75
# The error, in accuracies, that is put down to a quantity whose threshold is in doubt.
_IN_DOUBT = 2.5


def combined(grid: Array, inputs: Array) -> Array:
    """Less than their sum, as the two errors seldom have one sign and one place."""
    return (grid**_POWER + inputs**_POWER) ** (1 / _POWER)


@dataclass(frozen=True)
class Reading:
    """Relative errors, and the powers by which they change. `inputs` has a row for each count."""

    cells: int
    rule: Rule
    work: float
    # The power of the cells by which the work grows.
    power: int
    grid: Array
    grid_order: Array
    inputs: Array
    inputs_order: Array
    # The power of the cells by which `inputs` grow, as finer grids sharpen the solution.
    sharpening: Array
    # What each quantity's errors are relative to.
    spreads: Array
    # The probability that each may still have of passing a threshold that no node passes.
    unseen: Array
    # See `Units` for these two.
    relief: Array
    barely_varies: np.ndarray
    # Whether some grid has resolved the data's narrowest pulse and shortest wave.
    sees_data: bool

    @property
    def errors(self) -> Array:
        return combined(self.grid, self.inputs.sum(axis=0))

    def with_rank(self, error: Array | float) -> "Reading":
        """Low rank's small share counts with the grid's, since more samples do not lessen it."""
        return replace(self, grid=combined(self.grid, np.asarray(error))) if np.any(error) else self

    def essential(self) -> "Reading":
        """Without the variance of a field that barely varies beside what else is asked."""
        counts = np.ones_like(self.grid)
        counts[1] = ~self.barely_varies | self.barely_varies.all()
        return replace(self, grid=counts * self.grid, inputs=counts * self.inputs)


class Reader:
    def __init__(self, trials: Trials, accuracy: float) -> None:
        self._trials, self._scout = trials, Scout(trials, accuracy)
        self._accuracy = accuracy
        self._witness = Witness(trials, accuracy) if trials.problem.inputs else None

    def read(self, result: Result, rule: Rule) -> Reading:
        """`result` must be the last run of the trials, which hold its final values."""
        ladder, rank_error = Ladder(self._trials, result), self._trials.rank_error
        if not np.isfinite(ladder.units.values).all():
            raise SpecError("problem", "its values are too large to square: use larger units")
        causes = np.array(doubts(self._trials, result, ladder.units.size.max()), dtype=object)
        grid, grid_order = self._grid_error(result, ladder, rule, causes == "grid")
        (inputs, order), (blunter, _) = (ladder.inputs_errors(rule, level) for level in (0, 1))
        sharpening = np.log2(inputs + TINY) - np.log2(blunter + TINY)
        spreads, unseen = ladder.quantities.unit, np.zeros(len(causes))
        if self._witness:
            own = inputs.sum(axis=0)
            error = self._witness.error(ladder, own)
            if (is_near := causes == "inputs").any():
                gap, spreads, chance = self._witness.at_thresholds(ladder, is_near)
                unseen = is_near * chance
                error[:, -len(causes) :] = np.maximum(error[:, -len(causes) :], gap)
            missed = np.maximum(error - own, 0)
            # It is put down to the counts that can grow.
            blame = np.less(rule.counts, rule.most) + TINY
            inputs = inputs + (blame / blame.sum())[:, None, None] * missed
            order = np.where(missed > own, np.minimum(order, 1), order)
        return Reading(
            cells=ladder.cells,
            rule=rule,
            work=result._record.work,
            power=self._trials.grids.power,
            grid=SAFETY * grid,
            grid_order=grid_order,
            inputs=SAFETY * inputs,
            inputs_order=order,
            sharpening=sharpening.clip(0, rule.most_sharpening),
            spreads=spreads,
            unseen=unseen,
            relief=ladder.units.relief,
            barely_varies=np.pad(ladder.units.barely_varies, (0, len(result.quantities))),
            sees_data=self._scout.sees_data(ladder.cells),
        ).with_rank(rank_error)

    def _grid_error(
        self, result: Result, ladder: Ladder, rule: Rule, is_smeared: np.ndarray
    ) -> tuple[Array, Array]:
        """The errors, and the powers of the cells by which they fall."""
        trials = self._trials
        if result.plan.method.low_rank:
            # Beside coarser grids, the rank's error looks like one that refining does not lessen.
            # So the grid is judged on a few samples that are solved in full, by the same scheme.
            result = trials.run(
                ladder.cells, replace(rule, counts=(JUDGED_SAMPLES,)), explicit=True
            )
            ladder = Ladder(trials, result)
        errors, orders = ladder.grid_error()
        # Nothing says how far off these are, so they ask for a few times the cells.
        columns = len(trials.problem.fields) + np.flatnonzero(is_smeared)
        errors[0, columns], orders[0, columns] = _IN_DOUBT * self._accuracy, 1
        return errors + self._scout.error(ladder, errors.max(), rule.size), orders
