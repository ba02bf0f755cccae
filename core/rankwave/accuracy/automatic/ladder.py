"""One run, beside the same nodes on half and a quarter of its cells."""

import numpy as np

from rankwave.accuracy.automatic.grid_error import grid_error
from rankwave.accuracy.automatic.moments import Units, moments
from rankwave.accuracy.automatic.quantities import Quantities
from rankwave.accuracy.automatic.rules import Rule
from rankwave.accuracy.automatic.trials import Trials
from rankwave.arrays import Array
from rankwave.formula.graph import symbol
from rankwave.result import Result
from rankwave.spec.physical import sizes


class Ladder:
    """Its errors are relative, with a column for each field and then for each quantity."""

    def __init__(self, trials: Trials, result: Result) -> None:
        self.plan, self.cells = result.plan, max(result.plan.grid.counts)
        self.space = space = result._whole.space
        coarser = [trials.coarsened_run(result.plan, space.nodes, part) for part in (2, 4)]
        self._values = [trials.values]
        self._values += [each.values for each in coarser]
        rows = len(trials.values)
        weights = space.weights if rows == space.size else np.ones(rows)
        self.moments = [moments(values, weights) for values in self._values]
        self.shapes = [trials.grids.shape(self.cells // part) for part in (1, 2, 4)]
        self.units = Units(self.moments, *_scales(result))
        asked = np.reshape([each.values for each in result.quantities.values()], (-1, space.size))
        self.has_quantities = bool(result.quantities)
        self.quantities = Quantities(
            [asked.T, *(each.quantities for each in coarser)], space, self.units.size.max()
        )

    def unfolded(self, levels: list[Array]) -> list[Array]:
        """Arrays over the cells of its three grids, with an axis for each of the domain's."""
        pairs = zip(levels, self.shapes, strict=True)
        return [level.reshape(*level.shape[:-1], *shape) for level, shape in pairs]

    def grid_error(self) -> tuple[Array, Array]:
        """The errors, and the powers of the cells by which they fall."""
        error, order = grid_error(self.unfolded(self.moments))
        return _joined((error / self.units.values, order), self.quantities.grid_error())

    def inputs_errors(self, rule: Rule, level: int = 0) -> tuple[Array, Array]:
        """As `Rule.errors`, on the run's own grid or on a coarser one."""
        errors, orders = rule.errors(self.space, self._values[level])
        return _joined((errors / self.units.values, orders), self.quantities.inputs_errors(rule))


def _joined(of_fields: tuple[Array, Array], others: tuple[Array, Array]) -> tuple[Array, Array]:
    errors, orders = (np.concatenate(pair, axis=-1) for pair in zip(of_fields, others, strict=True))
    return errors, orders


def _scales(result: Result) -> tuple[Array, Array]:
    """Each field's natural scale and own size over the domain, when those are largest."""
    problem, summary = result.spec.problem, result._summary
    pde, fields = problem.pde, problem.fields
    typical = np.sqrt(summary.mean**2 + summary.variance).reshape(
        len(result.times), len(fields), -1
    )
    nodes = {name: at.mean() for name, at in result._whole.space.nodes.items()}
    values = {**problem.constants, **nodes, **sizes(problem)}
    values |= dict(zip(fields, typical.swapaxes(0, 1), strict=True))
    scales = pde.scales(pde.primitive(tuple(map(symbol, fields))))
    natural = np.array([scale.evaluate(values).mean(axis=-1).max() for scale in scales])
    return natural, typical.mean(axis=-1).max(axis=0)
