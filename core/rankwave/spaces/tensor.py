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
from rankwave.spaces.polynomials import polynomials_of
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
    first, width, trailing = last.T.copy(), last.shape[1], len(last)

    def apply(rows: Array) -> Array:
        inner = rows.reshape(-1, width).dot(first)
        return apply_per_dimension(outer, inner, trailing).reshape(len(rows), -1)

    return apply


def tensor_grid(axes: Sequence[NDArray]) -> list[NDArray]:
    """Each coordinate of the points of a grid, the first axis varying slowest."""
    sizes = [len(axis) for axis in axes]
    return [
        np.tile(np.repeat(axis, prod(sizes[index + 1 :])), prod(sizes[:index]))
        for index, axis in enumerate(axes)
    ]


class TensorSpace(RandomSpace):
    """A space of polynomials, with a Gauss rule per input."""

    def __init__(self, inputs: Inputs, degrees: Sequence[int], points: Sequence[int]) -> None:
        self.inputs = inputs
        self._families = {
            name: polynomials_of(law, count)
            for (name, law), count in zip(inputs.items(), points, strict=True)
        }
        sizes = (len(family.a) for family in self._families.values())
        self._counts = [min(degree + 1, size) for degree, size in zip(degrees, sizes, strict=True)]
        self.axes: Points = {}
        self.evaluators: list[Array] = []
        self.projectors: list[Array] = []
        axis_weights = []
        for (name, family), count in zip(self._families.items(), self._counts, strict=True):
            self.axes[name], weights, table = family.gauss_rule
            axis_weights.append(weights)
            self.evaluators.append(np.ascontiguousarray(table[:, :count]))
            self.projectors.append(np.ascontiguousarray(table[:, :count].T * weights))
        self._tensor_to_nodes = _on_rows(self.evaluators)
        self._nodes_to_tensor = _on_rows(self.projectors)
        self.weights = reduce(lambda a, b: np.outer(a, b).ravel(), axis_weights, np.ones(1))
        if not self.weights.min() > 0:
            raise SpecError(
                "basis.points",
                "with this many points, the Gauss weights in the tails are too small for floating "
                'point; use fewer points, or a basis of kind "samples"',
            )
        self.nodes = dict(zip(inputs, tensor_grid(list(self.axes.values())), strict=True))

    @cached_property
    def degrees(self) -> NDArray[np.int_]:
        """The degree in each input (a column each) of each polynomial (a row each)."""
        columns = tensor_grid([np.arange(count) for count in self._counts])
        return np.array(columns, dtype=int).reshape(len(columns), prod(self._counts)).T

    @abstractmethod
    def to_modal(self, rows: Array) -> Array:
        """Coefficients of the polynomials that `degrees` lists."""

    @abstractmethod
    def from_modal(self, rows: Array) -> Array:
        """The inverse of `to_modal`."""

    def damping(self, strength: float) -> Array:
        """The filter's factor for each polynomial."""
        k = self.degrees.astype(float)
        return 1 / (1 + strength * np.sum((k * (k + 1)) ** 2, axis=1))

    def evaluator(self, points: Points) -> Callable[[Array], Array]:
        """A map from functions to their values at any points."""
        parts = blocks(point_count(points), len(self.degrees), 4 * MEMORY_BLOCK)

        @lru_cache(maxsize=1)
        def table(index: int) -> Array:
            part = parts[index]
            values = np.ones((len(self.degrees), part.stop - part.start))
            for (name, family), degrees in zip(self._families.items(), self.degrees.T, strict=True):
                values *= family.at(points[name][part], degrees.max() + 1).T[degrees]
            return values

        def evaluate(rows: Array) -> Array:
            modal = self.to_modal(rows)
            return np.hstack([modal @ table(index) for index in range(len(parts))])

        return evaluate


class ModalSpace(TensorSpace):
    """Coefficients of orthonormal polynomials: all products, or those up to a total degree."""

    def __init__(
        self, inputs: Inputs, degrees: Sequence[int], points: Sequence[int], total: bool = False
    ) -> None:
        super().__init__(inputs, degrees, points)
        self.tensor_size = prod(self._counts)
        self._total = total
        self.kept: slice | NDArray[np.intp] = slice(None)
        if total:
            self.kept = np.flatnonzero(self.degrees.sum(axis=1) <= max(degrees, default=0))
            self.degrees = self.degrees[self.kept]
        self.size = len(self.degrees)
        self.constant = np.eye(1, self.size)[0]

    def for_triple_products(self) -> "ModalSpace":
        """The same basis, without the nodes that products of three polynomials do not need."""
        degrees = [count - 1 for count in self._counts]
        present = [len(axis) for axis in self.axes.values()]
        points = [min(3 * k // 2 + 1, most) for k, most in zip(degrees, present, strict=True)]
        return self if points == present else ModalSpace(self.inputs, degrees, points, self._total)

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

    def __init__(self, inputs: Inputs, points: Sequence[int]) -> None:
        points = [law.points(count) for law, count in zip(inputs.values(), points, strict=True)]
        super().__init__(inputs, [count - 1 for count in points], points)
        self.size = len(self.weights)

    def to_modal(self, rows: Array) -> Array:
        return self._nodes_to_tensor(self.to_nodes(rows))

    def from_modal(self, rows: Array) -> Array:
        return self.project(self._tensor_to_nodes(rows))
