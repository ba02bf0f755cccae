"""Keeps a polynomial expansion admissible, by scaling it towards its mean (Zhang and Shu, 2010)."""

import numpy as np

from rankwave.arrays import MEMORY_BLOCK, Array, blocks
from rankwave.formula.graph import symbol
from rankwave.schemes.discretisation import Discretisation
from rankwave.spaces import ModalSpace
from rankwave.spaces.tensor import apply_per_dimension

# A limited node keeps this share of the mean's margin: with less, its waves would be very fast.
_KEPT_MARGIN = 0.02
_ROUNDING = 1e-13


class Limiter:
    def __init__(self, problem: Discretisation, space: ModalSpace) -> None:
        pde = problem.problem.pde
        self._problem, self._space = problem, space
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
            spread = spread.reshape(-1, *modes.shape[1:]) - modes[0]
            centre = modes[:1] if offset is None else modes[0] + offset.reshape(shape)[..., cells]
            share = self._admissible_share(centre, spread)
            if (is_limited := share < 1).any():
                modes[1:] *= share
                lost = np.abs(spread[..., is_limited]).max(axis=0) * (1 - share[is_limited])
                moved = max(moved, (lost / problem.units[:: problem.cells, None]).max())
        return moved

    def _admissible_share(self, centre: Array, spread: Array) -> Array:
        """For each cell. A concave margin is at least its chord between the mean and the node."""
        share, values = np.ones(spread.shape[-1]), self._problem.parameters.column()

        def at(q: Array) -> dict[str, Array | float]:
            return values | dict(zip(self._names, q.swapaxes(0, 1), strict=True))

        mean = np.average(centre, 0, self._space.weights[: len(centre)], keepdims=True)
        for margin in self._margins:
            inner, outer = margin.evaluate(at(mean)), margin.evaluate(at(centre + share * spread))
            is_out = outer < -_ROUNDING * np.abs(inner).max()
            needed = np.where(is_out, (1 - self._kept) * np.maximum(inner, 0) / (inner - outer), 1)
            share *= np.nan_to_num(needed).clip(0, 1).min(axis=0)
        return share
