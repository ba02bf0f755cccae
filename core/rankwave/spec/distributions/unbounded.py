"""The continuous laws with a tail."""

import math
from typing import ClassVar, Literal

import numpy as np

from rankwave.errors import SpecError
from rankwave.formula.graph import Expr, call
from rankwave.spec.distributions.base import STD, VARIANCE, Law, Positive, by_words
from rankwave.spec.values import Number

_LOG_SQRT_2PI = 0.5 * math.log(2 * math.pi)


class Normal(Law):
    """A normal law, truncated if `low` or `high` is given."""

    hints: ClassVar = by_words(
        ("mu loc", "did you mean 'mean'?"),
        (f"sigma scale {STD}", "did you mean 'std'?"),
        (VARIANCE, "give std, the square root of the variance"),
    )

    dist: Literal["normal"] = "normal"
    mean: Number
    std: Positive
    low: Number | None = None
    high: Number | None = None

    @property
    def support(self) -> tuple[float, float]:
        return (
            -math.inf if self.low is None else self.low,
            math.inf if self.high is None else self.high,
        )

    def at_score(self, score: Expr) -> Expr:
        is_whole = self.low is None and self.high is None
        return self.mean + self.std * score if is_whole else super().at_score(score)

    def _lower_tail(self) -> tuple[int, float, float]:
        """A mirroring that puts the bounds where the CDF is accurate, and its logarithm at them."""
        from scipy.special import log_ndtr

        low, high = ((bound - self.mean) / self.std for bound in self.support)
        if low > -high:
            return -1, log_ndtr(-high), log_ndtr(-low)
        return 1, log_ndtr(low), log_ndtr(high)

    def _quantile(self, q: np.ndarray) -> np.ndarray:
        from scipy.special import ndtri_exp

        sign, start, end = self._lower_tail()
        below, above = (np.log(q), np.log1p(-q))[::sign]
        return self.mean + sign * self.std * ndtri_exp(
            np.minimum(np.logaddexp(start + above, end + below), 0)
        )

    @property
    def kept(self) -> float:
        """The share of the whole law that lies within the bounds."""
        low, high = ((bound - self.mean) / self.std / math.sqrt(2) for bound in self.support)
        return (math.erf(high) - math.erf(low)) / 2

    def _density(self, x: np.ndarray) -> np.ndarray:
        _, start, end = self._lower_tail()
        log_mass = end + np.log(-np.expm1(start - end))
        z = (x - self.mean) / self.std
        return np.exp(-z * z / 2 - _LOG_SQRT_2PI - log_mass) / self.std


class Lognormal(Law):
    """Given by its own `mean` and `std`, or by `mu` and `sigma`: those of its normal logarithm."""

    hints: ClassVar = by_words(
        (STD, "did you mean 'std'?"),
        (VARIANCE, "give mean and std, or mu and sigma, which belong to the logarithm"),
        ("median scale", "give mu, the logarithm of the median"),
    )

    dist: Literal["lognormal"] = "lognormal"
    mu: Number | None = None
    sigma: Positive | None = None
    mean: Positive | None = None
    std: Positive | None = None

    def _check(self) -> None:
        own = [key for key in ("mean", "std") if getattr(self, key)]
        if own and (self.mu is not None or self.sigma):
            raise SpecError(
                own[0], "give either mean and std, or mu and sigma, which belong to the logarithm"
            )
        for key in ("mean", "std") if own else ("mu", "sigma"):
            if getattr(self, key) is None:
                raise SpecError(key, "missing: give mean and std, or the logarithm's mu and sigma")

    @property
    def logarithm(self) -> tuple[float, float]:
        """Its mu and sigma."""
        if not (self.mean and self.std):
            return self.mu or 0.0, self.sigma or 0.0
        ratio = self.std / self.mean
        variance = math.log1p(ratio * ratio)
        return math.log(self.mean) - variance / 2, math.sqrt(variance)

    def at_score(self, score: Expr) -> Expr:
        mu, sigma = self.logarithm
        return call("exp", mu + sigma * score)

    def _quantile(self, q: np.ndarray) -> np.ndarray:
        from scipy.special import ndtri

        mu, sigma = self.logarithm
        return np.exp(mu + sigma * ndtri(q))

    def _density(self, x: np.ndarray) -> np.ndarray:
        mu, sigma = self.logarithm
        z = (np.log(x) - mu) / sigma
        return np.where(x > 0, np.exp(-z * z / 2 - _LOG_SQRT_2PI) / (sigma * x), 0.0)


class Gamma(Law):
    """A gamma law, whose mean is `shape` times `scale`."""

    hints: ClassVar = by_words(
        ("k alpha", "did you mean 'shape'?"),
        ("theta", "did you mean 'scale'?"),
        ("rate beta lambda", "give scale, which is 1/rate"),
        (f"mean {STD} {VARIANCE}", "give shape = (mean/std)^2 and scale = std^2/mean"),
    )

    dist: Literal["gamma"] = "gamma"
    shape: Positive
    scale: Positive

    def _quantile(self, q: np.ndarray) -> np.ndarray:
        from scipy.special import gammaincinv

        return self.scale * gammaincinv(self.shape, q)

    def _density(self, x: np.ndarray) -> np.ndarray:
        from scipy.special import gammaln, xlogy

        z = x / self.scale
        return np.exp(xlogy(self.shape - 1, z) - z - gammaln(self.shape)) / self.scale


class Exponential(Law):
    """An exponential law with this `mean`."""

    hints: ClassVar = by_words(
        ("rate lambda lam", "give mean, which is 1/rate"), ("scale beta", "did you mean 'mean'?")
    )

    dist: Literal["exponential"] = "exponential"
    mean: Positive

    def _quantile(self, q: np.ndarray) -> np.ndarray:
        return -self.mean * np.log1p(-q)

    def _density(self, x: np.ndarray) -> np.ndarray:
        return np.exp(-x / self.mean) / self.mean


class Weibull(Law):
    """A Weibull law, which exceeds x with the probability exp(−(x/`scale`)^`shape`)."""

    hints: ClassVar = by_words(
        ("k c", "did you mean 'shape'?"),
        ("lambda lam eta", "did you mean 'scale'?"),
        ("loc location", "add the shift in a derived parameter"),
    )

    dist: Literal["weibull"] = "weibull"
    shape: Positive
    scale: Positive

    def _quantile(self, q: np.ndarray) -> np.ndarray:
        return self.scale * (-np.log1p(-q)) ** (1 / self.shape)

    def _density(self, x: np.ndarray) -> np.ndarray:
        z = x / self.scale
        return self.shape / self.scale * z ** (self.shape - 1) * np.exp(-(z**self.shape))


class Gumbel(Law):
    """The Gumbel law of maxima, such as a year's greatest flood. Its mode is `loc`."""

    hints: ClassVar = by_words(
        ("mu location mode", "did you mean 'loc'?"),
        ("beta", "did you mean 'scale'?"),
        (f"mean sigma {STD}", "give scale = std·√6/π and loc = mean − 0.5772·scale"),
    )

    dist: Literal["gumbel"] = "gumbel"
    loc: Number
    scale: Positive

    @property
    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def _quantile(self, q: np.ndarray) -> np.ndarray:
        return self.loc - self.scale * np.log(-np.log(q))

    def _density(self, x: np.ndarray) -> np.ndarray:
        z = (x - self.loc) / self.scale
        return np.exp(-z - np.exp(-z)) / self.scale
