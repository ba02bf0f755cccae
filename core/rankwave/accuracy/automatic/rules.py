"""The candidates for integrating over the inputs. Each judges its own error from its solutions."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from math import ceil, prod
from typing import Any, ClassVar, Self

import numpy as np

from rankwave.accuracy.automatic.moments import TINY, moments, norm
from rankwave.arrays import Array
from rankwave.spaces import NodalSpace, RandomSpace
from rankwave.spaces.base import Inputs

_MOST_POINTS, _MOST_FIRST_NODES, _MOST_SAMPLES = 48, 256, 2**24


@dataclass(frozen=True)
class Rule(ABC):
    """As many nodes as the product of `counts`, each of which can grow alone."""

    counts: tuple[int, ...]
    most: tuple[int, ...]
    # The power of the cells by which its error may grow, as finer grids sharpen the solution.
    most_sharpening: ClassVar[float]
    growth: ClassVar[float]

    @property
    def size(self) -> int:
        return prod(self.counts)

    def grown(self, index: int) -> Self | None:
        counts = list(self.counts)
        counts[index] = min(ceil(self.growth * counts[index]), self.most[index])
        return replace(self, counts=tuple(counts)) if counts[index] > self.counts[index] else None

    @abstractmethod
    def basis(self, inputs: Inputs) -> dict[str, Any]:
        """The spec's section."""

    @abstractmethod
    def errors(self, space: RandomSpace, values: Array) -> tuple[Array, Array]:
        """For each count, the errors due to it and the powers of it by which they fall."""


class Sobol(Rule):
    """Each run of 2ᵏ points is a scrambled net too, so their scatter shows how the error falls."""

    most_sharpening, growth = 0.3, 2

    def basis(self, inputs: Inputs) -> dict[str, Any]:
        return {"kind": "samples", "count": self.size}

    def errors(self, space: RandomSpace, values: Array) -> tuple[Array, Array]:
        even = np.ones(len(values) // 16)
        parts = np.array([moments(part, even) for part in np.split(values, 16)])
        # About the common mean, the variances of parts average to that of the whole.
        parts[:, 1] += (parts[:, 0] - parts[:, 0].mean(axis=0)) ** 2
        sixteenths, quarters, halves = (
            norm(parts.reshape(count, -1, *parts.shape[1:]).mean(axis=1).std(axis=0, ddof=1))
            for count in (16, 4, 2)
        )
        order = np.clip(np.log2((sixteenths + TINY) / (quarters + TINY)) / 2, 0.5, 1)
        error = (quarters / 4**order + halves / 2**order) / 2
        return error[None], order[None]


class Gauss(Rule):
    """The highest polynomials of an input show what the ones beyond them hold."""

    most_sharpening, growth = 1.5, 1.2

    def basis(self, inputs: Inputs) -> dict[str, Any]:
        return {"kind": "nodal", "points": dict(zip(inputs, self.counts, strict=True)) or 1}

    def errors(self, space: RandomSpace, values: Array) -> tuple[Array, Array]:
        assert isinstance(space, NodalSpace)
        rows = space.project(values.reshape(len(values), -1).T)
        energy = np.square(space.to_modal(rows)).reshape(*values.shape[1:], -1)
        errors, orders = np.empty((2, len(self.counts), 2, values.shape[1]))
        laws = list(space.inputs.values())
        for index, count in enumerate(self.counts):
            degree = space.degrees[:, index]
            # Two degrees at a time, as a solution may be even or odd in an input.
            spread, top, middle = (
                np.sqrt(energy @ chosen)
                for chosen in (
                    degree > 0,
                    degree >= count - 2,
                    (degree >= max(1, count // 2 - 1)) & (degree <= count // 2),
                )
            )
            # The rule is exact up to twice its degree.
            beyond = top * np.minimum(top / (middle + TINY), 1) / 2
            errors[index] = norm(beyond), norm(count / 4 * top**2 + 2 * spread * beyond)
            decay = (2 * norm(beyond) + TINY) / (norm(top) + TINY)
            orders[index] = np.clip(-2 * np.log2(decay) - 1, 1, 8)
            if laws[index].points(count + 1) == count:
                errors[index] = 0  # The rule has every value of a discrete input.
        return errors, orders


def first_rules(
    inputs: Inputs, least_samples: float, dimensions: int, has_tests: bool
) -> list[Rule]:
    """The least of each candidate that still gives fair quantiles."""
    laws, points = inputs.values(), 6 if len(inputs) <= 2 else 5
    gauss = Gauss(*(tuple(law.points(count) for law in laws) for count in (points, _MOST_POINTS)))
    if not inputs:
        return [gauss]
    count = max(ceil(least_samples), (64 if len(inputs) == 1 else 128) // dimensions)
    sobol = Sobol((1 << (count - 1).bit_length(),), (_MOST_SAMPLES,))
    # A Gauss rule cannot tell where between its nodes a test turns from 0 to 1.
    is_blind = has_tests and any(law.points(points + 1) > law.points(points) for law in laws)
    return [gauss, sobol] if gauss.size <= _MOST_FIRST_NODES and not is_blind else [sobol]
