"""The solution at one time, in the form that its method holds it.

Each form stands for the matrix Y, with a row per cell and a column per basis function.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np
from scipy.special import expit

from rankwave.arrays import MEMORY_BLOCK, Array, Subset, blocks
from rankwave.result.moments import missing_share, moments_of
from rankwave.sketch import DENSE_ENTRIES, column_ranges, leading_svd
from rankwave.spaces import RandomSpace, TensorSpace

# A linear map that takes a row of coefficients to a row of anything.
RowMap = Callable[[Array], Array]
CellReader = Callable[[slice], Array]


class State(ABC):
    # The name of the form in result files, and the attributes that are stored. The first of
    # those has a column for each cell of each field.
    form: ClassVar[str]
    parts: ClassVar[tuple[str, ...]]

    space: RandomSpace
    cells: int
    # Where the run has maps: a row per node, with each map's cells in turn.
    maps: Array | None = None

    @abstractmethod
    def mapped(self, transform: RowMap) -> CellReader:
        """A reader of `transform` applied to rows of Y, so that Y itself need not form."""

    def evaluated(self, values_of: RowMap) -> CellReader:
        """As `mapped`, for a map that gives a function's values at some points."""
        return self.mapped(values_of)

    def expanded(self) -> "State":
        """The same solution in a basis that holds all of its variance."""
        return self

    @abstractmethod
    def mean(self) -> Array: ...

    @abstractmethod
    def variance(self) -> Array:
        """A sum of squares of centred terms: never negative, and free of cancellation."""

    def at_nodes(self) -> CellReader:
        """A reader of the values at the nodes, a row per cell."""
        return self.mapped(self.space.to_nodes)

    def moments(self) -> Array:
        """Rows of the mean and the variance, and of the share that is `missing` if any is."""
        return np.array([self.mean(), self.variance()])

    def missing(self) -> Array:
        """In each cell, the probability that it has no value. Statistics are over the rest."""
        return np.zeros(self.cells)

    def svd(self, count: int) -> tuple[Array, Array, Array]:
        """(X, sigma, W) with a singular vector per row: at most the leading `count`."""
        parts = blocks(self.cells, self.space.size, MEMORY_BLOCK)
        X, sigma, W = leading_svd(self.mapped(lambda rows: rows), parts, self.space.size, count)
        return X[:count], sigma[:count], W[:count]

    def extremes(self) -> tuple[float, float]:
        """The least and the greatest value at the nodes, but for those far out in the tails."""
        weights = self.space.weights
        likely = weights >= 1e-6 * weights.max()
        chosen = slice(None) if likely.all() else np.flatnonzero(likely)
        read = self.evaluated(lambda rows: self.space.to_nodes(rows)[:, chosen])
        values = (read(cells) for cells in blocks(self.cells, len(weights), MEMORY_BLOCK // 8))
        spans = [(block.min(), block.max()) for block in values]
        return float(np.min(spans)), float(np.max(spans))

    def part(self, cells: Subset) -> Self:
        """The state in some of its cells, such as those of one field."""
        first, *rest = (getattr(self, part) for part in self.parts)
        build: Any = type(self)
        return build(self.space, first[:, cells], *rest)

    @property
    def rank(self) -> int | None:
        return None

    @property
    def unknowns(self) -> int:
        return sum(getattr(self, part).size for part in self.parts)


class FactoredState(State):
    """Y = X.T @ S @ W. W is orthonormal; with a preserved boundary, X is not."""

    form, parts = "factors", ("X", "S", "W")

    def __init__(self, space: RandomSpace, X: Array, S: Array, W: Array) -> None:
        self.space, self.cells = space, X.shape[1]
        self.X, self.S, self.W = X, S, W

    def mapped(self, transform: RowMap) -> CellReader:
        loads = self.S @ transform(self.W)
        return lambda cells: self.X[:, cells].T @ loads

    def mean(self) -> Array:
        return (self.S @ (self.W @ self.space.constant)) @ self.X

    def variance(self) -> Array:
        constant = self.space.constant
        centred = self.W - np.outer(self.W @ constant, constant)
        spread = (np.linalg.qr(centred.T, mode="r") @ self.S.T) @ self.X
        return np.einsum("ij,ij->j", spread, spread)

    def svd(self, count: int) -> tuple[Array, Array, Array]:
        basis, triangle = np.linalg.qr(self.X.T)
        left, sigma, right = np.linalg.svd(triangle @ self.S, full_matrices=False)
        return (basis @ left[:, :count]).T, sigma[:count], right[:count] @ self.W

    @property
    def rank(self) -> int:
        return len(self.S)


class SkeletonState(FactoredState):
    """Factors on more samples than anything may look at in every cell."""

    form = "skeleton"

    @classmethod
    def of(cls, space: RandomSpace, X: Array, Z: Array) -> "SkeletonState":
        """Of the values X.T @ Z at the samples."""
        basis, triangle = np.linalg.qr(space.project(Z).T)
        return cls(space, X, triangle.T, np.ascontiguousarray(basis.T))

    def loads(self, nodes: slice) -> Array:
        """The Z of some samples."""
        return self.S @ self.W[:, nodes] * np.sqrt(self.space.size)

    @property
    def is_large(self) -> bool:
        return self.cells * self.space.size > DENSE_ENTRIES

    def extremes(self) -> tuple[float, float]:
        if not self.is_large:
            return super().extremes()
        X, Z = self.X, self.loads(slice(None))
        low, high = column_ranges(lambda at: Z[:, at].T @ X, lambda at: X[:, at].T @ Z, Z.shape[1])
        return float(low.min()), float(high.max())


class CoefficientState(State):
    """Polynomial coefficients, a row per polynomial; the first is the constant."""

    form, parts = "coefficients", ("coefficients",)

    def __init__(self, space: RandomSpace, coefficients: Array) -> None:
        self.space, self.cells = space, coefficients.shape[1]
        self.coefficients = coefficients

    def mapped(self, transform: RowMap) -> CellReader:
        return lambda cells: transform(self.coefficients[:, cells].T)

    def mean(self) -> Array:
        return self.coefficients[0].copy()

    def variance(self) -> Array:
        return np.einsum("ij,ij->j", self.coefficients[1:], self.coefficients[1:])


class ValueState(State):
    """The solution itself, a row per node."""

    form, parts = "values", ("values",)

    def __init__(self, space: RandomSpace, values: Array) -> None:
        self.space, self.cells = space, values.shape[1]
        self.values = values

    def mapped(self, transform: RowMap) -> CellReader:
        return lambda cells: transform(self.space.project(self.values[:, cells].T))

    def at_nodes(self) -> CellReader:
        return lambda cells: self.values[:, cells].T

    def mean(self) -> Array:
        mean = self.space.weights @ self.values
        return self.moments()[0] if np.isnan(mean).any() else mean

    def variance(self) -> Array:
        return self.moments()[1]

    def missing(self) -> Array:
        return missing_share(self.moments())

    def moments(self) -> Array:
        return moments_of(self.values, self.space.weights)

    def extremes(self) -> tuple[float, float]:
        return float(self.values.min()), float(self.values.max())


class EntropyState(State):
    """u = a + (b − a)·logistic(p), with `bounds` (a, b) and the coefficients of p in `duals`.

    Y holds the moments of u.
    """

    form, parts = "entropy", ("duals", "bounds")
    space: TensorSpace

    def __init__(self, space: TensorSpace, duals: Array, bounds: Array) -> None:
        self.space, self.cells = space, duals.shape[1]
        self.duals, self.bounds = duals, bounds

    def evaluated(self, values_of: RowMap) -> CellReader:
        low, high = self.bounds
        return lambda cells: low + (high - low) * expit(values_of(self.duals[:, cells].T))

    def mapped(self, transform: RowMap) -> CellReader:
        read = self.evaluated(self.space.to_nodes)
        return lambda cells: transform(self.space.project(read(cells)))

    def expanded(self) -> ValueState:
        return ValueState(self.space.nodal(), self.evaluated(self.space.to_nodes)(slice(None)).T)

    def mean(self) -> Array:
        return self.expanded().mean()

    def variance(self) -> Array:
        return self.expanded().variance()

    @property
    def unknowns(self) -> int:
        return self.duals.size


FORMS: dict[str, type[State]] = {
    state.form: state
    for state in (FactoredState, SkeletonState, CoefficientState, ValueState, EntropyState)
}
