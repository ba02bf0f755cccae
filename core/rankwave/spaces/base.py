"""What every random space offers."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np

from rankwave.arrays import Array
from rankwave.spec.distributions import Distribution
from rankwave.spec.joint import JointLaw

Inputs = Mapping[str, Distribution]
Points = dict[str, Array]


class RandomSpace(ABC):
    """A basis that is orthonormal under the inputs' law, with a quadrature rule.

    A function is a row: of `size` coefficients, or of values at the nodes.
    """

    inputs: Inputs
    size: int
    nodes: Points
    weights: Array

    @property
    def law(self) -> JointLaw:
        """The inputs, with the way to the user's own."""
        return JointLaw.of(self.inputs)

    @abstractmethod
    def to_nodes(self, rows: Array) -> Array:
        """Values at the nodes, from coefficients."""

    @abstractmethod
    def project(self, rows: Array) -> Array:
        """Coefficients, from values at the nodes."""

    @cached_property
    def constant(self) -> Array:
        """The coefficients of the function 1."""
        return self.project(np.ones((1, len(self.weights))))[0]

    def standard_scores(self) -> list[Array]:
        """Each input at the nodes, in standard deviations from its mean, kept within ±2."""
        scores = []
        for values in self.nodes.values():
            centred = values - self.weights @ values
            spread = np.sqrt(self.weights @ centred**2)
            scores.append(np.clip(centred / (spread or 1.0), -2.0, 2.0))
        return scores

    def smooth_functions(self, most: int) -> Iterator[Array]:
        """Yield the coefficients of bounded functions like 1, ξ₁, ξ₂, ξ₁², …, by rising degree."""
        angles = [np.arccos(scores / 2) for scores in self.standard_scores()]
        for degree in range(most):
            for factors in combinations_with_replacement(range(len(angles)), degree):
                values = np.ones((1, len(self.weights)))
                for index in sorted(set(factors)):
                    values *= np.cos(factors.count(index) * angles[index])
                yield self.project(values)[0]


class PointwiseSpace(RandomSpace):
    """A space with a basis function per node: a coefficient is the value times √weight."""

    @cached_property
    def _root_weights(self) -> Array:
        return np.sqrt(self.weights)

    def to_nodes(self, rows: Array) -> Array:
        return rows / self._root_weights

    def project(self, rows: Array) -> Array:
        return rows * self._root_weights
