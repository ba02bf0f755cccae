"""A solution's moments under a rule for the inputs, and what the rule and the grid get wrong."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rankwave.accuracy.norms import Moments, l1_distance
from rankwave.accuracy.quantile_table import tabled
from rankwave.accuracy.reference.tally import Tally, merged
from rankwave.accuracy.scatter import scatter
from rankwave.arrays import MEMORY_BLOCK, Array, line_through
from rankwave.spaces.base import Points

ByField = dict[str, Array]
# For some nodes, on a grid that is 1, 2 or 4 times too coarse: batches of a row per node, by field.
# In two dimensions a row has the shape (ny, nx).
Solutions = Callable[[Points, int], Iterator[ByField]]

# The first so many samples, and at most so many cells along an axis, make the table of quantiles.
TABLE_NODES, _TABLE_CELLS = 2048, {1: 1024, 2: 50}
# A grid's error is taken to shrink by a factor in this range when its cells are halved.
_SLOWEST, _FASTEST, _GRID_MARGIN = 1.25, 2.0, 1.5
# The same, where it is expected and not bounded: from a contact's to a smooth wave's.
_GAINS = 1.5, 4.0
_JUMP_CELLS = 4


class Rule(NamedTuple):
    nodes: Points
    weights: Array

    def part(self, start: int, stop: int) -> "Rule":
        nodes = {name: at[start:stop] for name, at in self.nodes.items()}
        return Rule(nodes, self.weights[start:stop])


@dataclass(frozen=True)
class RunCells:
    """The run's cells, and whether the reference holds their averages or their centre values.

    In two dimensions it holds their averages.
    """

    shape: tuple[int, ...]
    averaged: bool

    @property
    def stride(self) -> int:
        return -(-max(self.shape) // _TABLE_CELLS[len(self.shape)])

    @property
    def table_shape(self) -> tuple[int, ...]:
        return tuple(len(range(cells)[tabled(cells, self.stride)]) for cells in self.shape)

    def tabled(self, rows: Array) -> Array:
        """A copy of the columns that the table of quantiles has."""
        chosen = rows[:, *(tabled(cells, self.stride) for cells in self.shape)]
        return chosen.copy().reshape(len(rows), -1)

    def values(self, fine: Array) -> Array:
        """Rows on these cells, from rows on a multiple of them."""
        if fine.shape[1:] == self.shape:
            return fine
        split = (n for pair in zip(self.shape, fine.shape[1:], strict=True) for n in _split(*pair))
        within = fine.reshape(len(fine), *split)
        if self.averaged:
            return within.mean(axis=tuple(range(2, within.ndim, 2)))
        parts = within.shape[2]
        return (within[:, :, parts // 2] + within[:, :, (parts - 1) // 2]) / 2

    def worst(self, errors: Array) -> Array:
        """The same for errors. A jump may lie on either side of a centre, so nearby ones count."""
        if self.averaged:
            return self.values(errors)
        within = errors.reshape(len(errors), *self.shape, -1)
        far = max(0, within.shape[2] // 2 - _JUMP_CELLS)
        return within[:, :, far : within.shape[2] - far].max(axis=2)


def _split(cells: int, fine: int) -> tuple[int, int]:
    return cells, fine // cells


class FieldTallies(NamedTuple):
    """Tallies for each block of the rule: on the fine cells, and on the run's, if asked for."""

    fine: list[Tally]
    coarse: list[Tally]
    rows: list[Array]

    @property
    def profile(self) -> Moments:
        return merged(self.fine).moments


class Sums(NamedTuple):
    """One field: its moments on the run's cells and on finer ones, its quantiles, their errors.

    `beyond` is what still finer cells are expected to add to the fine moments.
    """

    coarse: Moments
    fine: Moments
    table: Array
    coarse_error: Moments
    fine_error: Moments
    beyond: Moments


def with_grid(
    cells: RunCells, ladder: Sequence[Moments], rule: Sequence[Array]
) -> tuple[Moments, Moments, Moments]:
    """The `coarse_error`, `fine_error` and `beyond` of `Sums`.

    From the moments on three grids, and the `rule`'s errors on the run's cells and the finest.
    """
    grid = np.array(grid_error(*ladder))
    return Moments(*(rule[0] + cells.worst(grid))), Moments(*(rule[1] + grid)), beyond(*ladder)


def gathered(
    solutions: Solutions,
    rule: Rule,
    blocks: int,
    coarsening: int = 1,
    cells: RunCells | None = None,
) -> dict[str, FieldTallies]:
    """Solve at the rule's nodes, in `blocks` equal parts."""
    fields: dict[str, FieldTallies] = {}
    size = len(rule.weights) // blocks
    for start in range(0, len(rule.weights), size):
        block, done = dict[str, FieldTallies](), start
        for batch in solutions(rule.part(start, start + size).nodes, coarsening):
            for name, fine in batch.items():
                weights = rule.weights[done : done + len(fine)]
                own = block.setdefault(name, FieldTallies([], [], []))
                own.fine.append(Tally.of(fine, weights))
                if cells:
                    coarse = cells.values(fine)
                    own.coarse.append(own.fine[-1] if coarse is fine else Tally.of(coarse, weights))
                    if done < TABLE_NODES:
                        own.rows.append(cells.tabled(coarse))
                if len(own.fine) * fine[0].size > MEMORY_BLOCK:
                    # A large grid has a batch for each node, whose tallies must not pile up.
                    for tallies in filter(None, (own.fine, own.coarse)):
                        tallies[:] = [merged(tallies)]
            done += len(weights)
        for name, own in block.items():
            whole = fields.setdefault(name, FieldTallies([], [], []))
            whole.fine.append(merged(own.fine))
            whole.coarse.extend([merged(own.coarse)] if cells else [])
            whole.rows.extend(own.rows)
    return fields


def sampling_error(tallies: list[Tally], inputs: int) -> Moments:
    whole = merged(tallies)
    means, variances = np.array([tally.moments for tally in tallies]).swapaxes(0, 1)
    shares = np.array([[tally.weight] for tally in tallies]) / whole.weight
    shifts = means - whole.moments.mean
    spreads = variances + shifts**2 - whole.moments.variance
    errors = (scatter(shares * each.reshape(len(each), -1), inputs) for each in (shifts, spreads))
    return Moments(*(error.reshape(shifts.shape[1:]) for error in errors))


def still_to_come(last: float, before: float) -> float:
    """What further halvings of the cells would still change, as a multiple of the `last` change."""
    return float(_GRID_MARGIN / (np.clip(before / (last or 1.0), _SLOWEST, _FASTEST) - 1))


def grid_error(fine: Moments, half: Moments, quarter: Moments) -> Moments:
    def remaining(best: Array, second: Array, third: Array) -> Array:
        second, third = line_through(second, best.shape), line_through(third, best.shape)
        last, before = np.abs(best - second), np.abs(second - third)
        return last * still_to_come(*map(float, map(np.linalg.norm, (last, before))))

    return Moments(*map(remaining, fine, half, quarter))


def beyond(fine: Moments, half: Moments, quarter: Moments) -> Moments:
    """By Richardson's extrapolation, at the order that the three grids show in the L¹ norm."""

    def change(best: Array, second: Array, third: Array) -> Array:
        last, before = l1_distance(best, second), l1_distance(second, third)
        gain = np.clip(before / (last or 1.0), *_GAINS)
        return (best - line_through(second, best.shape)) / (gain - 1)

    return Moments(*map(change, fine, half, quarter))
