"""A finer, second-order solve at each of many values of the inputs."""

from collections.abc import Iterator, Mapping

import numpy as np

from rankwave.accuracy.maps import filler
from rankwave.accuracy.norms import Moments
from rankwave.accuracy.reference.quadrature import RunCells
from rankwave.accuracy.reference.rules import reaches, sobol_rule
from rankwave.accuracy.resolution import Numerical, crossings, numerical_resolution
from rankwave.arrays import MEMORY_BLOCK, Array, blocks
from rankwave.errors import RankwaveError
from rankwave.formula.graph import symbol
from rankwave.schemes.cells import Cells
from rankwave.solver.audit.losses import cell_misses, grid_misses
from rankwave.solver.ensemble.samples import solve_samples
from rankwave.spaces.base import Points
from rankwave.spaces.refined import refinement
from rankwave.spaces.samples import point_count
from rankwave.spec.grid import Grid, as_cells
from rankwave.spec.physical import sizes
from rankwave.spec.problem import Problem

_TRIAL_CELLS, _TRIAL_NODES, _TIMED_NODES = 16, 256, 8
# Averaging one node's data may take this long, if they are finer than the cells.
_ROUGH_START_SECONDS = 2e-3
# By how much the far tails may raise the work, and if they hold over this share of a variance.
_FOR_TAILS, _FOR_HEAVY_TAILS, _LEFT_IN_TAILS = 1.5, 8, 1e-3


def fields_at(
    problem: Problem,
    grid: Grid,
    nodes: Points,
    most_work: float = np.inf,
    alone: bool = True,
    maps: Mapping[str, str] | None = None,
) -> Iterator[dict[str, Array]]:
    """Every field at t_end, conserved or derived, and the `maps` with their gaps filled.

    They come in batches of a row per node.
    """
    mesh, count = Cells(problem, grid.cells, grid.initial == "averages"), point_count(nodes)
    for part in blocks(count, len(problem.fields) * grid.count, MEMORY_BLOCK):
        batch = {name: at[part] for name, at in nodes.items()}
        solved = solve_samples(
            problem, grid, batch, most_work=most_work, alone=alone, quantities=maps
        )
        q, most_work = solved.values, most_work - solved.work
        fields = dict(zip(problem.fields, q.swapaxes(0, 1), strict=True))
        values = problem.constants | batch
        fields |= {name: mesh.derived(name, q, values) for name in problem.derived}
        for index, (name, text) in enumerate((maps or {}).items()):
            assert solved.maps is not None
            fields[name] = np.nan_to_num(solved.maps[:, index], nan=filler(problem, text))
        yield {name: rows.reshape(-1, *grid.shape) for name, rows in fields.items()}


def affordable(problem: Problem, counts: tuple[int, ...]) -> tuple[Numerical, float]:
    """The resolution and the reach, corrected by the counted work of trial solves."""
    level = numerical_resolution(problem, counts)
    if not problem.inputs:
        return level, reaches(problem)[-1]
    # A glance at the data misses their pulses, and the steps that those take.
    some = sobol_rule(problem, _TIMED_NODES, reaches(problem)[0]).nodes
    updates = solve_samples(problem, level.coarser(4), some).work / len(problem.fields)
    seconds = max(level.seconds, 4 ** (len(counts) + 1) * level.update * updates / _TIMED_NODES)
    if cell_misses(problem, counts):
        seconds += _ROUGH_START_SECONDS
    trial = level.coarser(max(level.grid.counts) // _TRIAL_CELLS)
    reach, factor = _reach(problem, trial, level.costing(seconds).nodes)
    return level.costing(factor * seconds), reach


def _reach(problem: Problem, grid: Grid, count: int) -> tuple[float, float]:
    """How far the inputs keep the data physical and the waves not too fast; and at what cost."""
    reach, *further = reaches(problem)
    if not further:
        return reach, 1.0

    def work(reach: float, most: float) -> int:
        nodes = sobol_rule(problem, count, reach).nodes
        ends = [end for at in nodes.values() for end in (at.argmin(), at.argmax())]
        tried = np.union1d(ends, np.arange(min(count, _TRIAL_NODES)))
        solved = solve_samples(problem, grid, {n: at[tried] for n, at in nodes.items()}, None, most)
        return solved.work

    spent = least = work(reach, np.inf)
    for each in further:
        matters = refinement(problem).beyond(reach)[1] > _LEFT_IN_TAILS
        try:
            reach, spent = each, work(each, (_FOR_HEAVY_TAILS if matters else _FOR_TAILS) * least)
        except RankwaveError:
            break
    return reach, spent / least


def cells_of(problem: Problem, grid: Grid) -> RunCells:
    return RunCells(grid.shape, problem.is_planar or _misses_data(problem, grid.count))


def _misses_data(problem: Problem, cells: int) -> bool:
    """Whether the data have a pulse that falls between centres, at once or when it has come in."""
    if grid_misses(problem, "x", cells):
        return True
    if "t" not in problem.used:
        return False
    # Twice, as a pulse may fill whole cells by luck, and where it ends up is anyone's guess.
    count = crossings(problem, cells)
    missed = (grid_misses(problem, "t", each) for each in (count, count - count // 7))
    return any(path.startswith("boundary") for paths in missed for path in paths)


def natural_scales(problem: Problem, profiles: Mapping[str, Moments]) -> dict[str, float]:
    """Each field's, at the mean state. For a derived one, how far the others' would move it."""
    pde, shape = problem.pde, profiles[problem.fields[0]].mean.shape
    medians = {name: float(law.ppf(0.5)) for name, law in problem.inputs.items()}
    values = problem.constants | medians | sizes(problem)
    names = [f"${name}" for name in problem.fields]
    q = np.array([profiles[name].mean.ravel() for name in problem.fields])
    at = {**values, **dict(zip(names, q, strict=True))}
    state = pde.primitive(tuple(map(symbol, names)))
    scales = np.array([scale.evaluate(at) for scale in pde.scales(state)])
    found = dict(zip(problem.fields, scales.mean(axis=1).tolist(), strict=True))
    moved = np.array([q, *(q + np.eye(len(q))[k, :, None] * scales for k in range(len(q)))])
    for name in problem.derived:
        first, *others = Cells(problem, as_cells(shape[::-1]), False).derived(name, moved, values)
        found[name] = float(np.abs(np.array(others) - first).mean(axis=1).max())
    return found
