"""A grid of equal cells, and a problem's formulas on it."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from rankwave.arrays import Array, cell_centres, filled
from rankwave.equations.base import CELL, X
from rankwave.formula.graph import Expr, rewrite, substitute, symbol
from rankwave.formula.separable import evaluate_on_grid
from rankwave.schemes.averages import cell_averages
from rankwave.spec.physical import sizes
from rankwave.spec.problem import Problem

# Numbers, or one value for each node.
Values = Mapping[str, Array | float]


class Cells:
    """Arrays have a row for each node, or one row that serves them all."""

    def __init__(self, problem: Problem, count: int, averaged: bool) -> None:
        self._problem, self.count, self.averaged = problem, count, averaged
        self.x = cell_centres(problem.interval, count)
        self.dx = (problem.interval[1] - problem.interval[0]) / count

    @cached_property
    def edges(self) -> Array:
        return np.linspace(*self._problem.interval, self.count + 1)

    def at(self, formula: Expr, values: Values, x: Array) -> Array:
        columns = {name: np.reshape(values[name], (-1, 1)) for name in formula.names - {"x"}}
        found = np.atleast_2d(evaluate_on_grid(formula, {**columns, "x": x}))
        return filled(found, (len(found), len(x)))

    def on_faces(self, formula: Expr, values: Values) -> Array:
        found = self.at(formula, values, self.edges)
        if self._problem.periodic:
            found[:, -1] = found[:, 0]
        return found

    def within(self, formula: Expr, values: Values, part: slice = slice(None)) -> Array:
        """The formula in a `part` of the cells: its averages, or its values at their centres."""
        if not self.averaged:
            return self.at(formula, values, self.x[part])
        return self.averages(formula, values, part)

    def averages(self, formula: Expr, values: Values, part: slice = slice(None)) -> Array:
        start, stop, _ = part.indices(self.count)
        return cell_averages(formula, self.edges[start : stop + 1], values)

    def start(self, values: Values, nodes: int, part: slice = slice(None)) -> Array:
        """The initial state as (node, field, cell)."""
        problem = self._problem
        fields = problem.pde.start(problem.start, lambda each: self.within(each, values, part))
        out = np.empty((nodes, len(fields), len(self.x[part])))
        for index, field in enumerate(fields):
            out[:, index] = field
        return out

    def derived(
        self, field: str, q: Array, values: Values, part: slice = slice(None), guard: bool = False
    ) -> Array:
        """Any field as (node, cell), from states as `start` gives them. `guard` projected ones."""
        pde, names = self._problem.pde, [f"$q {each}" for each in self._problem.fields]
        known = {**sizes(self._problem), **values}
        at = {name: np.reshape(value, (-1, 1)) for name, value in known.items()}
        at |= dict(zip(names, q.swapaxes(0, 1), strict=True))

        def is_profile(node: Expr) -> bool:
            return CELL.value in node.names and node.names.isdisjoint(names)

        def sampled(node: Expr) -> Expr:
            name = f"$profile {len(at)}"
            at[name] = self.within(substitute(node, {CELL.value: X}), known, part)
            return symbol(name)

        state = tuple(map(symbol, names))
        formula = pde.named(pde.primitive(pde.guarded(state) if guard else state))[field]
        return filled(rewrite([formula], is_profile, sampled)[0].evaluate(at), q[:, 0].shape)
