"""Weighted points that give a problem's rare switches and heavy tails their due.

Evenly spread points are moved, input by input. A rare interval between two switches gets a set
share of them, and a law's normal scores are stretched to reach as far as its variance lies.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from rankwave.arrays import Array, filled
from rankwave.formula.intervals import Interval
from rankwave.formula.parts import Part, Values
from rankwave.spaces.base import Points
from rankwave.spaces.samples import scrambled_sobol
from rankwave.spaces.switches import SCORES, abrupt_scores, joint_switches
from rankwave.spec.distributions import Discrete, Distribution
from rankwave.spec.problem import Problem

FULL_REACH = float(SCORES[-1])
_DENSITY = np.exp(-(SCORES**2) / 2) / np.exp(-(SCORES**2) / 2).sum()
# The mean square of the scores at which the variance lies: 2.1 if uniform, and 3 if normal.
_LIGHT, _HEAVY = 2.7, 4.0
_LIGHT_STRETCH, _MOST_STRETCH = 1.7, 3.0
# Weights multiply, so only a few inputs can have uneven ones.
_FEW = 3
_RAREST = 1e-9
# Shares of the points come in these parts, which blocks of Sobol points fill exactly.
_PARTS = 64
_KOROBOV = 557
# An event that none of n points met may still have a probability of 3/n.
_MANY, _FEWEST_HITS = 2**17, 3


class _Axis(NamedTuple):
    """The points between two `shares` go between two `levels`, and are then stretched."""

    law: Distribution
    stretch: float
    shares: Array
    levels: Array

    def moved(self, even: Array, reach: float) -> tuple[Array, Array]:
        slopes = np.diff(self.levels) / np.diff(self.shares)
        weights = slopes[np.searchsorted(self.shares[1:-1], even)]
        levels = np.interp(even, self.shares, self.levels)
        if self.stretch > 1:
            scores = ndtri(levels)
            weights = weights * np.exp((1 - self.stretch**2) / 2 * scores**2)
            levels = ndtr(self.stretch * scores)
        return self.law.ppf(np.clip(levels, ndtr(-reach), ndtr(reach))), weights


class Refinement:
    """How to place points for a problem. Get one from `refinement`."""

    def __init__(self, problem: Problem) -> None:
        inputs, constants = problem.inputs, problem.constants
        written = (each.formula for each in problem.formulas())
        formulas = [Part.of(formula) for formula in written if formula.names & inputs.keys()]
        ranges = free_ranges(problem)
        self._shapes, cuts = {}, {}
        for name, law in inputs.items():
            others = {other: ends for other, ends in ranges.items() if other != name}
            own = [whole for whole in formulas if name in whole.names]
            at: Values = {**constants, name: law.ppf(ndtr(SCORES))}
            parts = [part for whole in own for part in whole.parts([name], without=others)]
            self._shapes[name] = _standardised([part.evaluate(at) for part in parts[:64]])
            if isinstance(law, Discrete):
                cuts[name] = _apart(ndtri(law.atoms.levels[:-1]))
            else:
                cuts[name] = _apart(abrupt_scores(own, name, law, constants, others))
        self._joint = joint_switches(formulas, constants, ranges, inputs)
        self._constants = constants
        stretches = _stretches({name: _depth(shapes) for name, shapes in self._shapes.items()})
        switched = sum(len(scores) > 0 for scores in cuts.values())
        self.has_switches = bool(switched or self._joint)
        self._axes = {
            name: _axis(law, stretches.get(name, 1.0), cuts[name], _FEW / max(_FEW, switched))
            for name, law in inputs.items()
        }

    def rule(self, even: Array, reach: float = FULL_REACH) -> tuple[Points, Array]:
        """Points and weights, from rows that are `even` in the unit cube.

        No input goes beyond the normal score `reach`.
        """
        points, weights = {}, np.ones(len(even))
        for (name, axis), column in zip(self._axes.items(), even.T, strict=True):
            points[name], factors = axis.moved(column, reach)
            weights *= factors
        return points, weights / weights.sum()

    def idle_switches(self, points: Points) -> list[tuple[Part, float]]:
        """Switches in several inputs that these points never throw, each with its one outcome."""
        found = ((each, each.evaluate({**self._constants, **points})) for each in self._joint)
        return [(switch, values[0]) for switch, values in found if not np.ptp(values)]

    def unmet(self, points: Points) -> float:
        """A bound on the probability that one of the `idle_switches` is thrown."""
        idle = self.idle_switches(points)
        if not idle:
            return 0.0
        points, weights = self.many()
        at = self._constants | points
        thrown = np.any([switch.evaluate(at) != usual for switch, usual in idle], axis=0)
        return float(2 * weights @ thrown + _FEWEST_HITS / len(weights))

    def many(self) -> tuple[Points, Array]:
        """A rule for what no other meets. It is slow to make."""
        count = _MANY if len(self._axes) <= 16 else _MANY // 8
        return self.rule(scrambled_sobol(len(self._axes), count, 0))

    def beyond(self, reach: float) -> tuple[float, float]:
        """What stopping at `reach` may miss: of a mean, in deviations, and of a variance."""
        shapes = np.vstack([np.zeros((1, len(SCORES))), *self._shapes.values()])
        inside = np.flatnonzero(np.abs(SCORES) <= min(reach, FULL_REACH - 1))
        held = shapes[:, np.clip(np.arange(len(SCORES)), inside[0], inside[-1])]
        mean, variance = held @ _DENSITY, held**2 @ _DENSITY - (held @ _DENSITY) ** 2
        kept = variance > 0
        lost = np.abs(mean[kept]) / np.sqrt(variance[kept]), np.abs(1 / variance[kept] - 1)
        return float(lost[0].max(initial=0)), float(lost[1].max(initial=0))


@lru_cache(maxsize=16)
def refinement(problem: Problem) -> Refinement:
    with np.errstate(all="ignore"):
        return Refinement(problem)


def free_ranges(problem: Problem, reach: float = 3.5) -> dict[str, Interval]:
    """Where each name that is no constant may lie. An unbounded input is cut at `reach`."""
    ranges: dict[str, Interval] = {**problem.spans}
    ranges |= dict.fromkeys((*problem.fields, *problem.derived), (-np.inf, np.inf))
    for name, law in problem.inputs.items():
        ends = law.support
        ranges[name] = ends if np.isfinite(ends).all() else tuple(law.ppf(ndtr([-reach, reach])))
    return ranges


@lru_cache(maxsize=8)
def lattice(dimension: int, count: int) -> Array:
    """Even points that need no slow import: a Korobov lattice, shifted and folded."""
    steps = np.array([pow(_KOROBOV, k, count) for k in range(dimension)], dtype=np.int64)
    shifts = np.floor(count * (np.sqrt(np.arange(dimension) * np.pi) % 1))
    places = ((np.arange(count)[:, None] * steps + shifts) % count + 0.25) / count
    return 1 - np.abs(2 * places - 1)


def _standardised(parts: list[Array]) -> Array:
    """Those that vary, over SCORES, with mean 0 and variance 1."""
    rows = np.array([filled(part, len(SCORES)) for part in parts]).reshape(-1, len(SCORES))
    rows = np.where(np.isfinite(rows), rows, rows[:, [len(SCORES) // 2]])
    rows = rows[np.ptp(rows, axis=1) > 0]
    rows = rows - (rows @ _DENSITY)[:, None]
    return rows / np.sqrt(rows**2 @ _DENSITY)[:, None]


def _depth(shapes: Array) -> float:
    """How far out the variance lies. A step is left to the search for switches."""
    smooth = shapes[np.count_nonzero(np.diff(shapes), axis=1) > len(SCORES) // 8]
    return float(np.nan_to_num(smooth**2 @ (_DENSITY * SCORES**2)).max(initial=0))


def _stretches(depths: dict[str, float]) -> dict[str, float]:
    """The factor on the normal scores of the few inputs whose variance lies furthest out."""
    least = _LIGHT if len(depths) <= _FEW else _HEAVY
    deep = sorted((name for name in depths if depths[name] > least), key=lambda n: -depths[n])
    chosen = deep[: _FEW + 1]
    full = np.clip(np.sqrt([depths[name] for name in chosen]), _LIGHT_STRETCH, _MOST_STRETCH)
    return dict(zip(chosen, 1 + (full - 1) / np.sqrt(max(1, len(chosen))), strict=True))


def _apart(scores: Array) -> Array:
    """The cuts that matter: none that leaves next to no probability, and under _PARTS/2."""
    levels = ndtr(scores)
    scores = scores[(np.diff(levels, prepend=0.0) > _RAREST) & (levels < 1 - _RAREST)]
    most = _PARTS // 2 - 1
    return scores[np.linspace(0, len(scores) - 1, min(most, len(scores))).round().astype(int)]


def _axis(law: Distribution, stretch: float, cuts: Array, generosity: float) -> _Axis:
    """An input's axis, on which each interval between its `cuts` gets enough of the points."""
    levels = np.concatenate([[0.0], ndtr(cuts / stretch), [1.0]])
    count = len(levels) - 1
    wanted = np.maximum(np.diff(levels), generosity * min(1 / 8, 0.5 / count))
    parts = _PARTS if generosity == 1 else _PARTS**2
    # Each interval has one part for certain, and the rest go by what it wants.
    ends = np.round(np.cumsum(wanted) / wanted.sum() * (parts - count)) + np.arange(1, count + 1)
    return _Axis(law, stretch, np.append(0.0, ends / parts), levels)
