"""A grid of equal cells, and a problem's formulas on it."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from rankwave.arrays import Array, Indices, Subset, cell_centres, filled
from rankwave.equations.base import ACROSS, CELL, X, Y
from rankwave.formula.graph import Expr, rewrite, substitute, symbol
from rankwave.formula.parts import Values
from rankwave.formula.separable import evaluate_on_grid
from rankwave.schemes.averaging.averages import cell_averages
from rankwave.schemes.averaging.plane_averages import plane_averages
from rankwave.schemes.program import AVERAGE, Sampling
from rankwave.spec.grid import Counts
from rankwave.spec.physical import sizes
from rankwave.spec.problem import Problem


class Cells:
    """The grid. With `averaged`, data are taken over whole cells, and else at their centres.

    Arrays have a row for each node, or one that serves them all. In a row, x runs fastest.
    """

    def __init__(self, problem: Problem, cells: Counts, averaged: bool) -> None:
        self._problem, self.averaged, self.wraps = problem, averaged, problem.wraps
        self.counts: tuple[int, ...] = (cells,) if isinstance(cells, int) else cells
        self._axes = list(zip(problem.axes, self.counts, strict=True))
        self.centres = [cell_centres(ends, count) for ends, count in self._axes]
        self.spacings = [(high - low) / count for (low, high), count in self._axes]
        self.count, self.volume = math.prod(self.counts), math.prod(self.spacings)
        # Along x; and the cells that a compiled sweep takes at once, which are all.
        self.x, self.dx, self.length = self.centres[0], self.spacings[0], self.count

    @cached_property
    def faces(self) -> list[Array]:
        return [np.linspace(*ends, count + 1) for ends, count in self._axes]

    @property
    def edges(self) -> Array:
        return self.faces[0]

    def positions(self, part: Subset) -> dict[str, Array]:
        """The centres of some of the cells, by coordinate."""
        if len(self.counts) == 1:
            return {"x": self.x[part]}
        rows, columns = np.divmod(self._indices(part), len(self.x))
        return {"x": self.x[columns], "y": self.centres[1][rows]}

    def _indices(self, part: Subset) -> Indices:
        return np.arange(*part.indices(self.count)) if isinstance(part, slice) else part

    def at(self, formula: Expr, values: Values, points: Mapping[str, Array]) -> Array:
        """The formula at these points, which are given by coordinate."""
        columns = {name: np.reshape(values[name], (-1, 1)) for name in formula.names - {*points}}
        found = np.atleast_2d(evaluate_on_grid(formula, {**columns, **points}))
        return filled(found, (len(found), len(next(iter(points.values())))))

    def stride(self, sampling: Sampling) -> int:
        """As `Lines.stride`. An interval is a single line, so no profile moves on."""
        return 0

    def sampled(
        self, formula: Expr, sampling: Sampling, values: Values, part: Subset = slice(None)
    ) -> Array:
        """A profile's values, in a `part` of the cells or of the faces."""
        if sampling == "centres":
            return self.at(formula, values, self.positions(part))
        if sampling != "faces":
            take = self.within if sampling == "cells" else self.averages
            return np.ascontiguousarray(take(formula, values, part))
        faces = np.append(self.edges[:-1], self.edges[0 if self._problem.periodic else -1])
        return self.at(formula, values, {"x": faces[part]})

    def within(self, formula: Expr, values: Values, part: Subset = slice(None)) -> Array:
        """The formula in a `part` of the cells: its averages, or its values at their centres."""
        if not self.averaged:
            return self.at(formula, values, self.positions(part))
        return self.averages(formula, values, part)

    def averages(self, formula: Expr, values: Values, part: Subset = slice(None)) -> Array:
        if len(self.counts) > 1:
            is_whole = isinstance(part, slice) and part.indices(self.count)[:2] == (0, self.count)
            cells = None if is_whole else self._indices(part)
            return plane_averages(formula, self.faces[0], self.faces[1], values, cells)
        if not isinstance(part, slice):
            runs = np.split(part, np.flatnonzero(np.diff(part) != 1) + 1)
            return np.hstack([self.averages(formula, values, slice(r[0], r[-1] + 1)) for r in runs])
        start, stop, _ = part.indices(self.count)
        return cell_averages(formula, self.edges[start : stop + 1], values)

    def start(self, values: Values, nodes: int, part: Subset = slice(None)) -> Array:
        """The initial state as (node, field, cell)."""
        problem = self._problem
        fields = problem.pde.start(problem.start, lambda each: self.within(each, values, part))
        out = np.empty((nodes, len(fields), len(self._indices(part))))
        for index, field in enumerate(fields):
            out[:, index] = field
        return out

    def derived(
        self, field: str, q: Array, values: Values, part: Subset = slice(None), guard: bool = False
    ) -> Array:
        """Any field as (node, cell), from states as `start` gives them. `guard` projected ones."""
        return self.deriver(symbol(field), values, part, guard)(q)

    def deriver(
        self, formula: Expr, values: Values, part: Subset = slice(None), guard: bool = False
    ) -> Callable[[Array], Array]:
        """As `derived`, for a formula in the fields. Such profiles as the bed are sampled once."""
        pde, names = self._problem.pde, [f"$q {each}" for each in self._problem.fields]
        known = {**sizes(self._problem), **values}
        at = {name: np.reshape(value, (-1, 1)) for name, value in known.items()}
        at |= self.positions(part)
        places = {CELL.value: X, AVERAGE.value: X, ACROSS.value: Y}
        changing = {*names, *self._problem.coordinates, "t"}

        def is_profile(node: Expr) -> bool:
            return not node.names.isdisjoint(places) and node.names.isdisjoint(changing)

        def sampled(node: Expr) -> Expr:
            name = f"$profile {len(at)}"
            take = self.averages if AVERAGE.value in node.names else self.within
            at[name] = take(substitute(node, places), known, part)
            return symbol(name)

        state = tuple(map(symbol, names))
        fields = pde.named(pde.primitive(pde.guarded(state) if guard else state))
        (formula,) = rewrite([substitute(formula, fields)], is_profile, sampled)
        return lambda q: filled(
            formula.evaluate(at | dict(zip(names, q.swapaxes(0, 1), strict=True))), q[:, 0].shape
        )
