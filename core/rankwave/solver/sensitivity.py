"""Sobol indices from samples: each group of inputs in turn is swapped for a second draw of it.

The estimators are Saltelli's for the first-order index and Jansen's for the total one (Saltelli
and others, 2010). Their intervals take the samples as independent: on Sobol points they are wide.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from rankwave.arrays import MEMORY_BLOCK, Array, blocks
from rankwave.result.fields import field_state
from rankwave.result.moments import Tally, move_towards
from rankwave.result.sampling import NOISE
from rankwave.result.sobol import smeared
from rankwave.result.states import State
from rankwave.spaces import RandomSpace, SampleSpace
from rankwave.spaces.samples import second_draw
from rankwave.spec import Spec

# A 95% interval reaches this many standard errors to each side.
_REACH = 1.96
# A quantity that is missing more often than this has no indices: its inputs are then dependent.
_MOST_MISSING = 0.01
# Indices are known to three digits at best, and there are many of them.
_STORED: type = np.float32
# Rows of `sums_of`.
_COMMON, _BY_GROUP = 3, 7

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
    """For each frame (field, 4, group, cell), and (quantity, 4, group, 1); see `Sensitivity.of`.

    This is for methods that solve a whole set at once, and it holds three of them at a time.
    """
    spaces, groups = further_spaces(spec, first[0][0].space), len(spec.problem.groups)
    shape = len(spec.fields), 4, groups, spec.grid.count
    frames: list[Array] = [np.empty(shape, _STORED) for _ in first[0]]
    second = solve(next(spaces))
    quantities = [first[1], second[1]]
    for group, space in enumerate(spaces):
        runs = first, second, solve(space)
        for k, frame in enumerate(frames):
            for out, field in zip(frame, spec.fields, strict=True):
                sums = field_sums([field_state(spec, states[k], field) for states, _ in runs])
                out[:, group] = field_indices(sums, space.size, spec.grid.shape)[:, 0]
        quantities.append(runs[2][1])
    return frames, quantity_indices(np.array(quantities))


def sum_rows(groups: int) -> int:
    return _COMMON + _BY_GROUP * groups


def field_sums(sets: Sequence[State]) -> Array:
    """What the indices need of one field in the two draws and in their mixtures; see `sums_of`."""
    readers, first = [state.at_nodes() for state in sets], sets[0]
    parts = blocks(first.cells, first.space.size, MEMORY_BLOCK // 16)
    return np.hstack([sums_of(read(cells) for read in readers) for cells in parts])


def sums_of(sets: Iterator[Array]) -> Array:
    """Averages over rows of samples, which are centred on the mean of the two draws.

    The mean, the variance and the squares' square. Then for each mixture the change, and for the
    terms of each index: they, their squares, and their products with the squares.
    """
    a, b = next(sets), next(sets)
    count, mean = a.shape[1], 0.5 * (a.mean(axis=1) + b.mean(axis=1))
    b = b - mean[:, None]
    squares = 0.5 * (np.square(a - mean[:, None]) + b * b)
    rows = [mean, squares.mean(axis=1), np.vecdot(squares, squares) / count]
    for mixed in sets:
        change = mixed - a
        rows.append(change.mean(axis=1))
        for terms in (b * change, 0.5 * change * change):
            rows += [terms.mean(axis=1), *(np.vecdot(terms, by) / count for by in (terms, squares))]
    return np.array(rows)


def by_group(sums: Array) -> Array:
    """A view of each mixture's rows."""
    return sums[_COMMON:].reshape(-1, _BY_GROUP, sums.shape[1])


class IndexTally(Tally):
    """The indices' terms move to the common mean. For the intervals, a batch's own will do."""

    def add(self, moments: Array, count: int) -> None:
        if not self.count:
            super().add(moments, count)
            return
        own, share = self.array, count / (self.count + count)
        changes, firsts = (slice(_COMMON + row, None, _BY_GROUP) for row in (0, 1))
        moved = share * (1 - share) * (moments[0] - own[0]) * (moments[changes] - own[changes])
        move_towards(own, moments, share)
        own[2:] += share * (moments[2:] - own[2:])
        own[firsts] += moved
        self.count += count


def field_indices(sums: Array, count: int, shape: tuple[int, ...]) -> Array:
    """As (4, group, cell), from the `field_sums` of so many samples on a grid of this shape."""
    mean, variance = sums[:2]
    size = np.nanmax(np.sqrt(variance + mean**2), initial=0)
    is_smeared = smeared(np.nan_to_num(variance).reshape(shape)).ravel()
    is_error = (variance <= (NOISE * size) ** 2) | is_smeared
    return np.where(is_error, np.nan, _estimates(sums, count)).astype(_STORED)


def quantity_indices(values: Array) -> Array:
    """As (quantity, 4, group, 1), from values as (set, quantity, node)."""
    found = np.empty((values.shape[1], 4, len(values) - 2, 1))
    for quantity, group in np.ndindex(len(found), len(values) - 2):
        found[quantity, :, group] = _of_quantity(values[[0, 1, 2 + group], quantity])
    return found


def _of_quantity(samples: Array) -> Array:
    if np.isnan(samples[:2]).mean() > _MOST_MISSING:
        return np.full((4, 1), np.nan)
    known = samples[:, None, ~np.isnan(samples).any(axis=0)]
    mean, variance, *_ = sums = sums_of(iter(known))
    is_noise = variance <= NOISE**2 * (variance + mean**2)
    return np.where(is_noise, np.nan, _estimates(sums, known.shape[2])[:, 0])


def _estimates(sums: Array, count: int) -> Array:
    """Both indices and their intervals' reach, as (4, group, cell)."""
    variance, fourth = sums[1:_COMMON]
    rows = by_group(sums)[:, 1:]
    terms, squared, crossed = rows.reshape(len(rows), 2, 3, -1).transpose(2, 1, 0, 3)
    indices = terms / variance
    # The error of a ratio of two means, to first order.
    scatter = np.maximum(squared - 2 * indices * crossed + indices**2 * fourth, 0)
    return np.concatenate([indices, _REACH * np.sqrt(scatter / count) / variance])
