"""Dirichlet values kept exactly, by a part of Y in a fixed basis V that spans them."""

import numpy as np
from scipy.linalg import lapack, qr

from rankwave.arrays import Array
from rankwave.solver.factors import Factors
from rankwave.solver.operators.base import Increment, Operator, with_latest_kept


class Complement:
    """Coordinates in the space orthogonal to V, in which W ⊥ V holds by construction.

    Householder reflectors stand for the change of basis, so it costs O(size) per function.
    """

    def __init__(self, V: Array) -> None:
        self.V = V
        (self._reflectors, self._scales), _ = qr(V.T, mode="raw")
        self.embed = with_latest_kept(self._embed)

    def _reflect(self, rows: Array, transpose: str) -> Array:
        work = 64 * len(rows)
        columns, *_ = lapack.dormqr("L", transpose, self._reflectors, self._scales, rows.T, work)
        reflected: Array = columns.T
        return reflected

    def restrict(self, rows: Array) -> Array:
        return np.ascontiguousarray(self._reflect(rows, "T")[:, len(self.V) :])

    def _embed(self, rows: Array) -> Array:
        return self._reflect(np.hstack([np.zeros((len(rows), len(self.V))), rows]), "N")


class PreservedOperator(Operator):
    """The increment of the low-rank part of Y = held.T @ V + X.T @ S @ W, with `held` frozen."""

    def __init__(self, inner: Operator, complement: Complement, held: Array) -> None:
        self._inner, self._complement = inner, complement
        self._with_held = with_latest_kept(lambda X: np.vstack([held, X]))
        self._with_V = with_latest_kept(lambda W: np.vstack([complement.V, complement.embed(W)]))
        self._latest: tuple[Factors, Factors] | None = None

    def whole(self, y: Factors) -> Factors:
        """Both parts as one set of factors, whose X is not orthonormal."""
        if self._latest is None or self._latest[0] is not y:
            fixed = len(self._complement.V)
            S = np.eye(fixed + len(y.X), fixed + len(y.W))
            S[fixed:, fixed:] = y.S
            self._latest = y, Factors(self._with_held(y.X), S, self._with_V(y.W))
        return self._latest[1]

    def __call__(self, y: Factors, dissipative: bool = True) -> Increment:
        return _RestrictedIncrement(self._inner(self.whole(y), dissipative), self._complement)


class _RestrictedIncrement(Increment):
    def __init__(self, inner: Increment, complement: Complement) -> None:
        self._inner, self._complement = inner, complement

    def right(self, W: Array) -> Array:
        return self._inner.right(self._complement.embed(W))

    def left(self, X: Array) -> Array:
        return self._complement.restrict(self._inner.left(X))

    def sides(self, X: Array, W: Array) -> tuple[Array, Array]:
        spatial, random = self._inner.sides(X, self._complement.embed(W))
        return spatial, self._complement.restrict(random)

    def both(self, X: Array, W: Array) -> Array:
        return self._inner.both(X, self._complement.embed(W))

    def inflow(self) -> float:
        return self._inner.inflow()
