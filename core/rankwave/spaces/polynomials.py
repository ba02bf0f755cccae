"""Orthonormal polynomials and Gauss rules of each distribution, by three-term recurrences."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal
from scipy.special import roots_legendre

from rankwave.arrays import Array
from rankwave.spec.distributions import (
    Beta,
    Distribution,
    Gamma,
    Lognormal,
    Normal,
    Triangular,
    Uniform,
)


@dataclass(frozen=True)
class Polynomials:
    """The family with z·p[k] = b[k]·p[k+1] + a[k]·p[k] + b[k−1]·p[k−1].

    The variable is z = (ξ − shift) / scale, with log ξ for ξ if `logarithmic`.
    """

    a: Array
    b: Array
    shift: float
    scale: float
    logarithmic: bool = False

    def at(self, values: Array, count: int) -> Array:
        """The first `count` polynomials at values of the input, a column each."""
        variable = np.log(values) if self.logarithmic else values
        return self._table((variable - self.shift) / self.scale, count)

    @cached_property
    def gauss_rule(self) -> tuple[Array, Array, Array]:
        """Nodes, weights, and every polynomial at the nodes."""
        z = eigvalsh_tridiagonal(self.a, self.b) if len(self.b) else self.a
        with np.errstate(over="ignore", invalid="ignore"):
            table = self._table(z, len(z))
            # Christoffel's formula keeps the tails' tiny weights accurate; eigenvectors do not.
            weights = 1 / np.sum(table**2, axis=1)
            variable = self.shift + self.scale * z
            nodes = np.exp(variable) if self.logarithmic else variable
            return nodes, weights / weights.sum(), table

    def _table(self, z: Array, count: int) -> Array:
        table = np.ones((count, len(z)))
        for k in range(count - 1):
            below = self.b[k - 1] * table[k - 1] if k else 0.0
            table[k + 1] = ((z - self.a[k]) * table[k] - below) / self.b[k]
        return table.T


@lru_cache(maxsize=16)
def polynomials_of(law: Distribution, count: int) -> Polynomials:
    """The first `count` polynomials that are orthonormal under `law`."""
    k = np.arange(1.0, count)
    match law:
        case Uniform():
            return Polynomials(np.zeros(count), k / np.sqrt(4 * k**2 - 1), *_centre(*law.support))
        case Beta():
            return Polynomials(*_jacobi(law.beta - 1, law.alpha - 1, count), *_centre(*law.support))
        case Gamma():
            diagonal = 2.0 * np.arange(count) + law.shape
            return Polynomials(diagonal, np.sqrt(k * (k + law.shape - 1)), 0.0, law.scale)
        case Lognormal():
            # Polynomials in ξ itself are not complete under this law, and their Gauss nodes grow
            # like exp(2σ²·count), which no time step can follow.
            return Polynomials(np.zeros(count), np.sqrt(k), law.mu, law.sigma, logarithmic=True)
        case Normal() if law.low is None and law.high is None:
            return Polynomials(np.zeros(count), np.sqrt(k), law.mean, law.std)
        case Normal():
            return Polynomials(
                *_stieltjes(*_truncated_normal(law, count), count), law.mean, law.std
            )
        case Triangular():
            shift, scale = _centre(*law.support)
            rule = _triangle((law.mode - shift) / scale, count)
            return Polynomials(*_stieltjes(*rule, count), shift, scale)


def _centre(low: float, high: float) -> tuple[float, float]:
    return (low + high) / 2, (high - low) / 2


def _jacobi(p: float, q: float, count: int) -> tuple[Array, Array]:
    """The recurrence for the weight (1 − z)^p (1 + z)^q; its first terms are limits of 0/0."""
    k = np.arange(1.0, count)
    total = 2 * k + p + q
    a = np.concatenate([[(q - p) / (p + q + 2)], (q**2 - p**2) / (total * (total + 2))])
    ratio = np.ones_like(k)
    ratio[1:] = (k[1:] + p + q) / (total[1:] - 1)
    return a, np.sqrt(4 * k * (k + p) * (k + q) * ratio / (total**2 * (total + 1)))


def _legendre_rule(low: float, high: float, count: int) -> tuple[Array, Array]:
    z, weights = roots_legendre(count)
    shift, scale = _centre(low, high)
    return shift + scale * z, scale * weights


def _truncated_normal(law: Normal, count: int) -> tuple[Array, Array]:
    low, high = ((end - law.mean) / law.std for end in law.support)
    mode = min(max(0.0, low), high)
    # Beyond this, even the highest polynomial's square carries no weight.
    reach = np.hypot(mode, 2.5 * np.sqrt(count) + 10)
    z, weights = _legendre_rule(max(low, -reach), min(high, reach), 4 * count + 200)
    return z, weights * np.exp((mode - z) * (mode + z) / 2)


def _triangle(mode: float, count: int) -> tuple[Array, Array]:
    nodes, weights = [], []
    for foot in (-1.0, 1.0):
        if abs(foot - mode) > 1e-14:
            z, side = _legendre_rule(min(foot, mode), max(foot, mode), 2 * count + 8)
            nodes.append(z)
            weights.append(side * (z - foot) / (mode - foot))
    return np.concatenate(nodes), np.concatenate(weights)


def _stieltjes(z: Array, weights: Array, count: int) -> tuple[Array, Array]:
    """The recurrence of a discrete measure with many more points than `count`."""
    a, b = np.zeros(count), np.zeros(count)
    below, current = np.zeros_like(z), np.sqrt(weights / weights.sum())
    for k in range(count):
        a[k] = z @ current**2
        above = (z - a[k]) * current - b[k - 1] * below
        b[k] = np.linalg.norm(above)
        below, current = current, above / b[k]
    return a, b[:-1]
