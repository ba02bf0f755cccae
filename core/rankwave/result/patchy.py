"""A map on a polynomial basis that has no value at some nodes, and so is no polynomial."""

from typing import Self

import numpy as np

from rankwave.arrays import Array, Subset
from rankwave.result.states import CellReader, RowMap, State, ValueState
from rankwave.spaces import SampleSpace

# The likeliest node is drawn about so many times.
_DRAWS = 32


class PatchyState(State):
    """Its moments are the rule's. For the rest, its nodes are drawn as often as their weights say.

    The `grain` is the largest weight: no finer probability is resolved.
    """

    form, parts = "patchy", ()

    def __init__(self, nodal: ValueState) -> None:
        self._nodal, self.cells, space = nodal, nodal.cells, nodal.space
        self.grain = min(float(space.weights.max()), 0.5)
        count = 1 << round(np.log2(_DRAWS / self.grain))
        # In the order of the golden ratio's multiples, so that the first few are spread too.
        order = np.argsort(np.argsort((np.arange(count) * 0.6180339887498949 + 0.5) % 1))
        self._drawn = np.searchsorted(space.weights.cumsum(), (order + 0.5) / count)
        nodes = {name: at[self._drawn] for name, at in space.nodes.items()}
        self.space = SampleSpace(space.inputs, nodes)

    def at_nodes(self) -> CellReader:
        return lambda cells: self._nodal.values[:, cells][self._drawn].T

    def mapped(self, transform: RowMap) -> CellReader:
        return lambda cells: transform(self.space.project(self.at_nodes()(cells)))

    def part(self, cells: Subset) -> Self:
        return type(self)(self._nodal.part(cells))

    def moments(self) -> Array:
        return self._nodal.moments()

    def mean(self) -> Array:
        return self._nodal.mean()

    def variance(self) -> Array:
        return self._nodal.variance()

    def missing(self) -> Array:
        return self._nodal.missing()
