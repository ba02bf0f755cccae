"""A low-rank matrix from a few of its samples in full, and all of its samples in a few cells.

This is the CUR decomposition of Donello, Palkar, Naderi, Del Rey Fernández and Babaee (2023), with
more samples than the rank. The directions that those show beyond the rank then serve as the
covariance of the noise in the cells, which about halves the error.
"""

from collections.abc import Callable, Iterable
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.linalg import LinAlgError

from rankwave.arrays import Array, Indices
from rankwave.skeleton.picks import Picks, informative
from rankwave.skeleton.sizes import HELD_OUT, MOST_EXTREMES, cell_count, sample_count
from rankwave.spaces import RandomSpace

# Some samples, a row each. And all samples in some cells: in blocks of (field and cell, sample).
Columns = Callable[[Indices], Array]
Rows = Callable[[Indices], Iterable[tuple[slice, Array]]]

# Beside the largest singular value: those that a Gram matrix resolves, and those above rounding.
_RESOLVED, _ROUNDING = 1e-6, 1e-12
# The noise in a cell that no known direction explains, as a share of what they do.
_WHITE_NOISE = 0.3
_FIRST_RANK, _MOST_ROUNDS = 8, 6


class Skeleton(NamedTuple):
    """X.T @ Z, with a column for each sample. The rows of X are nearly orthonormal."""

    X: Array
    Z: Array


class Cross:
    """Finds skeletons. It remembers its samples and cells, for a matrix that changes slowly.

    The rank is `most`, or as much of that as is `needed` for the singular values.
    """

    def __init__(
        self,
        space: RandomSpace,
        fields: int,
        most: int,
        needed: Callable[[Array], int] | None = None,
    ) -> None:
        self._count, self._fields, self._most, self._needed = space.size, fields, most, needed
        self._nodes, self._cells, self._shares = Picks(), Picks(), space.weights
        # A rare switch shows first where an input is at its least or its greatest.
        ends = ((at.argmin(), at.argmax()) for at in space.nodes.values())
        self._extremes = [*dict.fromkeys(chain.from_iterable(ends))][:MOST_EXTREMES]
        self._weights = np.empty(0)

    @property
    def nodes(self) -> Indices:
        return self._nodes.places

    def first(self, columns: Columns, rows: Rows) -> Skeleton:
        """The skeleton of an unknown matrix: each round finds better samples for the next."""
        self._nodes.places = self._filled(np.empty(0, np.intp), _FIRST_RANK)
        self._weights, rank = np.ones(len(self.nodes)), 0
        for _ in range(_MOST_ROUNDS):
            found = self.rebuilt(columns, rows)
            if len(found.X) <= rank or len(self.nodes) == self._count:
                break
            rank = len(found.X)
            self.choose_nodes(found)
        return found

    def _filled(self, pivots: Indices, rank: int) -> Indices:
        """The pivots, then extreme samples and typical ones, but none that are held out."""
        rank = rank if self._needed else self._most
        wanted = sample_count(rank, len(self._extremes))
        if wanted + HELD_OUT >= self._count:
            return np.arange(self._count)
        nodes = dict.fromkeys([*pivots, *self._extremes, *range(wanted)])
        return np.array([node for node in nodes if node < self._count - HELD_OUT][:wanted])

    def choose_nodes(self, matrix: Skeleton) -> None:
        """Choose and weigh the samples for the next matrix, which is near this one."""
        if len(self.nodes) == self._count:
            return
        whitening = _whitening(matrix.Z)
        values = whitening @ matrix.Z[:, self.nodes]
        if not self._nodes.serve(values):
            functions = whitening @ matrix.Z[:, :-HELD_OUT]
            nodes = self._filled(informative(functions, len(functions)), len(matrix.Z))
            values = whitening @ matrix.Z[:, nodes]
            self._nodes.renew(nodes, values)
        if len(self.nodes) == self._count:
            self._weights = np.ones(self._count)
            return
        # An unusual sample stands for fewer others than a typical one does.
        leverage = np.einsum("ij,ij->j", values, values) * (self._count / len(values))
        self._weights = 1 / np.maximum(leverage, 1)

    def expectation(self, matrix: Skeleton, values: Array) -> float:
        """The mean over all samples of what has these values at the `nodes`, by regression on Z."""
        at_nodes = np.vstack([np.ones(len(values)), matrix.Z[:, self.nodes]])
        whitening = _whitening(at_nodes)
        return float((whitening @ at_nodes @ values) @ whitening @ [1, *matrix.Z @ self._shares])

    def rebuilt(self, columns: Columns, rows: Rows) -> Skeleton:
        """The skeleton from the chosen samples: X spans them, and Z is fitted in a few cells."""
        samples = columns(self.nodes)
        sigma, mixes, rank = self._spectrum(samples)
        X = mixes[:rank] @ samples
        if not rank:
            return Skeleton(np.eye(1, samples.shape[1]), np.zeros((1, self._count)))
        if len(self.nodes) == self._count:
            return Skeleton(X, np.linalg.solve(X @ X.T, X @ samples.T).astype(float))
        if not self._cells.serve(X[:, self._rows_at(self._cells.places, X)]):
            count = cell_count(rank, self._fields)
            cells = informative(np.vstack([X, mixes[rank:count] @ samples]), count, self._fields)
            self._cells.renew(cells, X[:, self._rows_at(cells, X)])
        fit = _fit(mixes @ samples[:, self._rows_at(self._cells.places, X)], sigma, rank)
        # Rows that lie a power of two apart would compete for the same lines of the cache.
        Z = np.empty((rank, self._count + 8))[:, : self._count]
        for nodes, values in rows(self._cells.places):
            np.matmul(fit, values, out=Z[:, nodes])
        return Skeleton(X, Z)

    def _rows_at(self, cells: Indices, X: Array) -> Indices:
        return np.add.outer(np.arange(0, X.shape[1], X.shape[1] // self._fields), cells).ravel()

    def _rank(self, sigma: Array) -> int:
        return min(self._needed(sigma) if self._needed else self._most, len(sigma))

    def _spectrum(self, samples: Array) -> tuple[Array, Array, int]:
        """Singular values, the mixes of samples that are their vectors, and how many to keep."""
        gram = _finite(samples @ samples.T) * np.outer(self._weights, self._weights)
        squares, turn = np.linalg.eigh(gram)
        sigma, mixes = np.sqrt(squares[::-1].clip(0)), turn.T[::-1] * self._weights
        floor = _RESOLVED * sigma[0]
        if sigma[self._rank(sigma) - 1] <= floor:
            # Once turned, the small directions are clear of the large ones' rounding.
            turned = mixes @ samples
            _, sigma, again = np.linalg.svd(_root(turned @ turned.T))
            mixes, floor = again @ mixes, _ROUNDING * sigma[0]
        real = int(np.count_nonzero(sigma > floor))
        rank = min(self._rank(sigma), real)
        return sigma[:real], mixes[:real] / sigma[:real, None], rank


def _finite(gram: Array) -> Array:
    if not np.isfinite(gram).all():
        raise LinAlgError("The matrix is not finite.")
    return gram


def _scaled_eigh(gram: Array) -> tuple[Array, Array, Array]:
    """Of the rows at unit length, so that the small ones keep their digits; and their lengths."""
    lengths = np.sqrt(_finite(gram).diagonal()) + 1e-150
    squares, turn = np.linalg.eigh(gram / np.outer(lengths, lengths))
    return squares.clip(0), turn.T, lengths


def _root(gram: Array) -> Array:
    squares, turn, lengths = _scaled_eigh(gram)
    return np.sqrt(squares)[:, None] * turn * lengths


def _whitening(rows: Array) -> Array:
    """The mixes of the rows that are orthonormal."""
    squares, turn, lengths = _scaled_eigh(rows @ rows.T)
    real = squares >= _ROUNDING * squares[-1]
    return turn[real] / np.sqrt(squares[real, None] + 1e-150) / lengths


def _fit(values: Array, sigma: Array, rank: int) -> Array:
    """The generalised least squares of the first `rank` functions, with the others as noise."""
    noise = values[rank:] * (sigma[rank:, None] / sigma[rank - 1])
    covariance = noise.T @ noise
    white = _WHITE_NOISE * covariance.diagonal().mean() or 1.0
    covariance[np.diag_indices_from(covariance)] += white
    weighed = np.linalg.solve(covariance, values[:rank].T).T
    return np.linalg.solve(weighed @ values[:rank].T, weighed).astype(float)
