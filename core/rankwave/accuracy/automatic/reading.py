"""How far off one run is thought to be, and how that would change with its cells and nodes."""

from dataclasses import dataclass, replace

import numpy as np

from rankwave.accuracy.automatic.grid_error import grid_error
from rankwave.accuracy.automatic.moments import TINY, Units, moments
from rankwave.accuracy.automatic.rules import Rule
from rankwave.accuracy.automatic.scout import Scout
from rankwave.accuracy.automatic.trials import Trials
from rankwave.accuracy.automatic.witness import Witness
from rankwave.arrays import Array
from rankwave.formula.graph import symbol
from rankwave.result import Result
from rankwave.result.states import ValueState
from rankwave.spec.physical import sizes

_SAFETY = 1.05


def combined(grid: Array, inputs: Array) -> Array:
    """Less than their sum, as the two errors seldom have one sign and one place."""
    return (grid**1.5 + inputs**1.5) ** (1 / 1.5)


@dataclass(frozen=True)
class Reading:
    """Relative errors, and the powers by which they change. `inputs` has a row for each count."""

    cells: int
    rule: Rule
    work: float
    grid: Array
    grid_order: Array
    inputs: Array
    inputs_order: Array
    sharpening: Array
    barely_varies: np.ndarray
    sees_data: bool

    @property
    def errors(self) -> Array:
        return combined(self.grid, self.inputs.sum(axis=0))

    def essential(self) -> "Reading":
        """Without the variance of a field that barely varies beside others that do."""
        counts = np.ones_like(self.grid)
        counts[1] = ~self.barely_varies | self.barely_varies.all()
        return replace(self, grid=counts * self.grid, inputs=counts * self.inputs)


class Reader:
    def __init__(self, trials: Trials, accuracy: float) -> None:
        self._trials, self._scout = trials, Scout(trials, accuracy)
        self._witness = Witness(trials, accuracy) if trials.problem.inputs else None

    def read(self, result: Result, rule: Rule) -> Reading:
        state, cells = result._whole, len(result.x)
        assert isinstance(state, ValueState)
        space, values = state.space, state.values.reshape(rule.size, -1, cells)
        trials, frames = self._trials, len(result.times)
        halved, quartered = (trials.coarsened(cells, space.nodes, frames, part) for part in (2, 4))
        ladder = [moments(each, space.weights) for each in (values, halved, quartered)]
        units = Units(ladder, _natural_scales(result))
        grid, grid_order = grid_error(ladder)
        inputs, order = rule.errors(space, values)
        sharpening = np.log2(inputs + TINY) - np.log2(rule.errors(space, halved)[0] + TINY)
        inputs = inputs / units.values
        if self._witness:
            own = inputs.sum(axis=0)
            missed = np.maximum(self._witness.error(cells, space, units, own) - own, 0)
            # It is put down to the counts that can grow.
            blame = np.less(rule.counts, rule.most) + TINY
            inputs = inputs + (blame / blame.sum())[:, None, None] * missed
            order = np.where(missed > own, np.minimum(order, 1), order)
        hidden = self._scout.error(cells, rule.size, frames, ladder[0][1], units.values)
        return Reading(
            cells,
            rule,
            result._record.work,
            _SAFETY * (grid / units.values + hidden),
            grid_order,
            _SAFETY * inputs,
            order,
            sharpening.clip(0, rule.most_sharpening),
            units.barely_varies,
            self._scout.sees_data(cells),
        )


def _natural_scales(result: Result) -> Array:
    """Each field's, over the domain, at the saved time when it is largest."""
    problem, summary = result.spec.problem, result._summary
    pde, fields = problem.pde, problem.fields
    typical = np.sqrt(summary.mean**2 + summary.variance).reshape(
        len(result.times), len(fields), -1
    )
    nodes = {name: at.mean() for name, at in result._whole.space.nodes.items()}
    values = {**problem.constants, **nodes, **sizes(problem)}
    values |= dict(zip(fields, typical.swapaxes(0, 1), strict=True))
    scales = pde.scales(pde.primitive(tuple(map(symbol, fields))))
    return np.array([scale.evaluate(values).mean(axis=-1).max() for scale in scales])
