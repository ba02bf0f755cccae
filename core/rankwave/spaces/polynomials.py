"""Orthonormal polynomials and Gauss rules of each distribution, by three-term recurrences."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg import eigh_tridiagonal, eigvalsh_tridiagonal
from scipy.special import roots_legendre

from rankwave.arrays import Array
from rankwave.spec.distributions import (
    Beta,
    Discrete,
    Distribution,
    Empirical,
    Exponential,
    Gamma,
    Gumbel,
    Lognormal,
    Loguniform,
    Normal,
    Triangular,
    Uniform,
    Weibull,
)


@dataclass(frozen=True)
class Polynomials:
    """The family with z·p[k] = b[k]·p[k+1] + a[k]·p[k] + b[k−1]·p[k−1].

    The variable is z = (ξ − shift) / scale, with ξ to the `power` for ξ, or for 0 its logarithm.
    """

    a: Array
    b: Array
    shift: float
    scale: float
    power: float = 1.0

    def at(self, values: Array, count: int) -> Array:
        """The first `count` polynomials at values of the input, a column each."""
        variable = values**self.power if self.power else np.log(values)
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
            nodes = variable ** (1 / self.power) if self.power else np.exp(variable)
            return nodes, weights / weights.sum(), table

    def _table(self, z: Array, count: int) -> Array:
        table = np.ones((count, len(z)))
        for k in range(count - 1):
            below = self.b[k - 1] * table[k - 1] if k else 0.0
            table[k + 1] = ((z - self.a[k]) * table[k] - below) / self.b[k]
        return table.T


@dataclass(frozen=True, kw_only=True)
class _OnAtoms(Polynomials):
    """The recurrence is unstable at a lone value, so `known` has the polynomials at all of them."""

    values: Array
    weights: Array
    known: Array

    def at(self, values: Array, count: int) -> Array:
        table = super().at(values, count)
        place = np.searchsorted(self.values[:-1], values)
        is_known = self.values[place] == values
        table[is_known] = self.known[:count, place[is_known]].T
        return table

    @cached_property
    def gauss_rule(self) -> tuple[Array, Array, Array]:
        if len(self.a) == len(self.values):
            return self.values, self.weights, self.known.T
        z, vectors = eigh_tridiagonal(self.a, self.b)
        nodes = np.clip(self.shift + self.scale * z, self.values[0], self.values[-1])
        return nodes, vectors[0] ** 2, (vectors / vectors[0]).T


@lru_cache(maxsize=16)
def polynomials_of(law: Distribution, count: int) -> Polynomials:
    """The first `count` polynomials that are orthonormal under `law`, or its `points` of them."""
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
            return Polynomials(np.zeros(count), np.sqrt(k), *law.logarithm, power=0.0)
        case Normal() if law.low is None and law.high is None:
            return Polynomials(np.zeros(count), np.sqrt(k), law.mean, law.std)
        case Normal():
            return Polynomials(*stieltjes(*_truncated_normal(law, count), count), law.mean, law.std)
        case Triangular():
            shift, scale = _centre(*law.support)
            rule = _triangle((law.mode - shift) / scale, count)
            return Polynomials(*stieltjes(*rule, count), shift, scale)
        case Loguniform():
            centre = _centre(*np.log(law.support))
            return Polynomials(np.zeros(count), k / np.sqrt(4 * k**2 - 1), *centre, power=0.0)
        case Exponential():
            return Polynomials(2.0 * np.arange(count) + 1, k, 0.0, law.mean)
        case Weibull() if law.shape < 0.5:
            # So heavy a tail is like the lognormal's, but a power of the input is exponential.
            return Polynomials(2.0 * np.arange(count) + 1, k, 0.0, law.scale**law.shape, law.shape)
        case Weibull():
            logs, weights = _log_exponential(count, count / min(law.shape, 1))
            rule = np.expm1(logs / law.shape), weights
            return Polynomials(*stieltjes(*rule, count), law.scale, law.scale)
        case Gumbel():
            logs, weights = _log_exponential(count, count)
            return Polynomials(*stieltjes(-logs, weights, count), law.loc, law.scale)
        case Discrete() | Empirical():
            return on_atoms(*law.atoms[:2], law.points(count))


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


def legendre_rule(low: float, high: float, count: int) -> tuple[Array, Array]:
    z, weights = roots_legendre(count)
    shift, scale = _centre(low, high)
    return shift + scale * z, scale * weights


def _truncated_normal(law: Normal, count: int) -> tuple[Array, Array]:
    low, high = ((end - law.mean) / law.std for end in law.support)
    mode = min(max(0.0, low), high)
    # Beyond this, even the highest polynomial's square carries no weight.
    reach = np.hypot(mode, 2.5 * np.sqrt(count) + 10)
    z, weights = legendre_rule(max(low, -reach), min(high, reach), 4 * count + 200)
    return z, weights * np.exp((mode - z) * (mode + z) / 2)


def _triangle(mode: float, count: int) -> tuple[Array, Array]:
    nodes, weights = [], []
    for foot in (-1.0, 1.0):
        if abs(foot - mode) > 1e-14:
            z, side = legendre_rule(min(foot, mode), max(foot, mode), 2 * count + 8)
            nodes.append(z)
            weights.append(side * (z - foot) / (mode - foot))
    return np.concatenate(nodes), np.concatenate(weights)


def _log_exponential(count: int, power: float) -> tuple[Array, Array]:
    """A rule for the logarithm of a standard exponential input, as far out as its `power` lies."""
    reach = min(5.0 * power + 100, 700.0)
    logs = np.concatenate([np.linspace(-reach, -40, 8)[:-1], np.linspace(-40, np.log(reach), 400)])
    z, weights = legendre_rule(0.0, 1.0, count + 8)
    widths = np.diff(logs)[:, None]
    logs = (logs[:-1, None] + widths * z).ravel()
    return logs, (widths * weights).ravel() * np.exp(logs - np.exp(logs))


def on_atoms(values: Array, weights: Array, count: int) -> _OnAtoms:
    """By Lanczos's method, with each polynomial made orthogonal to all before it."""
    shift, scale = _centre(values[0], values[-1])
    z, roots = (values - shift) / scale, np.sqrt(weights)
    a, b, rows = np.zeros(count), np.zeros(count - 1), np.tile(roots, (count, 1))
    for k in range(count):
        above = z * rows[k]
        a[k] = above @ rows[k]
        if k + 1 < count:
            for _ in range(2):
                above -= (rows[: k + 1] @ above) @ rows[: k + 1]
            b[k] = np.linalg.norm(above)
            rows[k + 1] = above / b[k]
    return _OnAtoms(a, b, shift, scale, values=values, weights=weights, known=rows / roots)


def stieltjes(z: Array, weights: Array, count: int) -> tuple[Array, Array]:
    """The recurrence of a discrete measure with many more points than `count`."""
    a, b = np.zeros(count), np.zeros(count)
    below, current = np.zeros_like(z), np.sqrt(weights / weights.sum())
    for k in range(count):
        a[k] = z @ current**2
        above = (z - a[k]) * current - b[k - 1] * below
        b[k] = np.linalg.norm(above)
        below, current = current, above / b[k]
    return a, b[:-1]
