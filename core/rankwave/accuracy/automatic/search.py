"""Solve, judge and refine, until the accuracy is met or the budget is spent."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from rankwave.accuracy.automatic.forecast import Setting, aside, merit, step, target
from rankwave.accuracy.automatic.levelled import Levels
from rankwave.accuracy.automatic.maps import map_warnings
from rankwave.accuracy.automatic.reading import Reader, Reading
from rankwave.accuracy.automatic.report import reported
from rankwave.accuracy.automatic.rules import Gauss, Rule, first_rules
from rankwave.accuracy.automatic.trials import Trials
from rankwave.arrays import Array
from rankwave.errors import DivergenceError, LimitError, SpecError
from rankwave.result import Result
from rankwave.solver.audit.divergence import ASK_FOR_ACCURACY
from rankwave.solver.ensemble.batches import Spread
from rankwave.solver.ensemble.samples import WorkError
from rankwave.solver.ensemble.threads import one_thread
from rankwave.spec import Spec
from rankwave.spec.quantities import is_test

# The work of solving and judging a setting, over that of solving it.
_WITH_JUDGING = 1.7
# The work of a whole search, as its progress takes it before the first trials.
_FIRST_GUESS = 1e8
# A setting that cannot meet the accuracy must at least cut the error to this share.
_WORTHWHILE = 0.8
# Sobol indices get at least this many samples over the accuracy, up to a limit.
_INDEX_SAMPLES, _MOST_INDEX_SAMPLES = 10, 4096
# Keeping every frame that was asked for is worth this many times the work.
_FOR_FRAMES = 3
# A variance that is next to nothing is not given up before this share of the budget is spent.
_EARNEST = 1 / 20


def search(spec: Spec, progress: Callable[[float], None] | None, spread: Spread | None) -> Result:
    assert spec.accuracy
    started = time.perf_counter()
    with one_thread(), np.errstate(all="ignore"):
        found = _Search(spec, Trials(spec, progress, spread))
        try:
            result, reading = found.finish()
            result._record.warnings += map_warnings(found.trials, result, spec.accuracy)
        except DivergenceError as error:
            remedies = [remedy for remedy in error.remedies if remedy != ASK_FOR_ACCURACY]
            raise DivergenceError(error.cause, remedies) from None
    found.trials.progress.show(1.0)
    return reported(spec, result, reading, found.trials.spent, time.perf_counter() - started)


class _Search:
    def __init__(self, spec: Spec, trials: Trials) -> None:
        assert spec.accuracy
        self.trials = trials
        self._accuracy, self._least = spec.accuracy, trials.grids.least
        self._frames = spec.output.frames
        count = _INDEX_SAMPLES / spec.accuracy if spec.output.sensitivity else 0
        has_tests = any(is_test(spec.problem, text) for text in spec.scalars.values())
        self._first_rules = first_rules(
            spec.problem.inputs, min(count, _MOST_INDEX_SAMPLES), trials.grids.dimensions, has_tests
        )
        self._reader = Reader(self.trials, spec.accuracy)
        # Each candidate's last reading, and the run that was taken furthest.
        self._readings: dict[type[Rule], Reading] = {}
        self._best: tuple[Result, Reading] | None = None
        self._essentials_only = False
        self._levels = Levels(spec, trials)

    def finish(self) -> tuple[Result, Reading]:
        first = self.trials.grids.first
        waiting = [(first, rule) for rule in self._first_rules]
        self.trials.progress.expect(0, _FIRST_GUESS)
        with suppress(WorkError):
            while setting := waiting.pop(0) if waiting else self._next():
                if self._meets(*setting) or self._shortcut(waiting):
                    break
        if not self._best:
            cells = " × ".join(map(str, self.trials.grid(first).counts))
            raise LimitError(
                "budget",
                f"it does not cover a first trial on {cells} cells: raise budget.work and "
                "budget.memory_mb, or shorten problem.t_end",
            )
        result, reading = self._best
        if self.trials.sample_sets(reading.rule):
            with suppress(WorkError):
                return self._with_indices(reading)
        return result, reading

    def _with_indices(self, reading: Reading) -> tuple[Result, Reading]:
        """The last run again, with Sobol indices; in full, if low rank would miss the accuracy."""
        result = self.trials.run(reading.cells, reading.rule, sensitivity=True)
        ranked = reading.with_rank(self.trials.rank_error)
        if self._error(reading) <= self._accuracy < self._error(ranked):
            self.trials.trusts_low_rank = False
            return self._with_indices(reading)
        return result, ranked

    def _pursued(self, reading: Reading) -> Reading:
        return reading.essential() if self._essentials_only else reading

    def _error(self, reading: Reading) -> float:
        return self._pursued(reading).errors.max()

    def _meets(self, cells: int, rule: Rule) -> bool:
        """Solve and read a setting, and tell whether it will do."""
        try:
            result = self.trials.run(cells, rule)
            reading = self._reader.read(result, rule)
        except (SpecError, DivergenceError):
            # Gauss nodes lie further out than samples do, where the data may make no sense.
            if not (isinstance(rule, Gauss) and rule.counts):
                raise
            self._readings.pop(Gauss, None)
            return False
        for other in self._readings.values():
            # Fewer cells do no better than more, once the nodes are enough to tell.
            is_rival = type(other.rule) is not type(rule) and other.cells > cells
            if is_rival and other.inputs.sum(axis=0).max() < self._accuracy / 2:
                reading = replace(reading, grid=np.maximum(reading.grid, other.grid))
        self._readings[type(rule)] = reading
        if not self._best or self._outranks(reading, self._best[1]):
            self._best = result, reading
        return self._error(reading) <= self._accuracy and cells >= self._least

    def _shortcut(self, waiting: list[tuple[int, Rule]]) -> bool:
        """Whether a multilevel run has met the accuracy, in place of the leader's last steps."""
        leader = None if waiting else self._leader()
        found = leader and self._levels.attempt(leader[1])
        self._best = found or self._best
        return bool(found)

    def _outranks(self, reading: Reading, other: Reading) -> bool:
        """A finer run of one candidate knows better, even if its error is thought larger."""
        if type(reading.rule) is type(other.rule):
            return True
        return self._standing(reading) < self._standing(other)

    def _standing(self, reading: Reading) -> tuple[bool, float, float]:
        essential = max(reading.essential().errors.max(), self._accuracy)
        return reading.cells < self._least, essential, reading.errors.max()

    def _next(self) -> tuple[int, Rule] | None:
        """The setting to try, or None if the budget has room for no better one."""
        leader = self._leader()
        is_lost = not leader or leader[0].error > self._accuracy
        if is_lost and self.trials.spent > _EARNEST * self.trials.left:
            # A standing jump gives a steady discharge a false spread that no budget removes.
            self._essentials_only = True
            leader = self._leader()
        if not leader:
            return None
        goal, reading = leader
        rivals = (each for each in self._readings.values() if each.rule != reading.rule)
        asides = (aside(self._pursued(each), reading, goal, self._accuracy) for each in rivals)
        setting = next(filter(None, asides), step(reading, goal))
        ahead = _WITH_JUDGING * (goal.work + (setting is not goal) * setting.work)
        ahead += self.trials.sample_sets(goal.rule) * goal.work
        self.trials.progress.expect(self.trials.spent, ahead)
        return setting.cells, setting.rule

    def _leader(self) -> tuple[Setting, Reading] | None:
        """The goal and the reading of the candidate that promises the most for the least work."""
        goals = [
            (goal, reading)
            for reading in map(self._pursued, self._readings.values())
            if (goal := target(reading, self._accuracy, self._least, self._fits))
            and self._is_worthwhile(goal, reading)
        ]
        return min(goals, key=lambda pair: self._merit(pair[0]), default=None)

    def _merit(self, goal: Setting) -> tuple[float, float]:
        """Samples can be dropped to make room for frames, and Gauss nodes cannot."""
        is_short = self.trials.frames(goal.cells, goal.rule) < self._frames
        return merit(goal._replace(work=goal.work * (_FOR_FRAMES if is_short else 1)))

    def _fits(self, cells: Array, rule: Rule, work: Array) -> np.ndarray:
        has_room = self.trials.frames(cells, rule) >= 2
        return has_room & (
            (_WITH_JUDGING + self.trials.sample_sets(rule)) * work <= self.trials.left
        )

    def _is_worthwhile(self, goal: Setting, reading: Reading) -> bool:
        assert self._best
        best = self._best[1]
        if (goal.cells, goal.rule) == (reading.cells, reading.rule):
            return False
        if best.cells < self._least:
            return True
        error = self._error(best)
        return error > self._accuracy and goal.error <= max(self._accuracy, _WORTHWHILE * error)
