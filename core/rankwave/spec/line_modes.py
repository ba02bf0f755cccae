"""The Karhunen–Loève terms of each kernel on an interval, or on a ring."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rankwave.arrays import Array
from rankwave.formula.curves import Wave
from rankwave.formula.graph import Expr, call
from rankwave.spec.distributions.field import MOST_TERMS

_POINTS = 2**13


class Spectrum(NamedTuple):
    """Each term's share of the variance, and its shape in a place from 0 to 1, of mean square 1."""

    shares: Array
    shape: Callable[[int, Expr], Expr]


@lru_cache(maxsize=4)
def line_spectrum(kernel: str, lengths: float, wraps: bool) -> Spectrum:
    """On a line of so many correlation lengths."""
    if wraps:
        shares, shape = _on_ring(kernel, lengths)
    else:
        shares, shape = (_gaussian if kernel == "gaussian" else _exponential)(lengths)
    return Spectrum(shares, lru_cache(maxsize=2 * MOST_TERMS)(shape))


def _exponential(lengths: float) -> Spectrum:
    """In closed form: cos(ωs − φ) with tan φ = lengths/ω, where ω − 2φ is a multiple of π."""
    turns = np.pi * np.arange(MOST_TERMS)
    low, high = turns, turns + np.pi
    for _ in range(80):
        omega = (low + high) / 2
        is_short = omega - 2 * np.arctan2(lengths, omega) < turns
        low, high = np.where(is_short, omega, low), np.where(is_short, high, omega)
    shares, phases = 2 * lengths / (omega**2 + lengths**2), np.arctan2(lengths, omega)
    heights = np.sqrt(2 / (1 + shares))
    return Spectrum(shares, lambda k, s: call("cos", s * omega[k] - phases[k]) * heights[k])


def _gaussian(lengths: float) -> Spectrum:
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

    return Spectrum(shares, shape)


def _on_ring(kernel: str, lengths: float) -> Spectrum:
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

    return Spectrum(shares[order], shape)
