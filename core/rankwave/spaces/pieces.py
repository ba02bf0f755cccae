"""One input's functions in a multi-element basis: polynomials on each piece of its range."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
from scipy.special import ndtr, ndtri

from rankwave.arrays import Array
from rankwave.spaces.polynomials import (
    Polynomials,
    legendre_rule,
    on_atoms,
    polynomials_of,
    stieltjes,
)
from rankwave.spec.distributions import Atomic, Distribution, Loguniform, Uniform
from rankwave.spec.distributions.base import LAST_SCORE


@dataclass(frozen=True)
class Piecewise:
    """Function k·E + m is, on each of the E pieces, its polynomial k times the height of step m.

    The steps are orthonormal, and the first is 1. So the first function is the constant, as among
    plain polynomials, and means, variances and Sobol indices are read off in the same way.
    """

    pieces: tuple[Polynomials, ...]
    # The upper end of every piece but the last, and the probability of each piece.
    cuts: Array
    shares: Array

    @cached_property
    def steps(self) -> Array:
        """A row per piece: cosines over the probability, so that step m changes sign m times."""
        roots, middles = np.sqrt(self.shares)[:, None], self.shares.cumsum() - self.shares / 2
        Q, R = np.linalg.qr(roots * np.cos(np.pi * np.outer(middles, np.arange(len(roots)))))
        return Q * np.sign(np.diag(R)) / roots

    def at(self, values: Array, count: int) -> Array:
        """The first `count` functions at values of the input, a column each."""
        place, degrees = np.searchsorted(self.cuts, values), -(-count // len(self.pieces))
        local = np.empty((len(values), degrees))
        for index, piece in enumerate(self.pieces):
            local[place == index] = piece.at(values[place == index], degrees)
        return _products(local, self.steps[place])[:, :count]

    @cached_property
    def gauss_rule(self) -> tuple[Array, Array, Array]:
        """Nodes, weights, and every function at the nodes."""
        rules = zip(*(piece.gauss_rule for piece in self.pieces), strict=True)
        nodes, weights, local = map(np.concatenate, rules)
        place = np.arange(len(self.pieces)).repeat(len(nodes) // len(self.pieces))
        return nodes, weights * self.shares[place], _products(local, self.steps[place])


def _products(polynomials: Array, steps: Array) -> Array:
    return (polynomials[:, :, None] * steps[:, None]).reshape(len(steps), -1)


def family_of(law: Distribution, points: int, elements: int) -> Polynomials | Piecewise:
    return polynomials_of(law, points) if elements == 1 else _piecewise(law, points, elements)


@lru_cache(maxsize=4)
def _piecewise(law: Distribution, points: int, elements: int) -> Piecewise:
    levels = np.arange(elements + 1) / elements
    cuts, shares = law.ppf(levels[1:-1]), np.diff(levels)
    if isinstance(law, Atomic):
        parts = law.pieces(elements)
        shares = np.array([law.atoms.weights[part].sum() for part in parts])
        pieces = [
            on_atoms(law.atoms.values[part], law.atoms.weights[part] / share, points)
            for part, share in zip(parts, shares, strict=True)
        ]
        return Piecewise(tuple(pieces), cuts, shares)
    ends = pairwise(levels)
    return Piecewise(tuple(_between(law, *pair, points) for pair in ends), cuts, shares)


def _between(law: Distribution, low: float, high: float, count: int) -> Polynomials:
    """Orthonormal under the part of the law between two levels, in the whole law's variable."""
    if isinstance(law, Uniform | Loguniform):
        whole = polynomials_of(law, count)
        shift = whole.shift + whole.scale * (low + high - 1)
        return replace(whole, shift=shift, scale=whole.scale * (high - low))
    # Quantiles are smooth in the normal score, even at a singular end and in a tail.
    ends = ndtri([low, high]).clip(-LAST_SCORE, LAST_SCORE)
    scores, weights = legendre_rule(ends[0], ends[1], 8 * count + 400)
    weights = weights * np.exp(-(scores**2) / 2)
    power, values = polynomials_of(law, 1).power, law.ppf(ndtr(scores))
    with np.errstate(all="ignore"):
        variable = values**power if power else np.log(values)
        shift = np.average(variable, weights=weights)
        scale = np.average(np.abs(variable - shift), weights=weights) or 1.0
        a, b = map(np.nan_to_num, stieltjes((variable - shift) / scale, weights, count))
    return Polynomials(a, b, shift, scale, power)
