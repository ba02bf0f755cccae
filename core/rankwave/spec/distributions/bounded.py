"""The continuous laws between two bounds."""

import math
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from rankwave.errors import SpecError
from rankwave.spec.distributions.base import STD, Law, Positive, by_words
from rankwave.spec.values import Number


class _Bounded(Law):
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

    hints: ClassVar = by_words(
        ("loc scale", "give low = loc and high = loc + scale"),
        (f"mean {STD}", "give low = mean − √3·std and high = mean + √3·std"),
    )

    dist: Literal["uniform"] = "uniform"

    def _quantile(self, q: np.ndarray) -> np.ndarray:
        return self.low + self._width * q

    def _density(self, x: np.ndarray) -> np.ndarray:
        return np.full_like(x, 1 / self._width)


class Beta(_Bounded):
    """A beta law, stretched from [0, 1] to [`low`, `high`]."""

    hints: ClassVar = by_words(("loc scale", "give low = loc and high = loc + scale"))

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

    hints: ClassVar = by_words(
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


class Loguniform(_Bounded):
    """Between `low` and `high`, with a uniform logarithm: each decade is as likely as the next."""

    dist: Literal["loguniform"] = "loguniform"
    low: Positive
    high: Positive

    def _quantile(self, q: np.ndarray) -> np.ndarray:
        return self.low ** (1 - q) * self.high**q

    def _density(self, x: np.ndarray) -> np.ndarray:
        return 1 / (x * (math.log(self.high) - math.log(self.low)))
