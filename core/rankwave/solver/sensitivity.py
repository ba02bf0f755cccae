"""Sobol indices from samples: each group of inputs in turn is swapped for a second draw of it.

The estimators are Saltelli's for the first-order index and Jansen's for the total one (Saltelli
and others, 2010). Their intervals take the samples as independent: on Sobol points they are wide.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from rankwave.arrays import MEMORY_BLOCK, Array, blocks
from rankwave.result.fields import field_state
from rankwave.result.sampling import NOISE
from rankwave.result.sobol import smeared
from rankwave.result.states import CellReader, State
from rankwave.spaces import RandomSpace, SampleSpace
from rankwave.spaces.samples import second_draw
from rankwave.spec import Spec

# A 95% interval reaches this many standard errors to each side.
_REACH = 1.96
# A quantity that is missing more often than this has no indices: its inputs are then dependent.
_MOST_MISSING = 0.01
# Indices are known to three digits at best, and there are many of them.
_STORED: type = np.float32

# Of one set of samples: the saved states, and the quantities as (quantity, node).
Solved = tuple[Sequence[State], Array]


def further_spaces(spec: Spec, space: RandomSpace) -> Iterator[SampleSpace]:
    """The second draw, and then the first with each group taken from the second."""
    inputs, basis = spec.problem.inputs, spec.basis
    other = second_draw(inputs, space.size, basis.sampler, basis.seed)
    yield SampleSpace(inputs, other)
    for names in inputs.groups.values():
        yield SampleSpace(inputs, space.nodes | {name: other[name] for name in names})


def sampled_indices(
    spec: Spec, first: Solved, solve: Callable[[RandomSpace], Solved]
) -> tuple[list[Array], Array]:
    """For each frame (field, 4, group, cell), and (quantity, 4, group, 1); see `Sensitivity.of`."""
    fields, cells = [*spec.problem.fields, *spec.problem.derived], spec.grid.count
    spaces, groups = further_spaces(spec, first[0][0].space), len(spec.problem.groups)
    frames: list[Array] = [np.empty((len(fields), 4, groups, cells), _STORED) for _ in first[0]]
    quantities, second = np.empty((len(first[1]), 4, groups, 1)), solve(next(spaces))
    for group, space in enumerate(spaces):
        runs = first, second, solve(space)
        for k, frame in enumerate(frames):
            for out, field in zip(frame, fields, strict=True):
                readers = [_reader(field_state(spec, states[k], field)) for states, _ in runs]
                out[:, group] = _of_field(readers, blocks(cells, space.size, MEMORY_BLOCK // 16))
        for out, samples in zip(quantities, np.stack([q for _, q in runs], axis=1), strict=True):
            out[:, group] = _of_quantity(samples)
    return frames, quantities


def _reader(state: State) -> CellReader:
    return state.mapped(state.space.to_nodes)


def _of_field(readers: list[CellReader], parts: list[slice]) -> Array:
    *found, variance, size = np.hstack([_estimates(*(read(p) for read in readers)) for p in parts])
    is_error = (variance <= (NOISE * size.max()) ** 2) | smeared(variance)
    return np.where(is_error, np.nan, found)


def _of_quantity(samples: Array) -> Array:
    if np.isnan(samples[:2]).mean() > _MOST_MISSING:
        return np.full((4, 1), np.nan)
    *found, variance, size = _estimates(*samples[:, None, ~np.isnan(samples).any(axis=0)])
    return np.where(variance <= (NOISE * size) ** 2, np.nan, found)


def _estimates(a: Array, b: Array, mixed: Array) -> Array:
    """From rows of samples: both indices, their intervals' reach, the variance and the size."""
    mean = 0.5 * (a.mean(axis=1) + b.mean(axis=1))[:, None]
    change, a, b = mixed - a, a - mean, b - mean
    squares = 0.5 * (a * a + b * b)
    variance, indices, reaches = squares.mean(axis=1), [], []
    for terms in (b * change, 0.5 * change * change):
        indices.append(terms.mean(axis=1) / variance)
        # The error of a ratio of two means, to first order.
        terms -= indices[-1][:, None] * squares
        reaches.append(_REACH * np.sqrt(np.vecdot(terms, terms)) / (variance * a.shape[1]))
    return np.array([*indices, *reaches, variance, np.sqrt(variance + mean[:, 0] ** 2)])
