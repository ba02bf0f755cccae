"""A solution's moments under a rule for the inputs, and what the rule and the grid get wrong."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rankwave.accuracy.norms import Moments, line_through
from rankwave.accuracy.reference.tally import Tally, merged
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
# Standard errors to allow: always, and further if the blocks scatter in a single shape.
_MARGIN, _LUCK = 1.0, 3.0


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
    """From the scatter of blocks that are each an even rule.

    The whole is more even than they are, by as much as its two halves show, and as a jump in so
    many `inputs` would allow.
    """
    whole, count = merged(tallies).moments, len(tallies)
    means, variances = np.array([tally.moments for tally in tallies]).swapaxes(0, 1)
    shares = np.array([[tally.weight] for tally in tallies]) / sum(t.weight for t in tallies)

    def scatter(parts: Array) -> Array:
        errors = np.sqrt((parts**2).sum(axis=0) * count / max(1, count - 1))
        gram = (unit := parts / (np.abs(parts).max() or 1.0)) @ unit.T
        shapes = np.trace(gram) ** 2 / ((gram**2).sum() or 1.0)
        halves = np.linalg.norm(parts[: count // 2].sum(axis=0)) * 2
        least = max(0.5, count ** (-0.5 / max(1, inputs)))
        evenness = np.clip(halves / (np.linalg.norm(errors) or 1.0), least, 1.0)
        return errors * evenness * (_MARGIN + _LUCK / max(shapes, 1.0))

    shifts = means - whole.mean
    return Moments(
        scatter(shares * shifts), scatter(shares * (variances + shifts**2 - whole.variance))
    )


def grid_error(fine: Moments, half: Moments, quarter: Moments) -> Moments:
    """What further halvings would still change, at the rate of the last two."""

    def remaining(best: Array, second: Array, third: Array) -> Array:
        second, third = line_through(second, len(best)), line_through(third, len(best))
        last, before = np.abs(best - second), np.abs(second - third)
        rate = np.linalg.norm(before) / (np.linalg.norm(last) or 1.0)
        return _GRID_MARGIN * last / (np.clip(rate, _SLOWEST, _FASTEST) - 1)

    return Moments(*map(remaining, fine, half, quarter))
