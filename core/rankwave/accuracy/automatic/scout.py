"""Two solutions on a far finer grid: they see what a grid and its halves all wipe out alike."""

from collections.abc import Callable
from math import ceil

import numpy as np
from scipy.ndimage import maximum_filter

from rankwave.accuracy.automatic.grid_error import extrapolated, nearby
from rankwave.accuracy.automatic.ladder import Ladder
from rankwave.accuracy.automatic.moments import norm
from rankwave.accuracy.automatic.trials import Trials
from rankwave.accuracy.grids import Grids
from rankwave.arrays import Array, line_through
from rankwave.equations.base import TOP_SPEED
from rankwave.schemes.averaging.misses import Misses
from rankwave.solver.audit.losses import cell_misses, grid_misses
from rankwave.solver.ensemble.samples import Samples
from rankwave.spaces.base import Points
from rankwave.spaces.samples import draw
from rankwave.spec.physical import Values, sizes
from rankwave.spec.problem import Problem

_COUNT = 2
# Its work, as a share of the judged solve's, unless the data or its own findings call for more.
_SHARE = 0.06
# One solution's error scatters with where its shocks lie in their cells: in size, and in square.
_MARGIN, _SQUARE_MARGIN = 2.0, 4.0
# What the two solutions miss alike is no variance: they must differ by this share of its square.
_VARYING = 1e-4
# A trace of this share of the accuracy may be all that is left of something large. It is followed
# to finer grids for as long as it grows by this factor.
_TRACE, _GROWING = 0.01, 1.5
# The data are searched up to so many cells, by dimensions. A wave needs this many times those
# that hold it.
_MOST_SEARCHED, _FOR_WAVES = {1: 2**17, 2: 512}, 4
_FINE_TIMES = 1024


class Scout:
    def __init__(self, trials: Trials, accuracy: float) -> None:
        self._trials, self._accuracy = trials, accuracy
        self._nodes = draw(trials.problem.inputs, _COUNT, "sobol", 0)
        self._needed = _cells_for_data(trials.problem, trials.grids)
        self._least = min(trials.grids.fine, _viscous_cells(trials.problem, self._nodes))
        self._last_two: list[tuple[int, Samples]] = []
        self._cells = self._work = 0

    def sees_data(self, cells: int) -> bool:
        """Whether it, or a run on `cells`, has had the narrowest pulse and the shortest wave."""
        return max(cells, self._cells) >= self._needed

    def error(self, ladder: Ladder, expected: float, nodes: int) -> Array | float:
        """The relative errors beyond extrapolation's, of which the worst is `expected`.

        It looks further if the run that is judged has many `nodes`.
        """
        cells, grids = ladder.cells, self._trials.grids
        affordable = cells * (_SHARE * nodes / _COUNT) ** (1 / grids.power) / 2
        # On a rectangle, chasing what no grid will hold would spend a third of the budget.
        is_vain = grids.dimensions == 2 and self._needed == np.inf
        wanted = max(self._least, 0 if is_vain else self._needed, affordable)
        while wanted > max(cells, self._cells):
            finer = self._cells * (4 if wanted > 2 * self._cells else 2)
            if not self._goes_to(finer or ceil(min(wanted, grids.fine) / 2)):
                break
        if ladder.has_quantities:
            # Their errors swing with where a gauge lies in its cell, which three grids may hide.
            self._goes_to(2 * cells)
        if self._cells < 2 * cells:
            return 0.0
        own = [self._trials.coarsened(ladder.plan, self._nodes, k) for k in (1, 2, 4)]
        fields = slice(len(self._trials.problem.fields))
        while True:
            before, hidden = (
                _hidden(far, grids.shape(n), own, ladder) for n, far in self._last_two
            )
            trace = max(_TRACE * self._accuracy, _GROWING * before[:, fields].max())
            is_trace = trace < hidden[:, fields].max() < self._accuracy
            if grids.dimensions == 2:
                # Each look costs eight times the last, so it must be able to change the verdict.
                is_trace &= expected <= self._accuracy and self._cells <= grids.fine
            if not (is_trace and self._goes_to(2 * self._cells)):
                return hidden

    def _goes_to(self, cells: int) -> bool:
        """Solve on so many cells, or on as many as the budget allows, if that is any finer."""
        trials, present, power = self._trials, self._cells, self._trials.grids.power
        rate = self._work / present**power if present else trials.expected(1, _COUNT)
        while cells > present and rate * cells**power > trials.left / 3:
            cells //= 2
        if cells <= max(present, 4):
            return False
        spent, far = trials.spent, (cells, trials.solve(cells, self._nodes))
        self._last_two = [self._last_two[-1] if present else far, far]
        self._cells, self._work = cells, trials.spent - spent
        return True


def _hidden(far: Samples, shape: tuple[int, ...], own: list[Samples], ladder: Ladder) -> Array:
    """From the scouts on the far grid, and on the ladder's `own`."""
    of_fields = _hidden_in_fields(
        far.values.reshape(*far.values.shape[:2], *shape),
        ladder.unfolded([each.values for each in own]),
        ladder.unfolded(ladder.moments)[0][1],
    )
    found = np.nan_to_num(np.abs(far.quantities - own[0].quantities)).mean(axis=0)
    # The far grid has an error too, of first order at worst.
    found /= ladder.quantities.unit * (1 - min(ladder.cells / max(shape), 0.5))
    excess = np.maximum(found - ladder.quantities.single_error()[0], 0)
    return np.hstack([of_fields / ladder.units.values, [excess, excess]])


def _hidden_in_fields(far: Array, ladder: list[Array], variance: Array) -> Array:
    shape, axes = far.shape[2:], far.ndim - 2
    fine, half, quarter = (line_through(level, shape) for level in ladder)
    found = nearby(far - fine, axes).mean(axis=0)
    expected = _around(extrapolated(ladder, shape)[0].mean(axis=0))
    size = np.where(found > _MARGIN * expected, found - expected, 0)
    # A narrow pulse may hold much of the variance and little of the mean.
    found = nearby((far - fine) ** 2, axes).mean(axis=0)
    expected = _around(nearby((fine - half) ** 2 + (half - quarter) ** 2, axes).mean(axis=0))
    varies = nearby(np.var(far - fine, axis=0), axes) > _VARYING * found
    square = np.where(varies & (found > _SQUARE_MARGIN * expected), found, 0)
    return norm(np.array([size, square + 2 * size * np.sqrt(line_through(variance, shape))]), axes)


def _around(fields: Array) -> Array:
    """The most within a little way, as a shock lies a cell or two apart on different grids."""
    return maximum_filter(fields, [1, *(1 + cells // 16 for cells in fields.shape[1:])])


def _length(problem: Problem) -> float:
    return max(high - low for low, high in problem.axes)


def _speed(problem: Problem) -> float:
    """The top speed allows for three times that of the data."""
    return sizes(problem)[TOP_SPEED.value] / 3


def _viscous_cells(problem: Problem, nodes: Points) -> float:
    """Beyond so many cells, the viscosity wipes out far more than the scheme does."""
    values: Values = {**problem.constants, **nodes}
    least = min(np.min(term.evaluate(values)) for term in problem.pde.by_field("viscosity"))
    return 4 * _speed(problem) * _length(problem) / least if least > 0 else np.inf


def _cells_for_data(problem: Problem, grids: Grids) -> float:
    """The cells that hold the data in space, and the waves that the ends send in."""

    def in_space(cells: int) -> list[Misses]:
        return [*cell_misses(problem, grids.shape(cells)[::-1]).values()]

    def at_ends(parts: int) -> list[Misses]:
        found = grid_misses(problem, "t", parts)
        return [each for path, each in found.items() if path.startswith("boundary")]

    cells = _parts_for(in_space, grids.fine, _MOST_SEARCHED[grids.dimensions])
    if "t" in problem.used:
        travel = _speed(problem) * problem.t_end / _length(problem)
        cells = max(cells, _parts_for(at_ends, _FINE_TIMES, _MOST_SEARCHED[1]) / travel)
    return cells


def _parts_for(misses: Callable[[int], list[Misses]], fine: int, most: int) -> float:
    """Into how many parts a side or t must be cut. One count may suit a pulse by luck, not two."""
    parts, needed = fine // _FOR_WAVES, 0
    while parts <= max(2 * needed, fine // 2):
        if needed > most:
            return np.inf
        if missed := misses(parts):
            needed, has_waves = 2 * parts, any(each.waves for each in missed)
        parts *= 2
    return needed and needed * (_FOR_WAVES if has_waves else 1)
