"""Warnings about a run's quantities."""

from collections.abc import Mapping
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rankwave.arrays import Array, Mask
from rankwave.equations.base import TINY
from rankwave.result.states import State, ValueState
from rankwave.schemes.discretisation import Discretisation, EvenDiscretisation
from rankwave.schemes.timing import outruns_steps
from rankwave.spec.physical import typical_speed
from rankwave.spec.quantities import Reduction

# A strong shock multiplies the depth or the density by this, within so many cells.
_STRONG, _SHOCK_CELLS = 1.4, 4
# Below this share of the deepest water, a jump is a front on dry land.
_THIN = 0.05
# It slows the flow by at least this share of the fastest wave.
_BRAKING = 0.02
# For `_is_sharp`: shocks measure 0.8 or more, and smooth humps about 0.5.
_SHARP = 0.7
_MOST_SAMPLES = 64
_HEATED_CELLS = 6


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
    equation, asked, found = problem.problem.equation, problem.asked.reductions, []
    has_extremes = any(each.op in ("peak", "maximum") for each in asked)
    if has_extremes and equation in ("shallow-water", "euler"):
        found.append(
            "quantities: a peak or a maximum behind a strong shock can be too high by 1% of the "
            "jump, and by several on a wall. No finer grid removes that, and no error counts it."
        )
    if equation == "euler" and any(_reads_density_at_wall(problem, each) for each in asked):
        found.append(
            "quantities: where a strong shock leaves a wall, the last few cells are too hot and "
            "too thin, by up to 10% or so on any grid, and no error counts it. Read a density or "
            "a temperature ten cells from the wall."
        )
    return found if found and _has_strong_shock(problem, state, share) else []


def _reads_density_at_wall(discrete: Discretisation, call: Reduction) -> bool:
    problem = discrete.problem
    walls = [divmod(k, 2) for k, side in enumerate(problem.sides) if side.kind == "wall"]
    if "rho" not in call.args[0].names or call.op in ("integral", "crossing"):
        return False
    if call.op != "at":
        return bool(walls)
    for axis, end in walls:
        position, ends = call.args[1 + axis], problem.axes[axis]
        if position.names <= problem.constants.keys():
            cell = (ends[1] - ends[0]) / discrete.grid.counts[axis]
            if abs(position.evaluate(problem.constants) - ends[end]) < _HEATED_CELLS * cell:
                return True
    return False


def _has_strong_shock(problem: Discretisation, state: State, share: float) -> bool:
    some = slice(None, None, 1 + int(len(state.space.weights) / (share * _MOST_SAMPLES)))
    if isinstance(state, ValueState):
        rows = state.values[some]
    else:
        rows = state.mapped(lambda of: state.space.to_nodes(of)[:, some])(slice(None)).T
    shape = problem.grid.shape
    depth, *momenta = rows.reshape(len(rows), -1, *shape).swapaxes(0, 1)
    thin = _THIN * depth.max(axis=tuple(range(1, depth.ndim)), keepdims=True)
    least_braking = _BRAKING * typical_speed(problem.problem)
    surface = None
    for axis, momentum in zip((-1, -2), momenta[: len(shape)], strict=False):
        along = partial(np.swapaxes, axis1=axis, axis2=-1)
        low, is_jump = _jumps(along(depth), thin)
        if not is_jump.any():
            continue
        # Over a step in the bed, or across a contact, the depth or the density jumps with no shock.
        if surface is None:
            bed = problem.mesh.within(problem.problem.pde.term("bed"), problem.parameters.row(some))
            surface = depth + bed.reshape(-1, *shape)
        rise = np.abs(_across(along(surface)))
        braking = -_across(along(momentum / np.maximum(depth, thin + TINY)))
        is_shock = is_jump & (rise > (_STRONG - 1) * low) & (braking > least_braking)
        if (is_shock & _is_sharp(along(surface))).any():
            return True
    return False


def _across(rows: Array) -> Array:
    """The change over each stretch of cells that is as wide as a shock."""
    return rows[..., _SHOCK_CELLS:] - rows[..., :-_SHOCK_CELLS]


def _is_sharp(rows: Array) -> Mask:
    """For each such stretch, whether its middle half has most of the variation around it.

    On a coarse grid a smooth hump is as steep as a shock, but spreads its change evenly.
    """
    quarter = _SHOCK_CELLS // 4
    middle = rows[..., 3 * quarter : -quarter] - rows[..., quarter : -3 * quarter]
    steps = np.pad(np.abs(np.diff(rows)), [(0, 0)] * (rows.ndim - 1) + [(2 * quarter,) * 2])
    around = sliding_window_view(steps, 2 * _SHOCK_CELLS, axis=-1).sum(axis=-1)
    return np.abs(middle) > _SHARP * around


def _jumps(rows: Array, thin: Array) -> tuple[Array, Mask]:
    """For each such stretch: its lower end, and whether it is a strong jump between wet cells."""
    pair = rows[..., :-_SHOCK_CELLS], rows[..., _SHOCK_CELLS:]
    low, high = np.minimum(*pair), np.maximum(*pair)
    beyond = np.minimum(np.roll(low, _SHOCK_CELLS, -1), np.roll(low, -_SHOCK_CELLS, -1))
    return low, (beyond > thin) & (high > _STRONG * low)
