"""How finely a reference is computed. It depends on the problem alone, never on the machine."""

from math import ceil
from typing import NamedTuple

from rankwave.accuracy.probe import Probe, probe_samples
from rankwave.spec import Spec
from rankwave.spec.grid import FEWEST_CELLS, Grid, as_cells
from rankwave.spec.problem import Problem

SLICE_SIDES = 1024

_CFL = 0.9
_EXACT_VALUES = 2**25
_MOST_NODES, _PLENTY, _LEAST_NODES = 8192, 256, 64
_FINE_CELLS = 2048
# A coarser grid than this says too little of its own error.
_TELLING_CELLS = 64
# For the fewest nodes on the finer of two grids, for more nodes than that, and for a slice.
_GRID_SECONDS, _NODE_SECONDS, _SLICE_SECONDS = 4.0, 1.5, 1.0
# For twice the cells each way, in two dimensions.
_PLANE_SECONDS = 20.0
# Setting up a node, whatever its grid.
_START_SECONDS = 5e-5
_MOST_CROSSINGS = 2**20


class Exact(NamedTuple):
    """`cells` is an odd multiple of the run's, to share its centres. Data have at most `sides`."""

    cells: int
    nodes: int
    sides: int


class Numerical(NamedTuple):
    """The grid's cells are a multiple of the run's. `update` is the time of one cell's step."""

    grid: Grid
    nodes: int
    update: float
    seconds: float

    @property
    def is_dear(self) -> bool:
        return self.nodes * self.seconds > _GRID_SECONDS

    def coarser(self, factor: int) -> Grid:
        counts = [max(FEWEST_CELLS, count // factor) for count in self.grid.counts]
        return self.grid.model_copy(update={"cells": as_cells(counts)})

    def coarsening_for(self, nodes: int) -> int | None:
        """The least that makes so many nodes affordable, unless it leaves too few cells."""
        factor, power = 2, len(self.grid.counts) + 1
        while nodes * self.seconds / factor**power > _NODE_SECONDS:
            factor *= 2
        return factor if min(self.grid.counts) >= _TELLING_CELLS * factor else None

    def costing(self, seconds: float) -> "Numerical":
        """With as many nodes as time allows, if each takes so long."""
        nodes, is_planar = self.nodes, len(self.grid.counts) == 2
        while nodes > _LEAST_NODES and nodes * seconds > _NODE_SECONDS * (1 + is_planar):
            nodes //= 2
        if is_planar and nodes == _LEAST_NODES and nodes * seconds > _PLANE_SECONDS:
            nodes //= 2
        return self._replace(nodes=nodes, seconds=seconds)


def exact_resolution(problem: Problem, cells: int) -> Exact:
    if not problem.inputs:
        return Exact(cells * max(3, 2**14 // cells | 1), 1, max(2**16, 4 * cells))
    fine = cells * max(3, 1536 // cells | 1)
    nodes = _MOST_NODES if len(problem.inputs) > 1 else _MOST_NODES // 2
    while nodes > 1024 and nodes * fine > _EXACT_VALUES:
        nodes //= 2
    return Exact(fine, nodes, max(1024, cells))


def _on(probe: Probe, counts: tuple[int, ...], factor: int) -> Numerical:
    """One node on a multiple of the cells, with whichever diffusion is quicker."""
    levels, counts = [], tuple(factor * count for count in counts)
    for implicit in (False, True)[: 1 + probe.problem.viscous]:
        keys = {"initial": "averages", "diffusion": "implicit" if implicit else "explicit"}
        grid = Grid.model_validate(
            {"cells": as_cells(counts), "cfl": _CFL, "scheme": "muscl", **keys}
        )
        update = probe.update_seconds("muscl", implicit)
        seconds = grid.count * probe.steps(counts, _CFL, implicit) * update + _START_SECONDS
        levels.append(Numerical(grid, 1, update, seconds + grid.count * probe.plane_seconds))
    return min(levels, key=lambda level: level.seconds)


def numerical_resolution(problem: Problem, counts: tuple[int, ...]) -> Numerical:
    probe = probe_samples(problem, 256)
    level = (_over_plane if problem.is_planar else _along_line)(probe, counts)
    return level._replace(nodes=_MOST_NODES if problem.inputs else 1).costing(level.seconds)


def _along_line(probe: Probe, counts: tuple[int, ...]) -> Numerical:
    """Four times the cells, or twice if that is too costly.

    A small grid is refined further, as long as that leaves time for plenty of nodes.
    """
    inputs = len(probe.problem.inputs)
    plenty = min(_PLENTY * inputs**2, 4 * _PLENTY) or _LEAST_NODES
    level = _on(probe, counts, max(4, ceil(256 / counts[0])))
    while 2 * level.grid.count <= _FINE_CELLS and 4 * plenty * level.seconds <= _NODE_SECONDS:
        level = _on(probe, level.grid.counts, 2)
    if (_LEAST_NODES if inputs else 1) * level.seconds > _GRID_SECONDS:
        level = _on(probe, counts, max(2, ceil(128 / counts[0])))
    return level


def _over_plane(probe: Probe, counts: tuple[int, ...]) -> Numerical:
    """Four times the cells each way, or twice, or at last the same; but its quarter is a grid."""
    inputs, least = len(probe.problem.inputs), ceil(4 * FEWEST_CELLS / min(counts))
    nodes = _LEAST_NODES * min(inputs, 2) or 1
    for factor, allowed in ((8, _NODE_SECONDS), (4, _GRID_SECONDS), (2, _PLANE_SECONDS)):
        if nodes * (level := _on(probe, counts, max(factor, least))).seconds <= allowed:
            return level
    return _on(probe, counts, least)


def slice_resolution(problem: Problem, counts: tuple[int, ...]) -> Numerical | None:
    """What fits in a request's time, or None if not even a coarse picture does."""
    probe = probe_samples(problem, 256)
    for factor, least in ((2, 4 * _LEAST_NODES), (1, _LEAST_NODES // 4)):
        level = _on(probe, counts, factor)
        if (nodes := int(_SLICE_SECONDS / level.seconds)) >= least:
            return level._replace(nodes=nodes)
    return None


def crossings(problem: Problem, cells: int) -> int:
    """How many cells the fastest wave crosses by t_end. Without waves, all of them."""
    left, right = problem.interval
    crossed = probe_samples(problem, 256).speed * problem.t_end / (right - left) * cells
    return ceil(min(crossed, _MOST_CROSSINGS)) or cells


def reference_seconds(spec: Spec, probe: Probe) -> float:
    """Assumes the exact solution for a steady, inviscid problem with a quadratic flux."""
    problem, cells = spec.problem, spec.grid.count
    is_exact = probe.is_quadratic and "t" not in problem.used and not problem.viscous
    is_exact &= not spec.maps
    seconds = 0.0
    if is_exact:
        exact = exact_resolution(problem, cells)
        seconds = exact.nodes * (10 * exact.cells + (10 + probe.initial_size) * exact.sides) * 1e-9
    # Quantities take solves of their own.
    if rounds := (not is_exact) + bool(spec.scalars):
        level = numerical_resolution(problem, spec.grid.counts)
        seconds += 1.3 * rounds * level.nodes * level.seconds
    return seconds
