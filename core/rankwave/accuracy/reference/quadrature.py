"""A solution's moments under a rule for the inputs, and what the rule and the grid get wrong."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rankwave.accuracy.norms import Moments, line_through
from rankwave.accuracy.reference.tally import Tally, merged
from rankwave.accuracy.scatter import scatter
from rankwave.arrays import Array
from rankwave.spaces.base import Points

ByField = dict[str, Array]
# For some nodes, on a grid that is 1, 2 or 4 times too coarse: batches of a row per node, by field.
Solutions = Callable[[Points, int], Iterator[ByField]]

# The first so many samples, and at most so many cells, make the table of quantiles.
TABLE_NODES, _TABLE_CELLS = 2048, 1024
# A grid's error is taken to shrink by a factor in this range when its cells are halved.
_SLOWEST, _FASTEST, _GRID_MARGIN = 1.25, 2.0, 1.5
_JUMP_CELLS = 4


class Rule(NamedTuple):
    nodes: Points
    weights: Array

    def part(self, start: int, stop: int) -> "Rule":
        nodes = {name: at[start:stop] for name, at in self.nodes.items()}
        return Rule(nodes, self.weights[start:stop])


@dataclass(frozen=True)
class Cells:
    """The run's cells, and whether the reference holds their averages or their centre values."""

    count: int
    averaged: bool

    @property
    def tabled(self) -> slice:
        stride = -(-self.count // _TABLE_CELLS)
        return slice(stride // 2, None, stride)

    def values(self, fine: Array) -> Array:
        """Rows on these cells, from rows on a multiple of them."""
        if fine.shape[1] == self.count:
            return fine
        within = fine.reshape(len(fine), self.count, -1)
        if self.averaged:
            return within.mean(axis=2)
        parts = within.shape[2]
        return (within[:, :, parts // 2] + within[:, :, (parts - 1) // 2]) / 2

    def worst(self, errors: Array) -> Array:
        """The same for errors. A jump may lie on either side of a centre, so nearby ones count."""
        if self.averaged:
            return self.values(errors)
        within = errors.reshape(len(errors), self.count, -1)
        far = max(0, within.shape[2] // 2 - _JUMP_CELLS)
        return within[:, :, far : within.shape[2] - far].max(axis=2)


class Field(NamedTuple):
    """Tallies for each block of the rule: on the fine cells, and on the run's, if asked for."""

    fine: list[Tally]
    coarse: list[Tally]
    rows: list[Array]

    @property
    def profile(self) -> Moments:
        return merged(self.fine).moments


class Sums(NamedTuple):
    """One field: its moments on the run's cells and on finer ones, its quantiles, their errors."""

    coarse: Moments
    fine: Moments
    table: Array
    coarse_error: Moments
    fine_error: Moments


def with_grid(cells: Cells, grid: Moments, rule: Sequence[Array]) -> tuple[Moments, Moments]:
    """The `rule`'s errors on the run's cells and on the fine ones, plus those of the `grid`."""
    return Moments(*(rule[0] + cells.worst(np.array(grid)))), Moments(*(rule[1] + grid))


def gathered(
    solutions: Solutions, rule: Rule, blocks: int, coarsening: int = 1, cells: Cells | None = None
) -> dict[str, Field]:
    """Solve at the rule's nodes, in `blocks` equal parts."""
    fields: dict[str, Field] = {}
    size = len(rule.weights) // blocks
    for start in range(0, len(rule.weights), size):
        block, done = dict[str, Field](), start
        for batch in solutions(rule.part(start, start + size).nodes, coarsening):
            for name, fine in batch.items():
                weights = rule.weights[done : done + len(fine)]
                own = block.setdefault(name, Field([], [], []))
                own.fine.append(Tally.of(fine, weights))
                if cells:
                    coarse = cells.values(fine)
                    own.coarse.append(own.fine[-1] if coarse is fine else Tally.of(coarse, weights))
                    if done < TABLE_NODES:
                        own.rows.append(coarse[:, cells.tabled].copy())
            done += len(weights)
        for name, own in block.items():
            whole = fields.setdefault(name, Field([], [], []))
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
    return Moments(scatter(shares * shifts, inputs), scatter(shares * spreads, inputs))


def still_to_come(last: float, before: float) -> float:
    """What further halvings of the cells would still change, as a multiple of the `last` change."""
    return float(_GRID_MARGIN / (np.clip(before / (last or 1.0), _SLOWEST, _FASTEST) - 1))


def grid_error(fine: Moments, half: Moments, quarter: Moments) -> Moments:
    def remaining(best: Array, second: Array, third: Array) -> Array:
        second, third = line_through(second, len(best)), line_through(third, len(best))
        last, before = np.abs(best - second), np.abs(second - third)
        return last * still_to_come(*np.linalg.norm([last, before], axis=1))

    return Moments(*map(remaining, fine, half, quarter))
