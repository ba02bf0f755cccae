"""Which setting to try next, from what the last ones showed."""

from collections.abc import Callable, Iterator
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np

from rankwave.accuracy.automatic.reading import Reading, combined
from rankwave.accuracy.automatic.rules import Rule
from rankwave.arrays import Array

# A forecast is trusted up to these multiples of the cells, the nodes and the work.
CELL_REACH, _NODE_REACH, _WORK_REACH = 3.5, 16, 64
# A step on the way has at most one in so many of the goal's cells.
_SHORT = 3
# In two dimensions both are less: a step is cheaper beside the goal, and overshooting is dearer.
_PLANE_REACH, _PLANE_SHORT = 2.6, 2
# A setting is chosen for this share of the accuracy, so that it does not miss by a hair.
_AIM = 0.95
# The grid's error is expected to fall at least as the cells to this power.
_LEAST_ORDER = 0.8
# With fewer nodes, an error may fall slowly that is about to fall fast.
_FEW = 16


class Setting(NamedTuple):
    cells: int
    rule: Rule
    work: float
    error: float


def _cell_counts(least: int) -> Array:
    """`least`, and the round numbers above it."""
    rounds = np.outer(2 ** np.arange(21), np.arange(32, 64, 4)).ravel()
    return np.append(least, rounds[rounds > least])


def _inputs_errors(reading: Reading, rule: Rule) -> Array:
    growth = np.divide(rule.counts, reading.rule.counts)[:, None, None]
    return reading.inputs / growth**reading.inputs_order


def _rules(reading: Reading) -> Iterator[Rule]:
    """Ever larger rules, each grown where the one before errs most."""
    rule: Rule | None = reading.rule
    while rule:
        yield rule
        errors = _inputs_errors(reading, rule)
        rule = rule.grown(int(errors.max(axis=(1, 2)).argmax())) if rule.counts else None


def _work(reading: Reading, cells: Any, rule: Rule) -> Any:
    return reading.work * (cells / reading.cells) ** reading.power * (rule.size / reading.rule.size)


def foreseen(reading: Reading, cells: Any, rule: Rule) -> tuple[Array, Array]:
    """The errors from the grid and from the inputs, on one number of cells or on each of many."""
    growth = np.divide(cells, reading.cells)[..., None, None]
    grid = reading.grid / growth ** np.maximum(reading.grid_order, _LEAST_ORDER)
    sharper = np.minimum(growth, CELL_REACH)[..., None] ** reading.sharpening
    return grid, (_inputs_errors(reading, rule) * sharper).sum(axis=-3)


def target(reading: Reading, accuracy: float, least: int, fits: Callable) -> Setting | None:
    """The cheapest setting that should do, or else the best that `fits` the budget."""
    cells = _cell_counts(max(least, reading.cells))
    options = []
    for rule in _rules(reading):
        work = _work(reading, cells, rule)
        allowed = np.flatnonzero(fits(cells, rule, work))
        if not len(allowed):
            break
        errors = combined(*foreseen(reading, cells, rule))
        errors = np.maximum(errors.max(axis=(1, 2)), _AIM * accuracy)
        best = allowed[errors[allowed].argmin()]
        options.append(Setting(int(cells[best]), rule, work[best], errors[best]))
    return min(options, key=merit, default=None)


def merit(setting: Setting) -> tuple[float, float]:
    """Less is better. Between errors that are within about 5% of each other, the work decides."""
    return round(np.log(setting.error) * 20), setting.work


def step(reading: Reading, goal: Setting) -> Setting:
    """The goal if it is near enough to trust, or else a far cheaper setting on the way."""
    size, far = reading.rule.size, goal.cells / reading.cells
    reach, short = (CELL_REACH, _SHORT) if reading.power == 2 else (_PLANE_REACH, _PLANE_SHORT)
    is_near = far <= reach and goal.rule.size <= _NODE_REACH * size
    if is_near and goal.work <= _WORK_REACH * reading.work:
        return goal
    counts = _cell_counts(reading.cells)
    cells = int(counts[counts <= reading.cells * np.clip(far / short, 1, short + 1)][-1])
    # Nodes are wasted until the grid is within sight. Then the goal's own tell most about it.
    most = goal.rule.size / (1 if far >= short else 2)
    most = min(most, size * (_NODE_REACH if far < 4 * reach else 2))
    return _setting(reading, cells, most)


def aside(rival: Reading, leader: Reading, goal: Setting, accuracy: float) -> Setting | None:
    """A cheap trial of a candidate that may only trail because its forecast is out of date."""
    size, error = rival.rule.size, rival.inputs.sum(axis=0).max()
    if rival.cells < leader.cells and error < leader.inputs.sum(axis=0).max():
        trial, share = _setting(rival, leader.cells, size), 1 / 4
    elif error > accuracy / 2 and (max(rival.rule.counts) < _FEW or rival.inputs_order.min() > 1):
        trial, share = _setting(rival, rival.cells, size * 2 ** len(rival.rule.counts)), 1 / 16
    else:
        return None
    is_new = (trial.cells, trial.rule) != (rival.cells, rival.rule)
    is_cheap = trial.work < share * step(leader, goal).work
    return trial if is_new and is_cheap and trial.rule.size < goal.rule.size / 2 else None


def _setting(reading: Reading, cells: int, most: float) -> Setting:
    """With the largest rule of at `most` so many nodes, or else the reading's own."""
    *_, rule = reading.rule, *takewhile(lambda rule: rule.size <= most, _rules(reading))
    return Setting(cells, rule, _work(reading, cells, rule), np.inf)
