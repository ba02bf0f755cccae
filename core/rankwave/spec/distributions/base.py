"""What every law offers."""

import math
from abc import abstractmethod
from hashlib import sha256
from typing import Annotated, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from rankwave.errors import SpecError
from rankwave.formula.curves import Rising
from rankwave.formula.graph import Expr, call
from rankwave.spec.section import Section
from rankwave.spec.values import NUMERIC

Positive = Annotated[float, Field(gt=0), NUMERIC]
# Beyond this normal score, floating point cannot tell a probability from 1.
LAST_SCORE = 8.0
STD = "std sd stdev stddev standarddeviation"
VARIANCE = "var variance sigma2"


def by_words(*pairs: tuple[str, str]) -> dict[str, str]:
    """Each hint by every one of the words before it."""
    return {word: hint for words, hint in pairs for word in words.split()}


class Law(Section):
    is_continuous: ClassVar[bool] = True

    @property
    def digest(self) -> str:
        return sha256(repr(self).encode()).hexdigest()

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

    def points(self, wanted: int) -> int:
        """How many nodes its Gauss rule has, when so many are `wanted`."""
        return wanted

    def at_score(self, score: Expr) -> Expr:
        """The value that is exceeded as often as a standard normal input exceeds `score`."""
        return call(Rising.of(self.digest, self._at_scores, self.is_continuous), score)

    def _at_scores(self, scores: np.ndarray) -> np.ndarray:
        from scipy.special import ndtr

        return self.ppf(ndtr(np.clip(scores, -LAST_SCORE, LAST_SCORE)))

    def score(self, x: ArrayLike) -> np.ndarray:
        """The inverse of `at_score`; where many scores give `x`, their median."""
        from scipy.special import ndtr, ndtri

        x = np.asarray(x, dtype=np.float64)
        ends = np.zeros((2, *x.shape))
        for step in LAST_SCORE / 2.0 ** np.arange(1, 54):
            first, last = self._at_scores(ends)
            ends += np.where([first < x, last <= x], step, -step)
        return ndtri(ndtr(ends).mean(axis=0))

    @abstractmethod
    def _quantile(self, q: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _density(self, x: np.ndarray) -> np.ndarray: ...

    @model_validator(mode="after")
    def _settle(self) -> Self:
        self._check()
        return self

    def _check(self) -> None:
        low, high = self.support
        if low > high:
            raise SpecError("low", f"low ({low:g}) is above high ({high:g}): swap them")
        if low == high:
            raise SpecError("low", f"low equals high: widen them, or give the number {low:g}")
