"""The Karhunen–Loève terms of an isotropic kernel on a rectangle, from those of its two axes."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import roots_legendre

from rankwave.arrays import Array
from rankwave.formula.graph import Expr, symbol, total
from rankwave.spec.distributions.field import MOST_TERMS
from rankwave.spec.line_modes import Spectrum, line_spectrum

# The products of a shape in x and a shape in y in which the exponential kernel's terms are sought.
_PRODUCTS = 3 * MOST_TERMS
# A product with less weight than this in a term has under 1e-5 of its variance, and is left out.
_SLIGHT = 3e-3
_PLACE = symbol("s")


class Axis(NamedTuple):
    """A side of so many correlation `lengths`, along which `place` runs from 0 to 1."""

    place: Expr
    lengths: float
    wraps: bool


def plane_spectrum(kernel: str, axes: Sequence[Axis]) -> tuple[Array, Callable[[int], Expr]]:
    """Each term's share of the variance, and its shape, of mean square 1."""
    lines = [line_spectrum(kernel, axis.lengths, axis.wraps) for axis in axes]
    if kernel == "gaussian":
        # This kernel is a product, and so are its terms.
        shares = np.outer(lines[0].shares, lines[1].shares)
        pairs = np.unravel_index(_by_size(shares.ravel())[:MOST_TERMS], shares.shape)
        shares, weights = shares[pairs], np.eye(MOST_TERMS)
    else:
        waves = [_half_waves(axis) / axis.lengths for axis in axes]
        squares = np.add.outer(waves[0] ** 2, waves[1] ** 2)
        # Without splitting a group of equals, which would favour one axis.
        pairs = np.nonzero(squares <= np.sort(squares, axis=None)[_PRODUCTS] * (1 + 1e-9))
        shares, weights = _exponential(axes, lines, pairs)

    def product(index: int) -> Expr:
        along_x, along_y = (
            line.shape(int(own[index]), axis.place)
            for line, own, axis in zip(lines, pairs, axes, strict=True)
        )
        return along_x * along_y

    return shares, lambda k: total(weights[k, m] * product(m) for m in weights[k].nonzero()[0])


def _by_size(shares: Array) -> np.ndarray:
    """The largest first, in an order that rounding does not decide."""
    return np.argsort(-np.round(np.log(shares + 1e-300), 7), kind="stable")


def _half_waves(axis: Axis) -> Array:
    order = np.arange(MOST_TERMS, dtype=float)
    return 2 * np.ceil(order / 2) if axis.wraps else order


def _exponential(
    axes: Sequence[Axis], lines: Sequence[Spectrum], pairs: Sequence[np.ndarray]
) -> tuple[Array, Array]:
    """By Galerkin's method: the shares, and a row of the products' weights for each term."""
    (u, along_x), (v, along_y) = (
        _overlaps(axis, line, own.max() + 1)
        for axis, line, own in zip(axes, lines, pairs, strict=True)
    )
    along_y = np.tensordot(np.exp(-np.hypot(u[:, None], v)), along_y, 1)
    # Products of unlike symmetry are uncorrelated. Apart, they stay plain where shares are equal.
    kinds = [own if axis.wraps else own % 2 for axis, own in zip(axes, pairs, strict=True)]
    kind = kinds[0] * MOST_TERMS + kinds[1]
    shares, weights = np.zeros(len(kind)), np.zeros((len(kind), len(kind)))
    for each in np.unique(kind):
        (alike,) = np.nonzero(kind == each)
        a, b = (own[alike] for own in pairs)
        covariance = (along_x[:, a[:, None], a] * along_y[:, b[:, None], b]).sum(axis=0)
        shares[alike], vectors = np.linalg.eigh(covariance)
        weights[np.ix_(alike, alike)] = vectors.T
    order = _by_size(shares := np.maximum(shares, 0.0))[:MOST_TERMS]
    weights = np.where(np.abs(weights[order]) > _SLIGHT, weights[order], 0.0)
    leading = (np.abs(weights) > 0.9 * np.abs(weights).max(axis=1, keepdims=True)).argmax(axis=1)
    signs = np.sign(weights[np.arange(len(order)), leading])
    return shares[order], weights * (signs / np.linalg.norm(weights, axis=1))[:, None]


def _overlaps(axis: Axis, line: Spectrum, count: int) -> tuple[Array, Array]:
    """A rule over the distance between two points, in correlation lengths.

    Its weights are matrices: each pair of shapes, multiplied and summed over all such points.
    """
    roots, weights = roots_legendre(2 * count + 32)
    roots, weights = (roots + 1) / 2, weights / 2
    # Crowded towards 0, where the kernel has its cusp; and no further than it reaches.
    reach = min(0.5 if axis.wraps else 1.0, 30 / axis.lengths)
    lags, widths = reach * roots**2, reach * 2 * roots * weights
    room = np.ones((len(lags), 1)) if axis.wraps else 1 - lags[:, None]
    here, there = (
        np.stack([_sampled(line, k, room * roots + shift) for k in range(count)], axis=1)
        for shift in (0.0, lags[:, None])
    )
    overlaps = (here * (room * weights * widths[:, None])[:, None]) @ there.transpose(0, 2, 1)
    return axis.lengths * lags, overlaps + overlaps.transpose(0, 2, 1)


def _sampled(line: Spectrum, k: int, places: Array) -> Array:
    return np.broadcast_to(line.shape(k, _PLACE).evaluate({"s": places}), places.shape)
