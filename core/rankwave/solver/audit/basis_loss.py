"""What a basis loses of how a problem's data vary with the inputs."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rankwave.arrays import Array, cell_centres, filled
from rankwave.formula.bounds import bounds
from rankwave.formula.parts import Part, Values
from rankwave.formula.roughness import JUMPS
from rankwave.formula.separable import evaluate_on_grid
from rankwave.spaces import ModalSpace, RandomSpace, TensorSpace
from rankwave.spaces.base import Points
from rankwave.spaces.refined import FULL_REACH, free_ranges, lattice, refinement
from rankwave.spec.problem import Problem, Written

_LEVELS = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
_PLACES, _CANDIDATES, _ZOOMS = 16, 256, 3
_MOST_PARTS = 8
_STEPS = {"x": 0.618034, "y": 0.732051, "t": 0.414214}
_DATA = ("initial", "boundary", "bed", "source")
# A spread below this share of the data's size is not worth a word.
_LEAST_SPREAD = 1e-6


class Gap(NamedTuple):
    """One statistic's error over all places as a share, and its two values where that is worst."""

    share: float
    held: float
    true: float


class Datum(NamedTuple):
    """A formula, or a part of one, with its value at some `places` for all of the inputs' law.

    `doubt` is the relative error of that mean and variance themselves.
    """

    path: str
    part: Part
    places: Values
    has_moving_jump: bool
    points: Points
    weights: Array
    values: Array
    doubt: tuple[float, float]

    def at(self, points: Points, count: int) -> Array:
        """A row per place."""
        return _values(self.part, self.places, points, count)

    def moment_gaps(self, mean: Array, variance: Array) -> tuple[Gap, Gap]:
        true_mean, true_variance = moments(self.values, self.weights)
        size = np.hypot(true_mean, np.sqrt(true_variance))
        spread = true_variance + (_LEAST_SPREAD * size) ** 2
        return _gap(mean, true_mean, size), _gap(variance, true_variance, spread)


@lru_cache(maxsize=1)
def data_parts(problem: Problem) -> list[tuple[Written, Part]]:
    """Each formula; of one in the fields too, each largest part without them."""
    fields, names = {*problem.fields, *problem.derived}, {*problem.spans, *problem.inputs}
    return [
        (each, part)
        for each in problem.formulas()
        if each.formula.names & names
        for part in Part.of(each.formula).parts(names, without=fields)[:_MOST_PARTS]
    ]


def _true_rule(problem: Problem) -> tuple[Points, Array]:
    refined, inputs = refinement(problem), len(problem.inputs)
    rule = refined.rule(lattice(inputs, 4096 if inputs > 2 or refined.has_switches else 1024))
    return refined.many() if refined.idle_switches(rule[0]) else rule


def random_data(problem: Problem) -> Iterator[Datum]:
    """The data that depend on the inputs; and of the coefficients, those that switch."""
    inputs, constants = problem.inputs, problem.constants
    rule = None
    for each, part in data_parts(problem):
        jumps = [op.names for op in part.operations(JUMPS) if op.names & inputs.keys()]
        is_data = each.path.startswith(_DATA) and part.names == each.formula.names
        if part.names.isdisjoint(inputs) or not (
            is_data or jumps or part.names & problem.spans.keys()
        ):
            continue
        points, weights = rule = rule or _true_rule(problem)
        places = {**constants, **_places(problem, part)}
        values = _values(part, places, points, len(weights))
        if not np.isfinite(values).all():
            # Far out, a formula may have no value: a run does not go there either.
            weights = weights * np.isfinite(values).all(axis=0)
            values, weights = np.nan_to_num(values, posinf=0, neginf=0), weights / weights.sum()
        moves = any(names & problem.spans.keys() for names in jumps)
        datum = Datum(each.path, part, places, moves, points, weights, values, (0.0, 0.0))
        half = datum.moment_gaps(*moments(values[:, ::2], weights[::2] / weights[::2].sum()))
        yield datum._replace(doubt=(half[0].share, half[1].share))


def space_gaps(datum: Datum, space: RandomSpace) -> tuple[Gap, Gap]:
    """Of the mean and the variance, as a run on `space` starts with them."""
    values = datum.at(space.nodes, len(space.weights))
    if not isinstance(space, ModalSpace):
        return datum.moment_gaps(*moments(values, space.weights))
    rows = space.project(values)
    return datum.moment_gaps(rows[:, 0], (rows[:, 1:] ** 2).sum(axis=1))


def quantile_gaps(datum: Datum, space: TensorSpace) -> dict[float, Gap]:
    """By level, of the polynomial that stands for the data, unless it is a plain line."""
    at_nodes = datum.at(space.nodes, len(space.weights))
    rows = space.project(at_nodes)
    energy, degree = (space.to_modal(rows) ** 2).sum(axis=0), space.indices.max(axis=1)
    is_linear = energy[degree > 1].sum() <= 1e-9 * energy[degree == 1].sum()
    if is_linear and space.indices.max(axis=0).min() > 3:
        return {}
    held = _quantiles(space.evaluator(datum.points)(rows), datum.weights)
    if not isinstance(space, ModalSpace):
        held = held.clip(at_nodes.min(axis=1), at_nodes.max(axis=1))
    true = _quantiles(datum.values, datum.weights)
    mean, variance = moments(datum.values, datum.weights)
    # The quartiles' distance, unless it is next to nothing, as for a rare switch.
    spread = np.maximum(true[3] - true[1], 0.05 * np.sqrt(variance)) + _LEAST_SPREAD * np.abs(mean)
    scales = np.maximum(spread, np.abs(true - true[2]))
    return {float(_LEVELS[k]): _gap(held[k], true[k], scales[k]) for k in (0, 2, 4)}


def moments(rows: Array, weights: Array) -> tuple[Array, Array]:
    mean = rows @ weights
    return mean, (rows - mean[:, None]) ** 2 @ weights


def _quantiles(rows: Array, weights: Array) -> Array:
    order = rows.argsort(axis=1)
    places = (weights[order].cumsum(axis=1) < _LEVELS[:, None, None]).sum(axis=2)
    index = np.arange(len(rows))
    return rows[index, order[index, places]]


def _gap(held: Array, true: Array, scale: Array) -> Gap:
    errors = np.abs(held - true)
    worst = errors.argmax()
    return Gap(float(errors.sum() / (scale.sum() + 1e-300)), held[worst], true[worst])


def _values(part: Part, places: Values, points: Points, count: int) -> Array:
    values = np.atleast_2d(evaluate_on_grid(part, {**places, **points}))
    return values if values.shape[1] == count else filled(values, (len(values), count))


def _places(problem: Problem, part: Part) -> Values:
    """Columns of positions and times, from those at which the inputs can change the value."""
    ranges, constants = free_ranges(problem, FULL_REACH), problem.constants
    places = {}
    for variable in sorted(part.names & problem.spans.keys()):
        interval = ranges[variable]
        for _ in range(_ZOOMS):
            at = cell_centres(interval, _CANDIDATES)
            half = (at[1] - at[0]) / 2
            ends = np.array([at, at - half]), np.array([at, at + half])
            low, high = bounds(part, constants, {**ranges, variable: ends})
            at_centre, in_cell = np.broadcast_to(high > low, (2, _CANDIDATES))
            if at_centre.any() or not in_cell.any():
                break
            interval = at[in_cell.argmax()] - half, at[in_cell.argmax()] + half
        at = at[at_centre] if at_centre.any() else at
        # Golden steps: no wave is met at one phase, nor are two variables in step.
        shares = (np.arange(_PLACES) + 0.5) * _STEPS[variable] % 1
        places[variable] = at[(shares * len(at)).astype(int), None]
    return places
