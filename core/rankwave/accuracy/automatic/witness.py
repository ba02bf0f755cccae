"""Many more nodes than a rule has, on a coarse grid: they see the tails and switches it misses."""

from typing import NamedTuple

import numpy as np

from rankwave.accuracy.automatic.ladder import Ladder
from rankwave.accuracy.automatic.moments import ROUNDING, moments, norm
from rankwave.accuracy.automatic.quantities import distance, statistics
from rankwave.accuracy.automatic.trials import Trials
from rankwave.accuracy.stored import FEWEST_HITS
from rankwave.arrays import Array
from rankwave.errors import DivergenceError, SpecError
from rankwave.spaces.refined import FULL_REACH, refinement
from rankwave.spaces.samples import scrambled_sobol

_SCRAMBLINGS = 4
_LEAST_COUNT, _LEAST_CELLS = 512, 16
# Points on the run's own grid, at a threshold: as a rule, and if the budget is short.
_THRESHOLD_COUNT, _FEWEST = 1024, 64
# Its work, as a share of the judged solve's.
_SHARE = 0.08
# Its own error may be this share of the accuracy, unless that takes more than so many points.
_DOUBT, _MOST_COUNT = 1 / 3, 2**14
# In normal scores. A spec's data have been checked a little beyond the first, and the rarest
# switch that is looked for lies within the second.
_REACHES = (4.7, 6.2, FULL_REACH)


class _Testimony(NamedTuple):
    """What the witness's own points give on one grid."""

    moments: Array
    standard_error: Array
    # Of the quantities: from all the points, and from each scrambling.
    statistics: Array
    replicas: list[Array]

    def against(self, found: Array, asked: Array, ladder: Ladder) -> tuple[Array, Array]:
        """How far these moments and statistics are from its own, and how far its own may be off."""
        unit = ladder.units.of_witness(self.moments, found)
        spread = np.fmax(self.statistics[1], ladder.quantities.unit)
        scatter = np.mean([distance(each, self.statistics, spread) for each in self.replicas], 0)
        return (
            np.hstack(
                [norm(found - self.moments) / unit, distance(asked, self.statistics, spread)]
            ),
            np.hstack([norm(self.standard_error) / unit, scatter / np.sqrt(_SCRAMBLINGS - 1)]),
        )


class Witness:
    def __init__(self, trials: Trials, accuracy: float) -> None:
        self._trials, self._accuracy = trials, accuracy
        self._design = design = refinement(trials.problem)
        reaches = _REACHES[1:] if design.has_switches else _REACHES
        enough = (reach for reach in reaches if max(design.beyond(reach)) < accuracy / 10)
        self._reach = next(enough, FULL_REACH)
        self._heard: dict[tuple[int, int], _Testimony] = {}

    def error(self, ladder: Ladder, own: Array) -> Array:
        """The relative error of these very nodes, which they themselves put at `own`."""
        cells, space = ladder.cells, ladder.space
        count, grids = max(_LEAST_COUNT, 1 << (space.size - 1).bit_length()), self._trials.grids
        coarse, power = max(_LEAST_CELLS, grids.first // 4), grids.power
        while _SCRAMBLINGS * count * (2 * coarse) ** power <= _SHARE * space.size * cells**power:
            coarse *= 2
        while True:
            error = self._error_on(coarse, count, ladder)
            # On very few cells a moving wave ripples, which a small rule cannot follow.
            coarse *= 2
            if (
                np.all(error <= np.maximum(own, _DOUBT * self._accuracy))
                or count > _LEAST_COUNT
                or coarse > min(grids.first, cells / 2)
                or not self._affords(coarse, count)
            ):
                return error + np.array(self._design.beyond(self._reach))[:, None]

    def at_thresholds(self, ladder: Ladder, is_near: np.ndarray) -> tuple[Array, Array, float]:
        """For quantities whose nodes come near a threshold, but are all on one side of it.

        A coarse grid smears away the peaks by which a few inputs pass it, so this takes the run's
        own. It gives their errors, what those are relative to, and the probability left unseen.
        """
        count, cells = _THRESHOLD_COUNT, ladder.cells
        while count > _FEWEST and self._trials.expected(cells, count) > self._trials.left / 4:
            count //= 2
        seen = statistics(*self._scrambling(cells, count, 1)[1:])
        varies = is_near & (seen[1] > ROUNDING * np.abs(seen[0]))
        spreads = np.where(varies, seen[1], ladder.quantities.unit)
        errors = is_near * distance(ladder.quantities.found, seen, spreads)
        return errors, spreads, FEWEST_HITS / count

    def _error_on(self, cells: int, count: int, ladder: Ladder) -> Array:
        space = ladder.space
        values, _, asked, _ = self._trials.solve(cells, space.nodes)
        judged = moments(values, space.weights), statistics(asked, space.weights)
        while True:
            gap, doubt = self._testimony(cells, count).against(*judged, ladder)
            count *= 4
            if (
                np.all(doubt <= _DOUBT * np.maximum(self._accuracy, gap))
                or count > max(_MOST_COUNT, space.size)
                or not self._affords(cells, count)
            ):
                return np.maximum(gap, doubt)

    def _affords(self, cells: int, count: int) -> bool:
        return self._trials.expected(cells, _SCRAMBLINGS * count) <= self._trials.left / 4

    def _testimony(self, cells: int, count: int) -> _Testimony:
        """From several scramblings of `count` points. It serves every rule of the search."""
        if (cells, count) not in self._heard:
            found, values, weights = zip(
                *(self._scrambling(cells, count, 1 + seed) for seed in range(_SCRAMBLINGS)),
                strict=True,
            )
            self._heard[cells, count] = _Testimony(
                np.mean(found, axis=0),
                np.std(found, axis=0, ddof=1) / np.sqrt(_SCRAMBLINGS),
                statistics(np.vstack(values), np.hstack(weights)),
                list(map(statistics, values, weights)),
            )
        return self._heard[cells, count]

    def _scrambling(self, cells: int, count: int, seed: int) -> tuple[Array, Array, Array]:
        """The moments, the quantities' values and their weights."""
        even = scrambled_sobol(len(self._trials.problem.inputs), count, seed)
        nodes, weights = self._design.rule(even, self._reach)
        try:
            solved = self._trials.solve(cells, nodes)
        except (SpecError, DivergenceError):
            # Inputs that no run will ever draw need not be physical.
            if self._reach < 3.5:
                raise
            self._reach -= 0.7
            return self._scrambling(cells, count, seed)
        return moments(solved.values, weights), solved.quantities, weights
