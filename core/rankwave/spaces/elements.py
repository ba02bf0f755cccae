"""A tensor space seen one element at a time, for what treats each element by itself."""

from functools import cached_property, reduce
from math import prod

import numpy as np
from numpy.typing import NDArray

from rankwave.arrays import Array
from rankwave.spaces.pieces import Piecewise
from rankwave.spaces.tensor import TensorSpace, apply_per_dimension, tensor_grid


class Elements:
    """An element is a piece of each input. Its polynomials are orthonormal under the law within it.

    A basis without elements has just one.
    """

    def __init__(self, space: TensorSpace) -> None:
        self._space, self.count = space, prod(space.elements)
        self._sizes = [len(projector) for projector in space.projectors]
        self._places = np.zeros(len(space.indices), dtype=int)
        element = np.zeros_like(self._places)
        for index, size, pieces in zip(space.indices.T, self._sizes, space.elements, strict=True):
            self._places, element = self._places * size + index, element * pieces + index % pieces
        self._order = np.argsort(element, kind="stable").reshape(self.count, -1)
        # Of each of an element's polynomials (a row each), in each input.
        self.degrees = space.degrees[self._order[0]]
        self._splits: list[np.ndarray] = []
        self._joins: list[np.ndarray] = []
        for family, size in zip(space.families.values(), self._sizes, strict=True):
            steps, shares = np.ones((1, 1)), np.ones(1)
            if isinstance(family, Piecewise):
                steps, shares = family.steps, family.shares
            self._splits.append(np.kron(np.eye(size // len(steps)), steps))
            self._joins.append(np.kron(np.eye(size // len(steps)), steps.T * shares))

    def split(self, modes: Array) -> Array:
        """From modal coefficients, (function, cell), to (element, polynomial, cell)."""
        return self._mixed(self._splits, modes)[self._order]

    def joined(self, local: Array) -> Array:
        """The inverse of `split`."""
        modes = np.empty((self._order.size, local.shape[-1]))
        modes[self._order] = local
        return self._mixed(self._joins, modes)

    def _mixed(self, matrices: list[Array], modes: Array) -> Array:
        if self.count == 1:
            return modes
        tensor = np.zeros((prod(self._sizes), modes.shape[1]))
        tensor[self._places] = modes
        mixed = apply_per_dimension(matrices, tensor, modes.shape[1])
        return mixed.reshape(tensor.shape)[self._places]

    @cached_property
    def nodes(self) -> NDArray[np.int_]:
        """Which of the space's nodes lie in each element, a row each."""
        element = np.zeros(len(self._space.weights), dtype=int)
        grid = tensor_grid([np.arange(len(axis)) for axis in self._space.axes.values()])
        for place, pieces in zip(grid, self._space.elements, strict=True):
            element = element * pieces + place * pieces // (place.max() + 1)
        return np.argsort(element, kind="stable").reshape(self.count, -1)

    @cached_property
    def weights(self) -> Array:
        """Of those `nodes`, within their element."""
        weights = self._space.weights[self.nodes]
        return weights / weights.sum(axis=1, keepdims=True)

    def tables(self) -> list[Array]:
        """For each input, its polynomials at their nodes: (piece, node, degree)."""
        space = self._space
        return [
            evaluator[:, ::pieces].reshape(pieces, len(evaluator) // pieces, -1)
            for evaluator, pieces in zip(space.evaluators, space.elements, strict=True)
        ]

    def over_inputs(self, factors: list[Array]) -> Array:
        """The products of one factor per input, (piece, any, degree), for every polynomial."""
        chosen = (each[..., k] for each, k in zip(factors, self.degrees.T, strict=True))

        def times(a: Array, b: Array) -> Array:
            both = a[:, None, :, None] * b[None, :, None]
            return both.reshape(len(a) * len(b), -1, len(self.degrees))

        return np.ascontiguousarray(reduce(times, chosen, np.ones((1, 1, 1))))
