"""D(Y) from the factors, for a flux of degree two or less, at a cost linear in cells + nodes.

D = Aᵀ·B, where the rows of A are stencils of the Xᵢ and their products, and the rows of B are the
matching functions of the inputs. See `kernels.terms`. A is kept, since substeps share their X.
B is made afresh, in blocks that fit the cache, whenever it is needed.
"""

import numpy as np

from rankwave.arrays import CACHE_BLOCK, Array
from rankwave.schemes.discretisation import EvenDiscretisation
from rankwave.schemes.scheme import Step
from rankwave.solver.factors import Factors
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
    def __init__(self, problem: EvenDiscretisation, a: Array, b: Array) -> None:
        self.space = space = problem.rule
        self.parts = bool(b.any()), bool(a.any())
        self.at_nodes = Remembered(space.to_nodes)
        viscous = problem.stepped.viscosity * (problem.ratio / problem.dx)
        self._rates = {
            dissipative: np.array(
                [
                    a * problem.ratio,
                    b * problem.ratio,
                    viscous + problem.dissipation(dissipative),
                    space.weights,
                ]
            )
            for dissipative in (True, False)
        }
        is_given = np.array([end is not None for end in problem.problem.ends])
        self._ghost_shares = (~is_given).astype(float)
        self._periodic = problem.problem.periodic
        # A given value holds on the end itself, which doubles the viscous flux there.
        self._end_viscosity = np.outer(viscous, is_given) if viscous.any() else None
        self._no_gains = np.zeros((len(viscous), 2))
        self._spatial_side = Remembered(self._build_spatial_side)

    def _build_spatial_side(self, X: Array) -> _SpatialSide:
        # Given boundary values are terms of their own, so their ghosts are zero here.
        return _SpatialSide(*spatial_terms(X, self._ghost_shares, self._periodic, *self.parts))

    def at(self, y: Factors, step: Step, dissipative: bool) -> Increment:
        S, W, gains = np.ascontiguousarray(y.S), self.at_nodes(y.W), self._no_gains
        assert step.ghosts is not None
        if self._end_viscosity is not None:
            gains = self._end_viscosity * (step.ghosts - W.T @ (S.T @ y.X[:, [0, -1]]))
        random = S, W, self._rates[dissipative], step.ghosts, gains
        return _FactoredIncrement(self, self._spatial_side(y.X), random)


class _FactoredIncrement(Increment):
    def __init__(
        self,
        operator: FactoredOperator,
        spatial: _SpatialSide,
        random: tuple[Array, Array, Array, Array, Array],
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
