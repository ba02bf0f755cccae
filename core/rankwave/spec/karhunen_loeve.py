"""A random field as a sum of shapes in x, each weighted by a standard normal input."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rankwave.arrays import Array, cell_centres
from rankwave.errors import SpecError
from rankwave.formula.curves import Wave
from rankwave.formula.graph import Expr, call, symbol, total
from rankwave.spec.distributions.field import MOST_TERMS, RandomField

# Unless `terms` is given, there are enough to keep this share of the variance, up to a limit.
_USUAL_SHARE, _MOST_USUAL = 0.95, 40
_MOST_LENGTHS, _FEWEST_LENGTHS = 500, 1e-9
_POINTS = 2**13
_X = symbol("x")

# Each term's share of the variance, and its shape in the position from 0 to 1, of mean square 1.
_Spectrum = tuple[Array, Callable[[int, Expr], Expr]]


class Expansion(NamedTuple):
    """`kept` is the share of the field's variance, over the domain, that its terms have."""

    field: RandomField
    shapes: tuple[Expr, ...]
    kept: float

    def formula(self, inputs: Sequence[Expr]) -> Expr:
        wander = total(weight * shape for weight, shape in zip(inputs, self.shapes, strict=True))
        if not self.field.log:
            return self.field.mean + wander
        # Less half the variance that is kept, so that the mean is exact at every x.
        return self.field.mean * call("exp", wander - 0.5 * _variance(self.shapes))


@lru_cache(maxsize=32)
def expand(field: RandomField, domain: tuple[float, float], periodic: bool) -> Expansion:
    size = domain[1] - domain[0]
    lengths = max(size / field.length, _FEWEST_LENGTHS)
    if lengths > _MOST_LENGTHS:
        raise SpecError(
            "length",
            f"the domain is {lengths:,.0f} times as long, and {MOST_TERMS} terms would keep little "
            f"of such a field: use at least {size / _MOST_LENGTHS:.3g}",
        )
    if periodic:
        shares, shape = _on_ring(field.kernel, lengths)
    else:
        shares, shape = (_gaussian if field.kernel == "gaussian" else _exponential)(lengths)
    relative = (field.std / field.mean) ** 2 if field.log else 0.0
    spread = math.sqrt(math.log1p(relative)) if field.log else field.std
    # The exponential loses more of its variance than its logarithm does.
    enough = math.log1p(_USUAL_SHARE * relative) / spread**2 if field.log else _USUAL_SHARE
    count = field.terms or min(int(np.searchsorted(shares.cumsum(), enough)) + 1, _MOST_USUAL)
    place = (_X - domain[0]) / size
    shapes = tuple(spread * math.sqrt(shares[k]) * shape(k, place) for k in range(count))
    kept = shares[:count].sum()
    if field.log:
        variance = _variance(shapes).evaluate({"x": cell_centres(domain, 1024)})
        kept = np.expm1(variance).mean() / relative
    return Expansion(field, shapes, min(float(kept), 1.0))


def _variance(shapes: Sequence[Expr]) -> Expr:
    return total(shape * shape for shape in shapes)


def _exponential(lengths: float) -> _Spectrum:
    """In closed form: cos(ωs − φ) with tan φ = lengths/ω, where ω − 2φ is a multiple of π."""
    turns = np.pi * np.arange(MOST_TERMS)
    low, high = turns, turns + np.pi
    for _ in range(80):
        omega = (low + high) / 2
        is_short = omega - 2 * np.arctan2(lengths, omega) < turns
        low, high = np.where(is_short, omega, low), np.where(is_short, high, omega)
    shares, phases = 2 * lengths / (omega**2 + lengths**2), np.arctan2(lengths, omega)
    heights = np.sqrt(2 / (1 + shares))
    return shares, lambda k, s: call("cos", s * omega[k] - phases[k]) * heights[k]


def _gaussian(lengths: float) -> _Spectrum:
    """By Nyström's method, on a Gauss rule that resolves the kernel to rounding."""
    roots, weights = np.polynomial.legendre.leggauss(MOST_TERMS + math.ceil(2 * lengths))
    nodes, scale = (roots + 1) / 2, np.sqrt(weights / 2)

    def kernel(at: Array) -> Array:
        return np.exp(-0.5 * (lengths * (at[:, None] - nodes)) ** 2) * scale

    shares, vectors = np.linalg.eigh(scale[:, None] * kernel(nodes))
    shares, vectors = shares[::-1][:MOST_TERMS], vectors[:, ::-1][:, :MOST_TERMS]
    # The rest is rounding.
    shares = np.where(shares > 1e-14, shares, 0.0)
    points = np.linspace(0, 1, _POINTS + 1)
    values = (kernel(points) @ vectors / np.where(shares, shares, 1)).T

    def shape(k: int, place: Expr) -> Expr:
        return call(Wave.through(points, values[k] * np.sign(values[k, 0])), place)

    return shares, shape


def _on_ring(kernel: str, lengths: float) -> _Spectrum:
    """With distances taken round a periodic domain, so that the field has no seam."""
    places = np.arange(8 * _POINTS) / (8 * _POINTS)
    r = lengths * np.minimum(places, 1 - places)
    correlation = np.exp(-0.5 * r**2 if kernel == "gaussian" else -r)
    # A long Gaussian kernel is not quite a covariance on a ring: this is the nearest one.
    power = np.maximum(np.fft.fft(correlation).real, 0.0)
    # A constant, and then a cosine and a sine for each number of waves.
    shares = power[(np.arange(4 * MOST_TERMS) + 1) // 2] / power.sum()
    order = np.argsort(-shares, kind="stable")[:MOST_TERMS]

    def shape(k: int, place: Expr) -> Expr:
        waves, is_sine = divmod(int(order[k]) + 1, 2)
        wave = call("sin" if is_sine and waves else "cos", 2 * math.pi * waves * place)
        return wave * math.sqrt(2 if waves else 1)

    return shares[order], shape
