"""The values of an input at which a formula changes abruptly, however rare they are."""

from collections.abc import Callable, Collection, Iterator
from itertools import islice

import numpy as np
from scipy.special import ndtr

from rankwave.arrays import Array, filled
from rankwave.formula.bounds import Ranges, bounds
from rankwave.formula.parts import Part, Step, Values
from rankwave.formula.pieces import Pieces, foremost
from rankwave.formula.roughness import JUMPS, roughness
from rankwave.spec.distributions import Distribution
from rankwave.spec.distributions.base import LAST_SCORE

# The search runs over normal scores, which open out both tails.
SCORES = np.linspace(-LAST_SCORE, LAST_SCORE, 65)
_FAN, _LEVELS, _MOST_PIECES, _MOST_SWITCHES = 16, 8, 32, 16
_LEAST_SHARE = 1e-3

# From the ends of intervals of the input: how far each holds an abrupt change, or 0.
_Search = Callable[[Array, Array], Array]


def abrupt_scores(
    formulas: list[Part], name: str, law: Distribution, constants: Values, ranges: Ranges
) -> Array:
    """The normal scores of jumps, kinks and narrow peaks in the input `name`.

    `ranges` has every other name that is not a constant.
    """
    searches = _searches(formulas, name, law, constants, ranges)
    with np.errstate(all="ignore"):
        found = [_narrowed(search, law) for search in islice(searches, _MOST_SWITCHES)]
    return np.unique(np.concatenate([[], *found]))


def joint_switches(
    formulas: list[Part], constants: Values, ranges: Ranges, inputs: Collection[str]
) -> list[Part]:
    """Those in several inputs and nothing else, with more than one possible outcome."""
    switches = (
        _as_test(switch)
        for whole in formulas
        for switch in whole.operations({*JUMPS, "min", "max"})[: 4 * _MOST_SWITCHES]
        if len(free := switch.names & ranges.keys()) > 1 and free.issubset(inputs)
    )
    return [switch for switch in switches if np.less(*bounds(switch, constants, ranges))]


def _searches(
    formulas: list[Part], name: str, law: Distribution, constants: Values, ranges: Ranges
) -> Iterator[_Search]:
    for whole in formulas:
        moves = whole.depends([name])
        for part in whole.parts([name], without=ranges):
            if (core := part.unscaled(moves)).size > 1:
                yield _rough(core, name, law, constants)
        for switch in whole.operations({*JUMPS, "min", "max"}):
            if moves[switch.root] and not switch.names.isdisjoint(ranges):
                yield _outcomes(_as_test(switch), name, constants, ranges)


def _as_test(switch: Part) -> Part:
    what, arguments = switch.steps[switch.root]
    if what in JUMPS:
        return switch
    return Part([*switch.steps, Step("<", arguments)], len(switch.steps))


def _rough(part: Part, name: str, law: Distribution, constants: Values) -> _Search:
    """For a part in this input alone."""
    values = law.ppf(ndtr(SCORES))
    ends = np.array(bounds(part, constants, {name: (values[:-1], values[1:])}))
    least = _LEAST_SHARE * np.ptp(np.where(np.isfinite(ends), ends, np.median(ends)))

    def search(low: Array, high: Array) -> Array:
        amount = filled(roughness(part, constants, {name: (low, high)})[2], len(low))
        return np.where(amount > least, amount, 0.0)

    return search


def _outcomes(switch: Part, name: str, constants: Values, ranges: Ranges) -> _Search:
    """For a switch in other names too: where an outcome becomes possible, or stops being so."""

    def search(low: Array, high: Array) -> Array:
        ends = np.array([low, low, high]), np.array([high, low, high])
        least, most = (
            filled(at, (3, len(low))) for at in bounds(switch, constants, {**ranges, name: ends})
        )
        return np.nan_to_num(np.ptp(least, axis=0) + np.ptp(most, axis=0))

    return search


def _narrowed(search: _Search, law: Distribution) -> Array:
    """The ends of the shortest pieces that hold an abrupt change."""

    def still_open(pieces: Pieces) -> np.ndarray:
        amount = search(law.ppf(ndtr(pieces.start)), law.ppf(ndtr(pieces.stop)))
        return foremost(pieces.node, amount > 0, ndtr(-np.abs(pieces.start)), _MOST_PIECES)

    pieces = Pieces(np.zeros(len(SCORES) - 1, np.intp), SCORES[:-1], SCORES[1:])
    pieces = pieces.take(still_open(pieces))
    found: list[Array] = []
    for level in range(_LEVELS):
        if not len(pieces.node):
            break
        parts = pieces.split(_FAN)
        is_open = still_open(parts)
        # What one split resolves is no narrower than a rule's own spacing.
        if level:
            found += pieces.take(~is_open.reshape(-1, _FAN).any(axis=1))[1:]
        pieces = parts.take(is_open)
    return np.concatenate([*found, pieces.stop])
