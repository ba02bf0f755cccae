"""Grids of one proportion, each known by one number: its `cells` along the longer side."""

from math import ceil, prod
from typing import Any

from rankwave.spec.accuracy import LEAST_CELLS, least_cells
from rankwave.spec.grid import FEWEST_CELLS, Counts, Grid, as_cells, cells_for
from rankwave.spec.problem import Problem

# The shorter side has at least this share of the cells, so that refining refines it too.
_THINNEST = 1 / 16
_FINE_LINE, _FINE_PLANE = 1024, 256


class Grids:
    """Their cells are square, unless those of the `given` grid are not, or the domain is thin."""

    def __init__(self, problem: Problem, given: Grid) -> None:
        counts = given.counts
        is_square = cells_for(problem, max(counts)) == given.cells
        sides = [high - low for low, high in problem.axes] if is_square else counts
        self._shares = [max(side / max(sides), _THINNEST) for side in sides]
        self.dimensions = len(counts)
        # The power of the cells by which the work grows, as the steps shorten too.
        self.power = self.dimensions + 1
        # The coarsest whose quarter is a grid, and one that is fine but affordable for a few nodes.
        self.first, self.fine = LEAST_CELLS, _FINE_LINE
        if problem.is_planar:
            usual = max(Grid(cells=least_cells(problem)).counts)
            self.first = max(usual, 4 * ceil(FEWEST_CELLS / min(self._shares) - 1e-9))
            self.fine = max(_FINE_PLANE, 2 * self.first)
        # The coarsest with the given cells each way.
        self.least = max(counts)
        while any(
            own < asked for own, asked in zip(self.shape(self.least), given.shape, strict=True)
        ):
            self.least += 1 + self.least // 64

    def shape(self, cells: int) -> tuple[int, ...]:
        if self.dimensions == 1:
            return (cells,)
        return tuple(max(FEWEST_CELLS, round(cells * share)) for share in reversed(self._shares))

    def counts(self, cells: int) -> Counts:
        return as_cells(self.shape(cells)[::-1])

    def count(self, cells: Any) -> Any:
        """About how many cells there are in all. It takes arrays too."""
        return prod(share * cells for share in self._shares)
