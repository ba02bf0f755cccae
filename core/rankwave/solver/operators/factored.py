"""D(Y) from the factors, for a flux of degree two or less, at a cost linear in cells + nodes.

D = Aᵀ·B, where the rows of A are stencils of the Xᵢ and their products, and the rows of B are the
matching functions of the inputs. See `kernels.terms`. A is kept, since substeps share their X.
B is made afresh, in blocks that fit the cache, whenever it is needed.
"""

import numpy as np

from rankwave.arrays import CACHE_BLOCK, Array
from rankwave.solver.discretisation import Discretisation
from rankwave.solver.factors import Factors
from rankwave.solver.kernels.stencils import padded
from rankwave.solver.kernels.terms import spatial_terms, sweep_nodes
from rankwave.solver.operators.base import Increment, Remembered

_NONE = np.empty((0, 0))
_LEAST_BLOCK = 64


class _SpatialSide:
    def __init__(self, terms: Array, sums: Array) -> None:
        self.terms, self.sums = terms, sums
        self.block = max(_LEAST_BLOCK, CACHE_BLOCK // len(terms) // 32 * 32)
        self._X = self._tested = _NONE

    def tested(self, X: Array) -> Array:
        if X is not self._X:
            self._X, self._tested = X, X.dot(self.terms.T)
        return self._tested


class FactoredOperator:
    def __init__(self, problem: Discretisation, a: Array, b: Array) -> None:
        self.space = space = problem.rule
        self.parts = bool(b.any()), bool(a.any())
        self.at_nodes = Remembered(space.to_nodes)
        self._rates = {
            dissipative: np.array(
                [
                    a * problem.ratio,
                    b * problem.ratio,
                    problem.diffusion(dissipative),
                    space.weights,
                ]
            )
            for dissipative in (True, False)
        }
        self._end_kinds = problem.end_kinds
        self._spatial_side = Remembered(self._build_spatial_side)

    def _build_spatial_side(self, X: Array) -> _SpatialSide:
        # Prescribed boundary values are terms of their own, so their ghosts are zero here.
        rows = padded(X, self._end_kinds, np.zeros((len(X), 2)))
        return _SpatialSide(*spatial_terms(rows, *self.parts))

    def at(self, y: Factors, ghosts: Array, dissipative: bool) -> Increment:
        random = np.ascontiguousarray(y.S), self.at_nodes(y.W), self._rates[dissipative], ghosts
        return _FactoredIncrement(self, self._spatial_side(y.X), random)


class _FactoredIncrement(Increment):
    def __init__(
        self,
        operator: FactoredOperator,
        spatial: _SpatialSide,
        random: tuple[Array, Array, Array, Array],
    ) -> None:
        self._operator, self._spatial, self._random = operator, spatial, random
        self._means: Array | None = None

    def _sweep(self, tests: Array, mix: Array) -> tuple[Array, Array]:
        parts, block = self._operator.parts, self._spatial.block
        moments, mixed = sweep_nodes(*self._random, *parts, tests, mix, block)
        if tests is not _NONE:
            self._means = moments[-1]
        return moments[:-1], mixed

    def right(self, W: Array) -> Array:
        return self._sweep(self._operator.at_nodes(W), _NONE)[0].dot(self._spatial.terms)

    def left(self, X: Array) -> Array:
        return self._operator.space.project(self._sweep(_NONE, self._spatial.tested(X))[1])

    def sides(self, X: Array, W: Array) -> tuple[Array, Array]:
        moments, mixed = self._sweep(self._operator.at_nodes(W), self._spatial.tested(X))
        return moments.dot(self._spatial.terms), self._operator.space.project(mixed)

    def both(self, X: Array, W: Array) -> Array:
        return self._spatial.tested(X).dot(self._sweep(self._operator.at_nodes(W), _NONE)[0].T)

    def inflow(self) -> float:
        if self._means is None:
            self._sweep(self._random[1][:1], _NONE)
        return float(self._spatial.sums.dot(np.asarray(self._means)))
