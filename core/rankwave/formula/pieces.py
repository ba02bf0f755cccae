"""Intervals of one variable, each at one node, for searches that split what is still in doubt."""

from typing import Any, NamedTuple

import numpy as np

from rankwave.arrays import Array, Indices, Mask


class Pieces(NamedTuple):
    """Ordered by node."""

    node: Indices
    start: Array
    stop: Array

    @property
    def length(self) -> Array:
        return self.stop - self.start

    def take(self, chosen: Any) -> "Pieces":
        return Pieces(self.node[chosen], self.start[chosen], self.stop[chosen])

    def split(self, parts: int) -> "Pieces":
        cuts = self.start[:, None] + self.length[:, None] * (np.arange(parts + 1) / parts)
        cuts[:, -1] = self.stop
        return Pieces(self.node.repeat(parts), cuts[:, :-1].ravel(), cuts[:, 1:].ravel())


def foremost(node: Indices, wanted: Mask, weight: Array, most: int) -> Mask:
    """`wanted`, cut down to the `most` weightiest pieces of each node."""
    if np.count_nonzero(wanted) <= most or np.bincount(node[wanted]).max() <= most:
        return wanted
    order = np.flatnonzero(wanted)
    order = order[np.lexsort((-weight[order], node[order]))]
    nodes = node[order]
    kept = np.zeros_like(wanted)
    kept[order[np.arange(len(order)) - np.searchsorted(nodes, nodes) < most]] = True
    return kept


def affordable(most: int, size: int) -> int:
    """How many pieces to split at once: `most`, or fewer for a formula of many operations."""
    return max(8, most * 32 // max(32, size))
