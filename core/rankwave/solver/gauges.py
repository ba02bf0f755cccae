"""Gauges and integrals of a low-rank solution, at a cost of cells + samples."""

from collections.abc import Callable
from functools import partial
from itertools import product
from math import floor, prod

import numpy as np

from rankwave.arrays import MEMORY_BLOCK, Array, Subset, blocks, filled
from rankwave.formula.graph import Expr, in_order, symbol
from rankwave.formula.parts import Values
from rankwave.formula.roughness import JUMPS
from rankwave.schemes.discretisation import Discretisation
from rankwave.schemes.probes import integrand
from rankwave.skeleton.cross import Skeleton
from rankwave.skeleton.follower import Follower
from rankwave.spec.quantities import Reduction

# Its value at every sample, from the solution and the time.
Gauge = Callable[[Skeleton, float], Array]
_SWITCHES = {*JUMPS, "where", "min", "max", "abs"}


def gauge_for(problem: Discretisation, reduction: Reduction, values: Values) -> Gauge:
    """For one of `Watch.given`. The `values` are those of its parameters."""
    return (_Point if reduction.op == "at" else _Integral)(problem, values, *reduction.args)


def _states(problem: Discretisation, y: Skeleton, nodes: Subset, cells: Subset) -> Array:
    """As (node, field, cell)."""
    X = y.X.reshape(len(y.X), -1, problem.cells)[..., cells]
    return np.tensordot(y.Z[:, nodes].T, X * problem.units[:: problem.cells, None], 1)


class _Point:
    """The fields are on the line between two cells' centres, and level beyond the last."""

    def __init__(self, problem: Discretisation, values: Values, f: Expr, *point: Expr) -> None:
        mesh, posed, sides = problem.mesh, problem.problem, []
        position = [float(each.evaluate(values)) for each in point]
        for k, at in enumerate(position):
            place, count = (at - mesh.centres[k][0]) / mesh.spacings[k], mesh.counts[k]
            pair = floor(place) + np.arange(2)
            pair = pair % count if mesh.wraps[k] else pair.clip(0, count - 1)
            sides.append(zip(pair * prod(mesh.counts[:k]), (1 - place % 1, place % 1), strict=True))
        corners = np.array(list(product(*sides)))
        self._cells, self._shares = corners[..., 0].sum(axis=1).astype(int), corners[..., 1].prod(1)
        self._fields = {
            name: mesh.deriver(symbol(name), values, self._cells, guard=True)
            for name in f.names & {*posed.fields, *posed.derived}
        }
        self._values = {**values, **dict(zip(posed.coordinates, position, strict=True))}
        self._problem, self._f = problem, f

    def __call__(self, y: Skeleton, t: float) -> Array:
        q = _states(self._problem, y, slice(None), self._cells)
        fields = {name: derive(q) @ self._shares for name, derive in self._fields.items()}
        return filled(self._f.evaluate({**self._values, **fields, "t": t}), len(q))


class _Integral:
    """An integrand that has no low rank, as of `integral(u > 1)`, is taken in every cell."""

    def __init__(self, problem: Discretisation, values: Values, f: Expr) -> None:
        fields = {*problem.problem.fields, *problem.problem.derived}
        self._f = integrand(f, len(problem.mesh.counts), fields)
        # A threshold that few samples pass would look harmless on the held-out ones.
        self._is_smooth = not any(n.op in _SWITCHES and n.names & fields for n in in_order([f]))
        self._problem, self._values = problem, values
        self._follower, self._rank = Follower(problem.space, 0), 0

    def _entries(self, y: Skeleton, t: float, nodes: Subset, cells: Subset) -> Array:
        values = {
            n: at[nodes] if isinstance(at, np.ndarray) else at for n, at in self._values.items()
        }
        derive = self._problem.mesh.deriver(self._f, {**values, "t": t}, cells, guard=True)
        return derive(_states(self._problem, y, nodes, cells))

    def __call__(self, y: Skeleton, t: float) -> Array:
        problem, entries = self._problem, partial(self._entries, y, t)
        if len(y.X) > self._rank:
            self._follower, self._rank = Follower(problem.space, len(y.X)), len(y.X)
        if self._is_smooth and (found := self._follower.of(entries, summed=True)):
            return problem.mesh.volume * found.X.sum(axis=1) @ found.Z
        parts = blocks(problem.space.size, problem.width, MEMORY_BLOCK)
        return problem.mesh.volume * np.hstack([entries(p, slice(None)).sum(axis=1) for p in parts])
