"""Two solutions on a far finer grid: they see what a grid and its halves all wipe out alike."""

import numpy as np

from rankwave.accuracy.automatic.grid_error import extrapolated, nearby
from rankwave.accuracy.automatic.moments import line, norm
from rankwave.accuracy.automatic.trials import Trials
from rankwave.arrays import Array
from rankwave.equations.base import TOP_SPEED
from rankwave.solver.losses import grid_misses
from rankwave.spaces.samples import draw
from rankwave.spec.physical import sizes
from rankwave.spec.problem import Problem

_COUNT, _LEAST_CELLS = 2, 1024
# Its work, as a share of the judged solve's, unless the data or its own findings call for more.
_SHARE = 0.1
# One solution's error scatters with where its shocks lie in their cells: in size, and in square.
_MARGIN, _SQUARE_MARGIN = 2.0, 8.0
_VARYING = 1e-4
# A trace of this share of the accuracy may be all that is left of something large.
_TRACE, _GROWING = 0.01, 1.5
# The data are searched up to so many cells; a wave needs this many times those that hold it.
_MOST_SEARCHED, _FOR_WAVES = 2**17, 4


class Scout:
    def __init__(self, trials: Trials, accuracy: float) -> None:
        self._trials, self._accuracy = trials, accuracy
        self._nodes = draw(trials.problem.inputs, _COUNT, "sobol", 0)
        self._needed = _cells_for_data(trials.problem)
        self._far, self._work = np.empty(0), 0.0

    def sees_data(self, cells: int) -> bool:
        """Whether it, or a run on `cells`, has had the narrowest pulse and the shortest wave."""
        return max(cells, self._far.shape[-1]) >= self._needed

    def error(self, cells: int, nodes: int, frames: int, variance: Array, units: Array) -> Array:
        """The relative errors that there may be beyond those which extrapolation expects."""
        wanted = max(_LEAST_CELLS, self._needed, cells * np.sqrt(_SHARE * nodes / _COUNT) / 2)
        while wanted > max(cells, self._far.shape[-1]) and self._goes_finer(wanted):
            pass
        if self._far.shape[-1] < 2 * cells:
            return np.zeros_like(units)
        ladder = [self._trials.coarsened(cells, self._nodes, frames, part) for part in (1, 2, 4)]
        before, hidden = 0.0, _hidden(self._far, ladder, variance) / units
        while max(_TRACE * self._accuracy, _GROWING * before) < hidden.max() < self._accuracy:
            if not self._goes_finer(0):
                break
            before, hidden = hidden.max(), _hidden(self._far, ladder, variance) / units
        return hidden

    def _goes_finer(self, wanted: float) -> bool:
        """Solve on twice the cells, or on four times if they are `wanted`, if the budget allows."""
        trials, present = self._trials, self._far.shape[-1]
        if present:
            cells = present * (4 if wanted > 2 * present else 2)
            while self._work * (cells / present) ** 2 > trials.left / 3:
                cells //= 2
        else:
            cells = _LEAST_CELLS
            while trials.expected(cells, _COUNT) > trials.left / 3:
                cells //= 2
        if cells <= max(present, 4):
            return False
        spent = trials.spent
        self._far, self._work = trials.solve(cells, self._nodes), trials.spent - spent
        return True


def _hidden(far: Array, ladder: list[Array], variance: Array) -> Array:
    points = far.shape[-1]
    fine, half = (line(level, points) for level in ladder[:2])
    found, expected = (
        rows.mean(axis=0) for rows in (nearby(far - fine), extrapolated(ladder, points)[0])
    )
    size = np.where(found > _MARGIN * expected, found - expected, 0)
    # A narrow pulse may hold much of the variance and little of the mean.
    found, seen = (nearby(np.mean(change**2, axis=0)) for change in (far - fine, fine - half))
    varies = nearby(np.var(far - fine, axis=0)) > _VARYING * found
    square = np.where(varies & (found > _SQUARE_MARGIN * seen), found, 0)
    return norm(np.array([size, square + 2 * size * np.sqrt(line(variance, points))]))


def _cells_for_data(problem: Problem) -> float:
    """The cells that hold the data in x, and the waves that the ends send in."""
    cells = _parts_for(problem, "x", "")
    if "t" in problem.used:
        # The top speed allows for three times that of the data.
        travel = sizes(problem)[TOP_SPEED.value] / 3 * problem.t_end / np.ptp(problem.domain)
        cells = max(cells, _parts_for(problem, "t", "boundary") / travel)
    return cells


def _parts_for(problem: Problem, variable: str, section: str) -> float:
    """Into how many parts x or t must be cut. One count may suit a pulse by luck, but not two."""
    parts, needed = _LEAST_CELLS // _FOR_WAVES, 0
    while parts <= max(2 * needed, _LEAST_CELLS // 2):
        if needed > _MOST_SEARCHED:
            return np.inf
        found = grid_misses(problem, variable, parts)
        if missed := [each for path, each in found.items() if path.startswith(section)]:
            needed, has_waves = 2 * parts, any(each.waves for each in missed)
        parts *= 2
    return needed and needed * (_FOR_WAVES if has_waves else 1)
