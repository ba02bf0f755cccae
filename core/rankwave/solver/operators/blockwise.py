"""D(Y) for any flux and scheme, formed and used a block of nodes at a time."""

from collections.abc import Callable

import numpy as np

from rankwave.arrays import CACHE_BLOCK, Array, blocks
from rankwave.schemes.discretisation import Discretisation
from rankwave.schemes.scheme import Increments, Step
from rankwave.solver.factors import Factors
from rankwave.solver.operators.base import Increment, with_latest_kept

# With fewer rows in a block, reading the factors would cost more than the products.
_LEAST_ROWS = 16


class BlockwiseOperator:
    def __init__(self, problem: Discretisation, increments: Callable[[bool], Increments]) -> None:
        self.space = problem.rule
        self.at_nodes = with_latest_kept(self.space.to_nodes)
        self.units = None if problem.data else problem.units
        entries = max(CACHE_BLOCK, _LEAST_ROWS * problem.width)
        self.node_blocks = blocks(len(self.space.weights), problem.width, entries)
        self._increments = increments

    def at(self, y: Factors, step: Step, dissipative: bool) -> Increment:
        scheme = self._increments(dissipative)
        scheme.move_to(step)
        return _BlockwiseIncrement(self, scheme, y)


class _BlockwiseIncrement(Increment):
    def __init__(self, operator: BlockwiseOperator, scheme: Increments, y: Factors) -> None:
        self._operator, self._scheme = operator, scheme
        self._X = y.X if operator.units is None else y.X * operator.units
        self._loads = y.S @ operator.at_nodes(y.W)
        self._inflow: float | None = None

    def _sweep(self, X: Array | None, W: Array | None) -> tuple[Array, Array]:
        """D·W and Dᵀ·X, or just one of them, from one pass over the blocks of D."""
        space, units = self._operator.space, self._operator.units
        weighted = self._loads[:0] if W is None else self._operator.at_nodes(W) * space.weights
        tests = self._X[:0] if X is None else X if units is None else X / units
        spatial = np.zeros((len(weighted), self._X.shape[1]))
        random = np.empty((len(tests), len(space.weights)))
        self._inflow = 0.0
        for nodes in self._operator.node_blocks:
            block = self._loads[:, nodes].T @ self._X
            self._inflow += self._scheme.to_increment(block, nodes)
            spatial += weighted[:, nodes] @ block
            np.matmul(tests, block.T, out=random[:, nodes])
        spatial = spatial if units is None else spatial / units
        return spatial, random if X is None else space.project(random)

    def right(self, W: Array) -> Array:
        return self._sweep(None, W)[0]

    def left(self, X: Array) -> Array:
        return self._sweep(X, None)[1]

    def sides(self, X: Array, W: Array) -> tuple[Array, Array]:
        return self._sweep(X, W)

    def inflow(self) -> float:
        if self._inflow is None:
            self._sweep(None, None)
        return self._inflow or 0.0
