"""Filters, which damp the high polynomial degrees after each step against oscillations."""

from collections.abc import Callable

import numpy as np

from rankwave.arrays import Array
from rankwave.spaces import RandomSpace, TensorSpace
from rankwave.spaces.elements import Elements
from rankwave.spec.method import Method

# Changes modal coefficients, (function, cell), in place, after a step of some length.
Filter = Callable[[Array, float], None]

# About −log of the machine's precision: at λΔt = 1, the first degree beyond the basis is gone.
_DEPTH = 36


def filter_for(space: RandomSpace, method: Method) -> Filter | None:
    if not (method.is_filtered and isinstance(space, TensorSpace) and space.degrees.any()):
        return None
    return _FILTERS[method.filter_kind](space, method)


def _l2(space: TensorSpace, method: Method) -> Filter:
    """The paper's: it penalises the squared curvature, alike in every step."""
    k = space.degrees.astype(float)
    damping = 1 / (1 + method.filter * np.sum((k * (k + 1)) ** 2, axis=1, keepdims=True))

    def apply(modes: Array, dt: float) -> None:
        modes *= damping

    return apply


def _exponential(space: TensorSpace, method: Method) -> Filter:
    """A decay at a rate that spares the low degrees, so shorter steps do not filter more."""
    heights = space.degrees / (space.degrees.max(axis=0) + 1)
    rates = _DEPTH * method.filter * np.sum(heights**method.filter_order, axis=1, keepdims=True)

    def apply(modes: Array, dt: float) -> None:
        modes *= np.exp(-dt * rates)

    return apply


def _lasso(space: TensorSpace, method: Method) -> Filter:
    """Kusch, McClarren and Frank's (arXiv:1808.00819): it shrinks coefficients towards zero.

    In each cell and element, it is just so strong that those of the highest degree vanish. Where
    they are small already, as in a smooth solution, it does next to nothing.
    """
    elements = Elements(space)
    k = elements.degrees
    means = [
        np.sum(np.abs(table) * (share := row.reshape(len(table), -1, 1)), 1, keepdims=True)
        / share.sum(axis=1, keepdims=True)
        for table, row in zip(elements.tables(), space.axis_weights, strict=True)
    ]
    penalties = (np.sum(k * (k + 1), axis=1) * elements.over_inputs(means)[:, 0])[..., None]
    is_top = ((k == k.max(axis=0)) & (k > 0)).any(axis=1)

    def apply(modes: Array, dt: float) -> None:
        local = elements.split(modes)
        strength = np.max(np.abs(local[:, is_top]) / penalties[:, is_top], axis=1, keepdims=True)
        reach = strength * penalties
        modes[:] = elements.joined(local - local.clip(-reach, reach))

    return apply


_FILTERS = {"l2": _l2, "exponential": _exponential, "lasso": _lasso}
