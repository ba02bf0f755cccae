"""Two solutions on a far finer grid: they see the waves that a grid and its halves all wipe out."""

import numpy as np

from rankwave.accuracy.automatic.grid_error import extrapolated, nearby
from rankwave.accuracy.automatic.moments import line, norm
from rankwave.accuracy.automatic.trials import Trials
from rankwave.arrays import Array
from rankwave.spaces.samples import draw

_COUNT, _LEAST_CELLS = 2, 1024
# Its work, as a share of the judged solve's.
_SHARE = 0.1
# One solution's error scatters with where its shocks lie in their cells.
_MARGIN = 2.0


class Scout:
    def __init__(self, trials: Trials) -> None:
        self._trials = trials
        self._nodes = draw(trials.problem.inputs, _COUNT, "sobol", 0)
        self._far = np.empty(0)

    def error(self, cells: int, nodes: int, frames: int, variance: Array) -> Array | float:
        """What the moments may lose beyond the error that extrapolation expects."""
        trials, far = self._trials, _LEAST_CELLS
        while _COUNT * (2 * far) ** 2 <= _SHARE * nodes * cells**2:
            far *= 2
        while trials.expected(far, _COUNT) > trials.left / 2:
            far //= 2
        if far >= 2 * cells and far > self._far.shape[-1]:
            self._far = trials.solve(far, self._nodes)
        if (far := self._far.shape[-1]) < 2 * cells:
            return 0.0
        ladder = [trials.coarsened(cells, self._nodes, frames, part) for part in (1, 2, 4)]
        found = nearby(self._far - line(ladder[0], far)).mean(axis=0)
        expected = extrapolated(ladder, far)[0].mean(axis=0)
        hidden = np.where(found > _MARGIN * expected, found - expected, 0)
        return norm(np.array([hidden, hidden * (hidden + 2 * np.sqrt(line(variance, far)))]))
