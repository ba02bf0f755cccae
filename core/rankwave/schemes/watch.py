"""A run's quantities, as they stand at each of its nodes."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from rankwave.arrays import Array, Subset, filled
from rankwave.formula.graph import Expr
from rankwave.formula.parts import Values
from rankwave.schemes import driver, probes
from rankwave.schemes.binding import Binding
from rankwave.schemes.discretisation import Discretisation
from rankwave.spec.physical import sizes
from rankwave.spec.quantities import OVER_SPACE, Reduction, constants

# Some of the rows of Y.
Rows = Subset
# Blocks of nodes, each with its samples in rows.
Blocks = Iterable[tuple[slice, Array]]


class Watch:
    """Runs the quantities' passes, and holds their memory for every node.

    `exact` says that the samples are solved by themselves, and so need no guard.
    """

    def __init__(self, discrete: Discretisation, exact: bool) -> None:
        problem, self._discrete = discrete.problem, discrete
        self._asked, count = discrete.asked, len(discrete.space.weights)
        self.tracks = bool(self._asked.tracked)
        typical = {} if problem.is_classic else sizes(problem)
        self.values: Values = {**constants(problem), **typical, **discrete.space.nodes}
        self._tracked = {each.name for each in self._asked.tracked}
        # The reductions that the method works out itself, and must `supply` before each look.
        self.given = [r for r in self._asked.reductions if discrete.is_spared and self._is_plain(r)]
        reductions = self._asked.reductions
        rest = (r._replace(op="given", args=()) if r in self.given else r for r in reductions)
        traced = replace(self._asked, reductions=tuple(rest))
        program, size, rows, self._maps = probes.traced(
            problem.pde, traced, problem.wraps, not exact
        )
        mesh, values = discrete.mesh, {**self.values}
        for k, ends in enumerate(problem.axes):
            numbers = *ends, mesh.spacings[k], float(mesh.counts[k])
            values |= {name.value: at for name, at in zip(probes.AXES[k], numbers, strict=True)}
        self._code = Binding(program, discrete.mesh, values, count, at_once=exact)
        self._memory = np.full((count, size), np.nan)
        self._rows = np.full((count, rows, discrete.cells), np.nan)

    def _is_fixed_gauge(self, reduction: Reduction) -> bool:
        fixed = constants(self._discrete.problem).keys()
        return reduction.op == "at" and all(at.names <= fixed for at in reduction.args[1:])

    def _is_plain(self, reduction: Reduction) -> bool:
        """A fixed gauge or an integral, of nothing but the solution now."""
        is_first = reduction.args[0].names.isdisjoint(each.name for each in self._asked.reductions)
        return is_first and (reduction.op == "integral" or self._is_fixed_gauge(reduction))

    def is_due(self, reduction: Reduction, tracking: bool) -> bool:
        """Whether a look after a step (`tracking`), or one at a saved time, works it out."""
        return (reduction.name in self._tracked) == tracking

    def supply(self, reduction: Reduction, values: Array) -> None:
        self._memory[:, self._asked.reductions.index(reduction)] = values

    def arguments(self, nodes: slice, tracking: bool = True) -> driver.Watched:
        """For the driver: a pass, and what it needs at these nodes."""
        code = self._code
        address = code.addresses[0] * self.tracks if tracking else code.addresses[1]
        kept = self._rows[nodes]
        rows = kept.ctypes.data + np.tensordot(kept.strides[:2], np.indices(kept.shape[:2]), 1)
        table = np.hstack([rows, code.profiles(nodes)])
        by_node = code.coefficients[nodes], table, self._memory[nodes]
        return driver.watching(address, len(self._discrete.problem.fields), *by_node)

    def look(self, samples: Blocks, t: float, tracking: bool = True) -> None:
        """At a step's end; or with no `tracking`, at what is only needed at a saved time."""
        for nodes, u in samples:
            driver.observe(self.arguments(nodes, tracking), u, self._discrete.cells, t)

    def rows(self, tracking: bool) -> Rows:
        """The rows of Y that a look reads: only a few, if it has nothing but fixed gauges."""
        if self._maps and not tracking:
            return slice(None)
        discrete, cells = self._discrete, []
        for each in self._asked.reductions:
            is_spatial = each.op in OVER_SPACE or each.name in self._asked.local
            if not (is_spatial and self.is_due(each, tracking)) or each in self.given:
                continue
            if not self._is_fixed_gauge(each):
                return slice(None)
            places = (at.evaluate(self.values) for at in each.args[1:])
            near = map(np.searchsorted, discrete.mesh.centres, places)
            around = np.ix_(*(index + np.arange(-2, 2) for index in near))
            cells += [*np.ravel_multi_index(around, discrete.mesh.counts, "wrap", "F").flat]
        starts = np.arange(0, discrete.width, discrete.cells)
        return np.unique(np.add.outer(starts, np.array(cells, dtype=np.intp)))

    def readings(self, t: float) -> Array:
        """Each quantity's value, then what each watches, as (2, quantity, node). NaN is missing."""
        asked, count = self._asked, len(self._memory)
        found = zip((each.name for each in asked.reductions), self._memory.T, strict=False)
        values: Values = {**self.values, **dict(found), "t": t}

        def read(part: Expr) -> Array:
            """What is missing must not turn into a zero by being compared."""
            needed = (values[each.name] for each in asked.reductions if each.name in part.names)
            value = filled(part.evaluate(values), count)
            return np.where(np.isfinite(np.array([value, *needed])).all(axis=0), value, np.nan)

        return np.reshape(
            [*map(read, (*asked.values, *asked.series))], (2, len(asked.values), count)
        )

    def maps(self) -> Array | None:
        """After a look at a saved time: a row per node, with each map's cells in turn."""
        return self._rows.take(self._maps, 1).reshape(len(self._rows), -1) if self._maps else None
