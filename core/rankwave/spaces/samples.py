"""Random and quasi-random samples of the inputs, and the space that they span."""

from functools import lru_cache

import numpy as np

from rankwave.arrays import Array
from rankwave.spaces.base import Inputs, Points, PointwiseSpace, RandomSpace

_SOBOL_BITS = 30


class SampleSpace(PointwiseSpace):
    """Equally weighted samples."""

    def __init__(self, inputs: Inputs, nodes: Points) -> None:
        self.inputs = inputs
        self.nodes = nodes
        self.size = point_count(nodes)
        self.weights = np.full(self.size, 1 / self.size)


def subset(space: RandomSpace, nodes: slice) -> RandomSpace:
    """Some of a space's nodes, with their share of the weights as the whole."""
    if nodes.stop - nodes.start == len(space.weights):
        return space
    part = SampleSpace(space.inputs, {name: at[nodes] for name, at in space.nodes.items()})
    if not isinstance(space, SampleSpace) and (total := space.weights[nodes].sum()):
        part.weights = space.weights[nodes] / total
    return part


def point_count(points: Points) -> int:
    """With no input there is still one point: the certain one."""
    return max(map(len, points.values()), default=1)


def draw(inputs: Inputs, count: int, sampler: str | None, seed: int | None) -> Points:
    """`count` pseudo-random samples, or the start of a scrambled Sobol sequence."""
    if not inputs:
        return {}
    if sampler == "random":
        uniform = np.maximum(np.random.default_rng(seed).random((count, len(inputs))), 2.0**-54)
    else:
        uniform = scrambled_sobol(len(inputs), count, seed)
    return _through_quantiles(inputs, uniform)


def second_draw(inputs: Inputs, count: int, sampler: str | None, seed: int | None) -> Points:
    """Samples that pair with those of `draw` as the further dimensions of one sequence."""
    other = (seed or 0) + 2**63
    if sampler == "random":
        return draw(inputs, count, sampler, other)
    return _through_quantiles(
        inputs, scrambled_sobol(2 * len(inputs), count, other)[:, len(inputs) :]
    )


def scrambled_sobol(dimension: int, count: int, seed: int | None) -> Array:
    """Points inside the unit cube, a row each."""
    return _sobol(dimension, count, np.random.default_rng(seed)) + 2.0 ** -(_SOBOL_BITS + 1)


def even_design(inputs: Inputs, count: int) -> Points:
    """A fixed design of `count` points, a power of two, with each input at its mid-quantiles."""
    return _through_quantiles(inputs, _centred_sobol(len(inputs), count)) if inputs else {}


def tail_design(inputs: Inputs, count: int) -> tuple[Points, Array]:
    """A fixed design that crowds into the inputs' tails, with the weights that make up for it."""
    from scipy.special import ndtr, ndtri

    if not inputs:
        return {}, np.ones(1)
    # Among many inputs, a wide stretch would leave all the weight to a few points.
    stretch = 1 + len(inputs) ** -0.5
    scores = ndtri(_centred_sobol(len(inputs), count))
    weights = np.exp((1 - stretch**2) / 2 * np.sum(scores**2, axis=1))
    levels = np.clip(ndtr(stretch * scores), 1e-12, 1 - 1e-12)
    return _through_quantiles(inputs, levels), weights / weights.sum()


@lru_cache(maxsize=16)
def _centred_sobol(dimension: int, count: int) -> Array:
    return (np.floor(_sobol(dimension, count, np.random.default_rng(0)) * count) + 0.5) / count


def _sobol(dimension: int, count: int, rng: np.random.Generator) -> Array:
    from scipy.stats import qmc  # takes half a second, and many runs never need it

    sequence = qmc.Sobol(dimension, bits=_SOBOL_BITS, rng=rng)
    points: Array = sequence.random_base2((count - 1).bit_length())
    return points[:count]


def _through_quantiles(inputs: Inputs, uniform: Array) -> Points:
    return {
        name: np.ascontiguousarray(law.ppf(column))
        for (name, law), column in zip(inputs.items(), uniform.T, strict=True)
    }
