"""A problem's parameters at a set of nodes, shaped for evaluating formulas."""

from collections.abc import Mapping

from rankwave.arrays import Array, Subset
from rankwave.formula.parts import Expression
from rankwave.spaces.base import Points
from rankwave.spaces.samples import point_count


class Parameters:
    def __init__(self, constants: Mapping[str, float], nodes: Points) -> None:
        self._constants = dict(constants)
        self._nodes = nodes
        self.count = point_count(nodes)

    def row(self, nodes: Subset = slice(None)) -> dict[str, Array | float]:
        """Values that vary from node to node along the last axis."""
        return {**self._constants, **{name: at[nodes] for name, at in self._nodes.items()}}

    def column(self, nodes: Subset = slice(None)) -> dict[str, Array | float]:
        """Values that vary from node to node down the rows of a matrix."""
        return {**self._constants, **{name: at[nodes, None] for name, at in self._nodes.items()}}

    def affect(self, formula: Expression) -> bool:
        """Whether the formula differs from node to node."""
        return not formula.names.isdisjoint(self._nodes)
