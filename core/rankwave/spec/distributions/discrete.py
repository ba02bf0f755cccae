"""The laws that take only some values."""

from abc import abstractmethod
from functools import lru_cache
from hashlib import sha256
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import model_validator

from rankwave.arrays import Array
from rankwave.errors import LimitError, SpecError
from rankwave.spec.columns import Column, Numbers, refuse_file
from rankwave.spec.distributions.base import Law, by_words

_MOST_CHOICES = 200


class Atoms(NamedTuple):
    """Distinct rising values, with the probability of each, and of it or less."""

    values: Array
    weights: Array
    levels: Array


@lru_cache(maxsize=32)
def _atoms(values: Column, weights: Column | None) -> Atoms:
    distinct, which = np.unique(values.array, return_inverse=True)
    mass = np.bincount(which, weights.array if weights else None)
    distinct, mass = distinct[mass > 0], mass[mass > 0]
    return Atoms(distinct, mass / mass.sum(), mass.cumsum() / mass.sum())


class Atomic(Law):
    is_continuous: ClassVar = False

    values: Numbers

    @property
    @abstractmethod
    def atoms(self) -> Atoms: ...

    @property
    def digest(self) -> str:
        """The same however the values are ordered."""
        return sha256(np.array([self.atoms.values, self.atoms.weights]).tobytes()).hexdigest()

    @property
    def support(self) -> tuple[float, float]:
        return float(self.atoms.values[0]), float(self.atoms.values[-1])

    def pieces(self, count: int) -> list[slice]:
        """Of the atoms: runs whose probabilities are as equal as whole values allow."""
        ends = np.searchsorted(self.atoms.levels[:-1], np.arange(1, count) / count) + 1
        return list(map(slice, [0, *ends], [*ends, None]))

    def _quantile(self, q: np.ndarray) -> np.ndarray:
        return self.atoms.values[np.searchsorted(self.atoms.levels[:-1], q)]

    def _density(self, x: np.ndarray) -> np.ndarray:
        """There is none, so this is a histogram's."""
        values, weights, _ = self.atoms
        bins = np.clip(2 * len(values), 16, 40)
        heights, edges = np.histogram(values, bins, weights=weights, density=True)
        return heights[np.searchsorted(edges[1:-1], x, "right")]

    def _check(self) -> None:
        if not self.values or len(self.atoms.values) < 2:
            raise SpecError("values", "a law needs two different values or more: or give a number")


class Discrete(Atomic):
    """One of the `values`, as likely as its share of the `weights`: by default, all alike."""

    hints: ClassVar = by_words(
        ("p pk probs probability probabilities", "did you mean 'weights'?"),
        ("file", "only an empirical law is read from a file"),
    )

    dist: Literal["discrete"] = "discrete"
    weights: Numbers | None = None

    @property
    def atoms(self) -> Atoms:
        return _atoms(self.values, self.weights)

    def points(self, wanted: int) -> int:
        """The nodes of a smaller rule lie between the values, where a formula may mean nothing."""
        return len(self.atoms.values)

    def _check(self) -> None:
        if len(self.values) > _MOST_CHOICES:
            raise LimitError("values", f"the limit is {_MOST_CHOICES}: use an empirical law")
        if self.weights is not None:
            if len(self.weights) != len(self.values):
                count = f"there are {len(self.weights)} for {len(self.values)} values"
                raise SpecError("weights", f"{count}: give one for each")
            if min(self.weights, default=0) < 0 or not any(self.weights):
                raise SpecError("weights", "none may be negative, and some must be above 0")
        super()._check()


class Empirical(Atomic):
    """One of the measured `values`, each as likely as the next."""

    hints: ClassVar = by_words(
        ("data sample samples", "did you mean 'values'?"),
        ("weights", "use a discrete law, which has them"),
    )

    dist: Literal["empirical"] = "empirical"

    @model_validator(mode="before")
    @classmethod
    def _refuse_file(cls, data: Any) -> Any:
        refuse_file(data)
        return data

    @property
    def atoms(self) -> Atoms:
        return _atoms(self.values, None)

    def points(self, wanted: int) -> int:
        return min(wanted, len(self.atoms.values))
