"""The two spaces on a tensor Gauss rule: polynomial coefficients, and values at the nodes."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache, reduce
from math import prod

import numpy as np
from numpy.typing import NDArray

from rankwave.arrays import MEMORY_BLOCK, Array, blocks
from rankwave.errors import SpecError
from rankwave.spaces.base import Inputs, Points, PointwiseSpace, RandomSpace
from rankwave.spaces.pieces import family_of
from rankwave.spaces.samples import point_count


def apply_per_dimension(
    matrices: Sequence[Array], data: Array, trailing: int, out: Array | None = None
) -> Array:
    """Apply the Kronecker product of `matrices` to data shaped (any, *their columns, trailing).

    The caller reshapes the result. If there are matrices, it is written to the contiguous `out`.
    """
    for index in reversed(range(len(matrices))):
        rows, columns = matrices[index].shape
        target = None if index or out is None else out.reshape(-1, rows, trailing)
        data = np.matmul(matrices[index], data.reshape(-1, columns, trailing), out=target)
        trailing *= rows
    return data


def _on_rows(matrices: Sequence[Array]) -> Callable[[Array], Array]:
    """`apply_per_dimension` for a function per row. Low-rank steps mostly wait on its overhead."""
    if not matrices:
        return np.array
    *outer, last = matrices
    first, sizes = last.T.copy(), [len(matrix) for matrix in matrices]
    stages = [(each, (-1, each.shape[1], prod(sizes[k + 1 :]))) for k, each in enumerate(outer)]
    stages.reverse()

    def apply(rows: Array) -> Array:
        data = rows.reshape(-1, len(first)).dot(first)
        for matrix, shape in stages:
            data = matrix @ data.reshape(shape)
        return data.reshape(len(rows), -1)

    return apply


def tensor_grid(axes: Sequence[NDArray]) -> list[NDArray]:
    """Each coordinate of the points of a grid, the first axis varying slowest."""
    sizes = [len(axis) for axis in axes]
    return [
        np.tile(np.repeat(axis, prod(sizes[index + 1 :])), prod(sizes[:index]))
        for index, axis in enumerate(axes)
    ]


class TensorSpace(RandomSpace):
    """A space of polynomials, with a Gauss rule per input.

    With `elements`, each input's range has so many pieces. Its degree and points are then those
    of each piece.
    """

    def __init__(
        self,
        inputs: Inputs,
        degrees: Sequence[int],
        points: Sequence[int],
        elements: Sequence[int] = (),
    ) -> None:
        self.inputs, self.elements = inputs, tuple(elements) or (1,) * len(inputs)
        self.families = dict(
            zip(inputs, map(family_of, inputs.values(), points, self.elements), strict=True)
        )
        self.axes: Points = {}
        self.axis_weights: list[Array] = []
        self.evaluators: list[Array] = []
        self.projectors: list[Array] = []
        for name, degree, pieces in zip(inputs, degrees, self.elements, strict=True):
            self.axes[name], weights, table = self.families[name].gauss_rule
            table = table[:, : (degree + 1) * pieces]
            self.axis_weights.append(weights)
            self.evaluators.append(np.ascontiguousarray(table))
            self.projectors.append(np.ascontiguousarray(table.T * weights))
        self._counts = [len(projector) for projector in self.projectors]
        self._tensor_to_nodes = _on_rows(self.evaluators)
        self._nodes_to_tensor = _on_rows(self.projectors)
        self.weights = reduce(lambda a, b: np.outer(a, b).ravel(), self.axis_weights, np.ones(1))
        if not self.weights.min() > 0:
            raise SpecError(
                "basis.points",
                "with this many points, the Gauss weights in the tails are too small for floating "
                'point; use fewer points, or a basis of kind "samples"',
            )
        self.nodes = dict(zip(inputs, tensor_grid(list(self.axes.values())), strict=True))

    @cached_property
    def indices(self) -> NDArray[np.int_]:
        """Which of each input's functions (a column each) make each basis function (a row each).

        0 is the constant. Without elements, an index is a degree.
        """
        columns = tensor_grid([np.arange(count) for count in self._counts])
        return np.array(columns, dtype=int).reshape(len(columns), prod(self._counts)).T

    @property
    def degrees(self) -> NDArray[np.int_]:
        """As `indices`, but the degree within an element."""
        return self.indices // np.array(self.elements, dtype=int)

    @property
    def points(self) -> list[int]:
        """Of each input, within an element."""
        return [len(axis) // n for axis, n in zip(self.axes.values(), self.elements, strict=True)]

    def nodal(self) -> "NodalSpace":
        """The space of all functions on the same nodes."""
        return NodalSpace(self.inputs, self.points, self.elements)

    @abstractmethod
    def to_modal(self, rows: Array) -> Array:
        """Coefficients of the functions that `indices` lists."""

    @abstractmethod
    def from_modal(self, rows: Array) -> Array:
        """The inverse of `to_modal`."""

    def evaluator(self, points: Points) -> Callable[[Array], Array]:
        """A map from functions to their values at any points."""
        parts = blocks(point_count(points), len(self.indices), 4 * MEMORY_BLOCK)

        @lru_cache(maxsize=1)
        def table(index: int) -> Array:
            part = parts[index]
            values = np.ones((len(self.indices), part.stop - part.start))
            for (name, family), indices in zip(self.families.items(), self.indices.T, strict=True):
                values *= family.at(points[name][part], indices.max() + 1).T[indices]
            return values

        def evaluate(rows: Array) -> Array:
            modal = self.to_modal(rows)
            return np.hstack([modal @ table(index) for index in range(len(parts))])

        return evaluate


class ModalSpace(TensorSpace):
    """Coefficients of orthonormal polynomials: all products, or those up to a total degree."""

    def __init__(
        self,
        inputs: Inputs,
        degrees: Sequence[int],
        points: Sequence[int],
        total: bool = False,
        elements: Sequence[int] = (),
    ) -> None:
        super().__init__(inputs, degrees, points, elements)
        self.tensor_size = prod(self._counts)
        self._total = total
        self.kept: slice | NDArray[np.intp] = slice(None)
        if total:
            self.kept = np.flatnonzero(self.degrees.sum(axis=1) <= max(degrees, default=0))
            self.indices = self.indices[self.kept]
        self.size = len(self.indices)
        self.constant = np.eye(1, self.size)[0]

    def for_triple_products(self) -> "ModalSpace":
        """The same basis, without the nodes that products of three polynomials do not need."""
        degrees = self.degrees.max(axis=0).tolist()
        points = [min(3 * k // 2 + 1, most) for k, most in zip(degrees, self.points, strict=True)]
        if points == self.points:
            return self
        return ModalSpace(self.inputs, degrees, points, self._total, self.elements)

    def to_tensor(self, rows: Array) -> Array:
        """Coefficients with zeros for the products that a total degree leaves out."""
        if self.size == self.tensor_size:
            return rows
        tensor = np.zeros((len(rows), self.tensor_size))
        tensor[:, self.kept] = rows
        return tensor

    def to_nodes(self, rows: Array) -> Array:
        return self._tensor_to_nodes(self.to_tensor(rows))

    def project(self, rows: Array) -> Array:
        tensor = self._nodes_to_tensor(rows)
        return tensor if self.size == self.tensor_size else tensor[:, self.kept].copy()

    def to_modal(self, rows: Array) -> Array:
        return rows

    def from_modal(self, rows: Array) -> Array:
        return rows


class NodalSpace(TensorSpace, PointwiseSpace):
    """Values at the Gauss nodes, which stand for the polynomial through them."""

    def __init__(self, inputs: Inputs, points: Sequence[int], elements: Sequence[int] = ()) -> None:
        points = [law.points(count) for law, count in zip(inputs.values(), points, strict=True)]
        super().__init__(inputs, [count - 1 for count in points], points, elements)
        self.size = len(self.weights)

    def to_modal(self, rows: Array) -> Array:
        return self._nodes_to_tensor(self.to_nodes(rows))

    def from_modal(self, rows: Array) -> Array:
        return self.project(self._tensor_to_nodes(rows))
