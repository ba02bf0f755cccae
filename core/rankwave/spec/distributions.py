"""The laws of random inputs. SciPy is imported on use, since most specs need none of it."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from rankwave.errors import SpecError
from rankwave.spec.section import Section, inside
from rankwave.spec.spelling import quote, simplify
from rankwave.spec.values import NUMERIC, Choice, Number

Positive = Annotated[float, Field(gt=0), NUMERIC]
_LOG_SQRT_2PI = 0.5 * math.log(2 * math.pi)
_STD = "std sd stdev stddev standarddeviation"
_VARIANCE = "var variance sigma2"


def _hints(*pairs: tuple[str, str]) -> dict[str, str]:
    """Each hint by every one of the words before it."""
    return {word: hint for words, hint in pairs for word in words.split()}


class _Law(Section):
    @property
    def support(self) -> tuple[float, float]:
        """The least and the greatest value, either of which may be infinite."""
        return 0.0, math.inf

    def ppf(self, q: ArrayLike) -> np.ndarray:
        """The quantiles at the levels `q`."""
        with np.errstate(all="ignore"):
            return np.clip(self._quantile(np.asarray(q, dtype=np.float64)), *self.support)

    def pdf(self, x: ArrayLike) -> np.ndarray:
        """The density, which is zero outside the support."""
        x = np.asarray(x, dtype=np.float64)
        low, high = self.support
        with np.errstate(all="ignore"):
            return np.where((low <= x) & (x <= high), self._density(x), 0.0)

    @abstractmethod
    def _quantile(self, q: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _density(self, x: np.ndarray) -> np.ndarray: ...

    @model_validator(mode="after")
    def _check_bounds(self) -> Self:
        low, high = self.support
        if low > high:
            raise SpecError("low", f"low ({low:g}) is above high ({high:g}): swap them")
        if low == high:
            raise SpecError("low", f"low equals high: widen them, or give the number {low:g}")
        return self


class _Bounded(_Law):
    low: Number
    high: Number

    @property
    def support(self) -> tuple[float, float]:
        return self.low, self.high

    @property
    def _width(self) -> float:
        return self.high - self.low


class Uniform(_Bounded):
    """Equally likely anywhere between `low` and `high`."""

    hints: ClassVar = _hints(
        ("loc scale", "give low = loc and high = loc + scale"),
        (f"mean {_STD}", "give low = mean − √3·std and high = mean + √3·std"),
    )

    dist: Literal["uniform"] = "uniform"

    def _quantile(self, q: np.ndarray) -> np.ndarray:
        return self.low + self._width * q

    def _density(self, x: np.ndarray) -> np.ndarray:
        return np.full_like(x, 1 / self._width)


class Beta(_Bounded):
    """A beta law, stretched from [0, 1] to [`low`, `high`]."""

    hints: ClassVar = _hints(("loc scale", "give low = loc and high = loc + scale"))

    dist: Literal["beta"] = "beta"
    alpha: Positive
    beta: Positive
    low: Number = 0.0
    high: Number = 1.0

    def _quantile(self, q: np.ndarray) -> np.ndarray:
        from scipy.special import betaincinv

        return self.low + self._width * betaincinv(self.alpha, self.beta, q)

    def _density(self, x: np.ndarray) -> np.ndarray:
        from scipy.special import betaln, xlog1py, xlogy

        z = (x - self.low) / self._width
        shape = xlogy(self.alpha - 1, z) + xlog1py(self.beta - 1, -z)
        return np.exp(shape - betaln(self.alpha, self.beta)) / self._width


class Triangular(_Bounded):
    """A density that rises from `low` to `mode` and falls to `high`."""

    hints: ClassVar = _hints(
        ("loc scale c", "give low = loc, high = loc + scale and mode = loc + c·scale"),
        ("mean", "give mode = 3·mean − low − high"),
    )

    dist: Literal["triangular"] = "triangular"
    mode: Number

    @model_validator(mode="after")
    def _check_mode(self) -> Self:
        if not self.low <= self.mode <= self.high:
            raise SpecError("mode", f"must lie between low ({self.low:g}) and high ({self.high:g})")
        return self

    @property
    def _peak(self) -> float:
        return (self.mode - self.low) / self._width

    def _quantile(self, q: np.ndarray) -> np.ndarray:
        peak = self._peak
        z = np.where(q < peak, np.sqrt(q * peak), 1 - np.sqrt((1 - q) * (1 - peak)))
        return self.low + self._width * z

    def _density(self, x: np.ndarray) -> np.ndarray:
        z = (x - self.low) / self._width
        # fmin skips the 0/0 of a mode at either end.
        height = np.fmin(z / self._peak, (1 - z) / (1 - self._peak))
        return 2 * height / self._width


class Normal(_Law):
    """A normal law, truncated if `low` or `high` is given."""

    hints: ClassVar = _hints(
        ("mu loc", "did you mean 'mean'?"),
        (f"sigma scale {_STD}", "did you mean 'std'?"),
        (_VARIANCE, "give std, the square root of the variance"),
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


class Lognormal(_Law):
    """The exponential of a normal law with mean `mu` and standard deviation `sigma`."""

    hints: ClassVar = _hints(
        (
            f"mean {_STD} {_VARIANCE}",
            "mu and sigma belong to the logarithm; for a law with a given mean and std, set "
            "sigma = sqrt(log(1 + (std/mean)^2)) and mu = log(mean) − sigma^2/2",
        ),
        ("median scale", "give mu, the logarithm of the median"),
    )

    dist: Literal["lognormal"] = "lognormal"
    mu: Number
    sigma: Positive

    def _quantile(self, q: np.ndarray) -> np.ndarray:
        from scipy.special import ndtri

        return np.exp(self.mu + self.sigma * ndtri(q))

    def _density(self, x: np.ndarray) -> np.ndarray:
        z = (np.log(x) - self.mu) / self.sigma
        return np.where(x > 0, np.exp(-z * z / 2 - _LOG_SQRT_2PI) / (self.sigma * x), 0.0)


class Gamma(_Law):
    """A gamma law, whose mean is `shape` times `scale`."""

    hints: ClassVar = _hints(
        ("k alpha", "did you mean 'shape'?"),
        ("theta", "did you mean 'scale'?"),
        ("rate beta lambda", "give scale, which is 1/rate"),
        (f"mean {_STD} {_VARIANCE}", "give shape = (mean/std)^2 and scale = std^2/mean"),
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


Distribution = Uniform | Normal | Beta | Lognormal | Gamma | Triangular

DISTRIBUTIONS: dict[str, type[Distribution]] = {
    law.model_fields["dist"].default: law
    for law in (Uniform, Normal, Beta, Lognormal, Gamma, Triangular)
}
DIST = Choice(
    tuple(DISTRIBUTIONS),
    {
        "gaussian": "normal",
        "gauss": "normal",
        "truncated-normal": "normal",
        "triangle": "triangular",
    },
)
# Laws that are not built in, and how to get exactly them.
_RECIPES = _hints(
    ("loguniform", "write exp(z) in the formulas, with z uniform from log(low) to log(high)"),
    ("exponential expon exp", "use gamma with shape 1, and the mean as its scale"),
    ("weibull", "write scale*z^(1/shape) in the formulas, with z gamma of shape 1 and scale 1"),
    ("gumbel", "write loc - scale*log(z) in the formulas, with z gamma of shape 1 and scale 1"),
    ("halfnormal", "use normal with mean 0 and low 0"),
    ("chisquared chisquare chi2", "use gamma with scale 2, and half the degrees as its shape"),
)


def read_distribution(data: Mapping[Any, Any]) -> Distribution:
    key = next((key for key in data if isinstance(key, str) and simplify(key) == "dist"), None)
    if key is None:
        raise SpecError("dist", f"missing: add the key dist, one of {', '.join(DISTRIBUTIONS)}")
    if isinstance(data[key], str) and (recipe := _RECIPES.get(simplify(data[key]))):
        raise SpecError("dist", f"{quote(data[key])} is not built in: {recipe}")
    with inside("dist"):
        dist = DIST.read(data[key])
    return DISTRIBUTIONS[dist].read({**data, key: dist})
