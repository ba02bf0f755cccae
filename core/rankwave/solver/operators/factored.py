"""D(Y) from the factors, for a flux of degree two or less, at a cost linear in cells + nodes.

D = Aᵀ·B, where the rows of A are stencils of the Xᵢ and their products, and the rows of B are the
matching functions of the inputs. See `kernels.terms`.
"""

from collections.abc import Iterator

import numpy as np

from rankwave.arrays import CACHE_BLOCK, Array, blocks
from rankwave.solver.discretisation import Discretisation
from rankwave.solver.factors import Factors
from rankwave.solver.kernels.stencils import padded
from rankwave.solver.kernels.terms import random_terms, spatial_terms
from rankwave.solver.operators.base import Increment, Remembered
from rankwave.solver.work import term_count


class _SpatialSide:
    """A, which depends on X alone and so serves several substeps."""

    def __init__(self, terms: Array, sums: Array, node_count: int) -> None:
        self.terms, self.sums = terms, sums
        self.tested = Remembered(lambda X: X @ terms.T)
        self.node_blocks = blocks(node_count, len(terms), 2 * CACHE_BLOCK)


class FactoredOperator:
    def __init__(self, problem: Discretisation, a: Array, b: Array) -> None:
        self.space = problem.space
        self._a, self._b = a * problem.ratio, b * problem.ratio
        self._parts = bool(b.any()), bool(a.any())
        self._diffusion = {flag: problem.diffusion(flag) for flag in (True, False)}
        self._end_kinds = problem.end_kinds
        self._spatial_side = Remembered(self._build_spatial_side)
        self._at_nodes = Remembered(self.space.to_nodes)
        self.weighted = Remembered(lambda W: self._at_nodes(W) * self.space.weights)

    def term_count(self, rank: int) -> int:
        return term_count(rank, *self._parts)

    def _build_spatial_side(self, X: Array) -> _SpatialSide:
        # Prescribed boundary values are terms of their own, so their ghosts are zero here.
        rows = padded(X, self._end_kinds, np.zeros((len(X), 2)))
        return _SpatialSide(*spatial_terms(rows, *self._parts), len(self.space.weights))

    def random_side(
        self, S: Array, W: Array, nodes: slice, ghosts: Array, dissipative: bool
    ) -> Array:
        """B at some nodes."""
        a, b, diffusion = self._a[nodes], self._b[nodes], self._diffusion[dissipative][nodes]
        return random_terms(S @ W[:, nodes], a, b, diffusion, ghosts[nodes], *self._parts)

    def at(self, y: Factors, ghosts: Array, dissipative: bool) -> Increment:
        spatial = self._spatial_side(y.X)
        return _FactoredIncrement(self, spatial, y.S, self._at_nodes(y.W), ghosts, dissipative)


class _FactoredIncrement(Increment):
    def __init__(
        self,
        operator: FactoredOperator,
        spatial: _SpatialSide,
        S: Array,
        W_at_nodes: Array,
        ghosts: Array,
        dissipative: bool,
    ) -> None:
        self._operator, self._spatial = operator, spatial
        self._S, self._W, self._ghosts, self._dissipative = S, W_at_nodes, ghosts, dissipative
        self._only_block: Array | None = None
        self._means: Array | None = None

    def _random_blocks(self) -> Iterator[tuple[slice, Array]]:
        """B in blocks that fit the cache. Making them again is quicker than storing them."""
        parts = self._spatial.node_blocks
        for nodes in parts:
            block = self._only_block
            if block is None:
                block = self._operator.random_side(
                    self._S, self._W, nodes, self._ghosts, self._dissipative
                )
                self._only_block = block if len(parts) == 1 else None
            yield nodes, block

    def _moments(self, W: Array) -> Array:
        """The expectation of each row of W times each row of B."""
        weighted, weights = self._operator.weighted(W), self._operator.space.weights
        moments = np.zeros((len(W), len(self._spatial.terms)))
        means = np.zeros(len(self._spatial.terms))
        for nodes, block in self._random_blocks():
            moments += weighted[:, nodes] @ block.T
            means += block @ weights[nodes]
        self._means = means
        return moments

    def right(self, W: Array) -> Array:
        return self._moments(W) @ self._spatial.terms

    def left(self, X: Array) -> Array:
        tested = self._spatial.tested(X)
        values = np.empty((len(X), self._W.shape[1]))
        for nodes, block in self._random_blocks():
            np.matmul(tested, block, out=values[:, nodes])
        return self._operator.space.project(values)

    def both(self, X: Array, W: Array) -> Array:
        return self._spatial.tested(X) @ self._moments(W).T

    def inflow(self) -> float:
        means = self._means
        if means is None:
            means = self._moments(self._operator.space.constant[None])[0]
        return float(self._spatial.sums @ means)
