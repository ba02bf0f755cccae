"""D(Y) from the factors, for a flux of degree two or less, at a cost linear in cells + nodes.

D = Aᵀ·B, where the rows of A are stencils of the Xᵢ and their products, and the rows of B are the
matching functions of the inputs. See `kernels.terms`. A is kept, since substeps share their X.
B is made afresh, in blocks that fit the cache, whenever it is needed.
"""

from functools import partial

import numpy as np

from rankwave.arrays import CACHE_BLOCK, Array
from rankwave.schemes.discretisation import EvenDiscretisation
from rankwave.schemes.scheme import Step
from rankwave.solver.factors import Factors
from rankwave.solver.kernels.terms import LEFT, RIGHT, spatial_terms, sweep_nodes
from rankwave.solver.operators.base import Increment, with_latest_kept
from rankwave.solver.work import term_count

_NONE = np.empty((0, 0))
_LEAST_BLOCK = 64
# The first arguments of `sweep_nodes`.
_State = tuple[Array, Array, Array, bool, bool, int, Array]


class _SpatialSide:
    """The terms of X, and their latest product with other functions of x."""

    __slots__ = ("X", "_tested", "_tests", "block", "sums", "terms")

    def __init__(self, X: Array, ends: tuple[Array, bool], parts: tuple[bool, bool]) -> None:
        count = term_count(len(X), *parts)
        self.X, self.sums = X, np.empty(count)
        self.terms = spatial_terms(X, *ends, *parts, self.sums)
        self.block = max(_LEAST_BLOCK, CACHE_BLOCK // count // 32 * 32)
        self._tests = self._tested = _NONE

    def tested(self, X: Array) -> Array:
        if X is not self._tests:
            self._tests, self._tested = X, X.dot(self.terms.T)
        return self._tested


class FactoredOperator:
    def __init__(self, problem: EvenDiscretisation, a: Array, b: Array) -> None:
        self.space = space = problem.rule
        self.parts = bool(b.any()), bool(a.any())
        self.at_nodes = with_latest_kept(space.to_nodes)
        viscous = problem.stepped.viscosity * (problem.ratio / problem.dx)
        self._a, self._b = a * problem.ratio, b * problem.ratio
        self._diffusion = {each: viscous + problem.dissipation(each) for each in (True, False)}
        self._rates = {
            each: with_latest_kept(partial(self._build_rates, each)) for each in (True, False)
        }
        is_given = np.array([end is not None for end in problem.problem.ends])
        # Given boundary values are terms of their own, so their ghosts are zero here.
        self._ends = (~is_given).astype(float), problem.problem.periodic
        # A given value holds on the end itself, which doubles the viscous flux there.
        self._end_viscosity = np.outer(is_given, viscous) if viscous.any() else None
        self._spatial: _SpatialSide | None = None

    def _build_rates(self, dissipative: bool, ghosts: Array) -> Array:
        diffusion, inward = self._diffusion[dissipative], np.array([[0.5], [-0.5]])
        ends = (diffusion + inward * (self._a * ghosts.T + self._b)) * ghosts.T
        return np.array([self._a, self._b, diffusion, self.space.weights, *ends])

    def at(self, y: Factors, step: Step, dissipative: bool) -> Increment:
        assert step.ghosts is not None
        X, S, W = y
        nodes, rates = self.at_nodes(W), self._rates[dissipative](step.ghosts)
        if self._end_viscosity is not None:
            edges = X[:, [0, -1]].T @ S @ nodes
            rates = rates.copy()
            rates[[LEFT, RIGHT]] += self._end_viscosity * (step.ghosts.T - edges)
        spatial = self._spatial
        if spatial is None or spatial.X is not X:
            spatial = self._spatial = _SpatialSide(X, self._ends, self.parts)
        state = (S, nodes, rates, *self.parts, spatial.block, spatial.sums)
        return _FactoredIncrement(self, spatial, state)


class _FactoredIncrement(Increment):
    __slots__ = ("_inflow", "_operator", "_spatial", "_state")

    def __init__(self, operator: FactoredOperator, spatial: _SpatialSide, state: _State) -> None:
        self._operator, self._spatial, self._state = operator, spatial, state
        self._inflow: float | None = None

    def _moments(self, tests: Array, mix: Array = _NONE, mixed: Array = _NONE) -> Array:
        moments = np.empty((len(tests), len(self._spatial.sums)))
        self._inflow = sweep_nodes(*self._state, tests, moments, mix, mixed)
        return moments

    def right(self, W: Array) -> Array:
        return self._moments(self._operator.at_nodes(W)).dot(self._spatial.terms)

    def left(self, X: Array) -> Array:
        mixed = np.empty((len(X), self._state[1].shape[1]))
        sweep_nodes(*self._state, _NONE, _NONE, self._spatial.tested(X), mixed)
        return self._operator.space.project(mixed)

    def sides(self, X: Array, W: Array) -> tuple[Array, Array]:
        mixed = np.empty((len(X), self._state[1].shape[1]))
        moments = self._moments(self._operator.at_nodes(W), self._spatial.tested(X), mixed)
        return moments.dot(self._spatial.terms), self._operator.space.project(mixed)

    def both(self, X: Array, W: Array) -> Array:
        return self._spatial.tested(X).dot(self._moments(self._operator.at_nodes(W)).T)

    def inflow(self) -> float:
        if self._inflow is None:
            self._moments(self._state[1][:1])
        return self._inflow or 0.0
