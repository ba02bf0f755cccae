"""Keeps a polynomial expansion admissible, by scaling it towards its mean (Zhang and Shu, 2010).

Each element of a basis has its own mean, and its own scale.
"""

import numpy as np

from rankwave.arrays import MEMORY_BLOCK, Array, blocks
from rankwave.formula.graph import symbol
from rankwave.schemes.discretisation import Discretisation
from rankwave.spaces import ModalSpace
from rankwave.spaces.elements import Elements
from rankwave.spaces.tensor import apply_per_dimension

# A limited node keeps this share of the mean's margin: with less, its waves would be very fast.
_KEPT_MARGIN = 0.02
_ROUNDING = 1e-13


class Limiter:
    def __init__(self, problem: Discretisation, space: ModalSpace) -> None:
        pde = problem.problem.pde
        self._problem, self._space = problem, space
        self._elements = elements = Elements(space)
        # The element of each node. A lone one broadcasts.
        self._own = np.zeros(len(space.weights) if elements.count > 1 else 1, dtype=int)
        if elements.count > 1:
            self._own[elements.nodes] = np.arange(elements.count)[:, None]
        self._names = [f"$q {field}" for field in pde.fields]
        self._margins = list(pde.margins(pde.primitive(tuple(map(symbol, self._names)))).values())
        self._kept = 0.0 if pde.may_vanish else _KEPT_MARGIN

    def __call__(self, Y: Array, offset: Array | None) -> float:
        """Limit Y, a row per polynomial, in place. Return the most that a node's state moved."""
        problem, space, moved = self._problem, self._space, 0.0
        shape = (-1, len(self._names), problem.cells)
        parts = blocks(problem.cells, len(self._names) * len(space.weights), MEMORY_BLOCK)
        for cells in parts if self._margins else []:
            modes = Y.reshape(shape)[..., cells]
            flat = space.to_tensor(modes.reshape(len(Y), -1).T).T
            spread = apply_per_dimension(space.evaluators, flat, flat.shape[1])
            local = self._elements.split(modes.reshape(len(Y), -1))
            local = local.reshape(*local.shape[:2], *modes.shape[1:])
            centre = mean = local[self._own, 0]
            spread = spread.reshape(-1, *modes.shape[1:]) - centre
            if offset is not None:
                centre = centre + offset.reshape(shape)[..., cells]
                nodes, weights = self._elements.nodes, self._elements.weights
                mean = np.einsum("eq,eq...->e...", weights, centre[nodes])[self._own]
            share = self._admissible_share(mean, centre, spread)
            if (is_limited := (share < 1).any(axis=0)).any():
                local[:, 1:] *= share[:, None, None]
                modes[:] = self._elements.joined(local.reshape(*local.shape[:2], -1)).reshape(
                    modes.shape
                )
                lost = np.abs(spread[..., is_limited]) * (
                    1 - share[self._own, None][..., is_limited]
                )
                moved = max(moved, (lost / problem.units[:: problem.cells, None]).max())
        return moved

    def _admissible_share(self, mean: Array, centre: Array, spread: Array) -> Array:
        """By element and cell. A concave margin is at least its chord from the mean to a node."""
        share = np.ones((self._elements.count, spread.shape[-1]))
        values = self._problem.parameters.column()

        def at(q: Array) -> dict[str, Array | float]:
            return values | dict(zip(self._names, q.swapaxes(0, 1), strict=True))

        for margin in self._margins:
            inner = margin.evaluate(at(mean))
            outer = margin.evaluate(at(centre + share[self._own, None] * spread))
            is_out = outer < -_ROUNDING * np.abs(inner).max()
            needed = np.where(is_out, (1 - self._kept) * np.maximum(inner, 0) / (inner - outer), 1)
            share *= np.nan_to_num(needed).clip(0, 1)[self._elements.nodes].min(axis=1)
        return share
