"""Multilevel Monte Carlo in place of a last, large run of samples, where it promises less work.

Its quantiles rest on few samples, and it has no Sobol indices. So it is tried only for fields.
"""

from dataclasses import replace

import numpy as np

from rankwave.accuracy.automatic.forecast import CELL_REACH, Setting, foreseen, target
from rankwave.accuracy.automatic.grid_error import grid_error
from rankwave.accuracy.automatic.keeping import keeping
from rankwave.accuracy.automatic.moments import TINY, norm
from rankwave.accuracy.automatic.reading import SAFETY, Reading
from rankwave.accuracy.automatic.rules import Rule, Sobol
from rankwave.accuracy.automatic.trials import Trials
from rankwave.arrays import Array
from rankwave.result import Result
from rankwave.solver.ensemble.batches import BLOCKS
from rankwave.solver.multilevel import summed
from rankwave.solver.multilevel.allocation import allocate
from rankwave.solver.multilevel.stages import Stages
from rankwave.spec import Spec

# With fewer samples or less work than this, the levels' trials and set-up eat what they save.
_LEAST_SAMPLES, _LEAST_WORK = 1024, 5e8
# On Sobol points, its error is at most about this share of that of its count of random samples.
_EVENNESS = 0.6
# Beyond this many random samples for each Sobol point, those do too well to be beaten.
_MOST_GAIN = 32
# Of the plain run's work: the least that it may need, and the most that is risked on it.
_LEAST_SHARE, _MOST_SHARE = 0.05, 0.5
# Of the error that the plain run was allowed. The rest is for noise in the grid's estimate.
_AIM = 0.8


class Levels:
    def __init__(self, spec: Spec, trials: Trials) -> None:
        assert spec.accuracy
        self._spec, self._trials, self._accuracy = spec, trials, spec.accuracy
        self._is_open = not (spec.quantities or spec.output.sensitivity)

    def attempt(self, reading: Reading) -> tuple[Result, Reading] | None:
        """A run that meets the accuracy, with its errors. Only one is ever solved."""
        trials = self._trials
        if not (self._is_open and (goal := self._goal(reading))):
            return None
        allowed = _AIM * foreseen(reading, goal.cells, goal.rule)[1].max()
        needed = (_EVENNESS * _scatter(trials.samples).max() / allowed) ** 2
        if needed > _MOST_GAIN * goal.rule.size:
            return None
        plan, self._is_open = self._plan(goal, max(int(round(needed, -2)), goal.rule.size)), False
        most = min(_MOST_SHARE * goal.work, trials.left / 2)
        stages = Stages(plan, trials.progress.of(trials.spent, most), trials.left, trials.spread)
        try:
            chosen = allocate(plan, stages)
            if len(chosen.grids) < 3 or chosen.work > most:
                return None
            result, telescope = summed(plan, chosen, stages)
        finally:
            trials.spent += stages.work
        found = _judged(result, telescope.ladder[:-4:-1], reading, goal)
        return (result, found) if found.errors.max() <= self._accuracy else None

    def _goal(self, reading: Reading) -> Setting | None:
        """The plain run that would do, even beyond the budget, if it is near enough and large."""
        trials = self._trials
        is_sampled = isinstance(reading.rule, Sobol) and len(trials.samples) >= BLOCKS
        if not is_sampled or reading.barely_varies.any():
            return None

        def fits(cells: Array, rule: Rule, work: Array) -> np.ndarray:
            has_room = trials.frames(cells, rule) >= self._spec.output.frames
            return has_room & (_LEAST_SHARE * work <= trials.left)

        goal = target(reading, self._accuracy, trials.grids.least, fits)
        if not goal or goal.error > self._accuracy or goal.cells > CELL_REACH * reading.cells:
            return None
        return goal if goal.rule.size >= _LEAST_SAMPLES and goal.work >= _LEAST_WORK else None

    def _plan(self, goal: Setting, count: int) -> Spec:
        spec, grid = self._spec, self._trials.grid(goal.cells)
        kept = keeping(spec, grid.count, count, spec.output.frames)
        return Spec.read(
            {
                "problem": spec.problem,
                "grid": grid,
                "basis": {"count": count},
                "method": "multilevel",
                "output": {"frames": spec.output.frames, **kept},
            }
        )


def _judged(result: Result, ladder: list[Array], before: Reading, goal: Setting) -> Reading:
    """Each error is the measured one or the foreseen one, whichever is larger.

    The forecast holds what the search has seen of fine data, and of tails and switches.
    """
    assert result.sampling_errors
    errors = result.sampling_errors.fields.values()
    inputs = np.transpose([(each.relative_mean, each.relative_variance) for each in errors])
    grid = grid_error(ladder)[0] / _units(ladder[0].reshape(2, len(errors), -1))
    coarsest = replace(goal.rule, counts=(result.levels[0].samples,))
    foreseen_grid, foreseen_inputs = foreseen(before, goal.cells, coarsest)
    return replace(
        before,
        cells=goal.cells,
        rule=goal.rule,
        grid=np.maximum(SAFETY * grid, foreseen_grid),
        inputs=np.maximum(SAFETY * inputs, foreseen_inputs)[None],
    )


def _units(moments: Array) -> Array:
    mean, variance = moments
    return np.array([norm(np.sqrt(mean**2 + np.abs(variance))), norm(variance)]) + TINY


def _scatter(samples: Array) -> Array:
    """The relative errors that one random sample would have."""
    squares = np.square(samples - samples.mean(axis=0))
    moments = np.array([samples.mean(axis=0), squares.mean(axis=0)])
    return np.array([norm(samples.std(axis=0)), norm(squares.std(axis=0))]) / _units(moments)
