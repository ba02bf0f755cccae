"""Warnings about a run's quantities."""

from collections.abc import Mapping

import numpy as np

from rankwave.arrays import Array
from rankwave.result.states import State, ValueState
from rankwave.schemes.discretisation import Discretisation, EvenDiscretisation
from rankwave.schemes.timing import outruns_steps
from rankwave.spec.grid import Grid

# A strong shock multiplies the depth or the density by this, within so many cells.
_STRONG, _SHOCK_CELLS = 1.4, 4
# Below this share of the deepest water, a jump is a front on dry land.
_THIN = 0.05
_MOST_SAMPLES = 64


def missing_warnings(shares: Mapping[str, float]) -> list[str]:
    return [
        f"quantities.{name}: has no value with a probability of {missing:.3g}, as when a level is "
        "never reached. Its statistics are over the rest."
        for name, missing in shares.items()
        if missing
    ]


def timing_warnings(problem: Discretisation) -> list[str]:
    if not (isinstance(problem, EvenDiscretisation) and outruns_steps(problem)):
        return []
    return [
        f"quantities: one changes with t faster than the {problem.steps:,} steps can follow. "
        "Raise grid.cells, or ask for an accuracy."
    ]


def shock_warnings(problem: Discretisation, state: State, share: float) -> list[str]:
    """Of a state that holds this `share` of the run's samples."""
    has_extremes = any(each.op in ("peak", "maximum") for each in problem.asked.reductions)
    is_fluid = problem.problem.equation in ("shallow-water", "euler")
    if not (has_extremes and is_fluid and _has_strong_shock(state, problem.grid, share)):
        return []
    return [
        "quantities: a peak or a maximum behind a strong shock can be too high by 1% of the "
        "jump, and by several on a wall. No finer grid removes that, and no error counts it."
    ]


def _has_strong_shock(state: State, grid: Grid, share: float) -> bool:
    some = slice(None, None, 1 + int(len(state.space.weights) / (share * _MOST_SAMPLES)))
    if isinstance(state, ValueState):
        rows = state.values[some, : grid.count]
    else:
        rows = state.mapped(lambda of: state.space.to_nodes(of)[:, some])(slice(0, grid.count)).T
    samples = rows.reshape(-1, *grid.shape)
    deepest = samples.max(axis=tuple(range(1, samples.ndim)), keepdims=True)
    return any(_jumps(samples.swapaxes(axis, -1), deepest) for axis in range(1, samples.ndim))


def _jumps(rows: Array, deepest: Array) -> bool:
    pair = rows[..., :-_SHOCK_CELLS], rows[..., _SHOCK_CELLS:]
    low, high = np.minimum(*pair), np.maximum(*pair)
    beyond = np.minimum(np.roll(low, _SHOCK_CELLS, -1), np.roll(low, -_SHOCK_CELLS, -1))
    is_wet = beyond > _THIN * deepest
    return bool((is_wet & (high > _STRONG * low)).any())
