"""The smallest probability that a run resolves, and what to say of answers beyond it."""

import warnings
from collections.abc import Sequence

import numpy as np

from rankwave.arrays import Array
from rankwave.errors import ResolutionWarning
from rankwave.result.kept import KeptState
from rankwave.result.patchy import PatchyState
from rankwave.result.sampling import NOISE
from rankwave.result.spectrum import CONVERGED, last, variance_in, varying
from rankwave.result.states import State
from rankwave.spaces import NodalSpace, TensorSpace

_FINEST = 1e-4
# Coarser faults than this are no matter of the tails: the run's errors and warnings tell of them.
_COARSEST_POLYNOMIAL = 0.01
# An event that none of n samples met may still have a probability of 3/n.
_FEWEST_HITS = 3


def resolution(state: State, scale: float) -> float:
    space = state.space
    if not space.inputs:
        return 0.0
    if isinstance(state, PatchyState):
        return state.grain
    if not isinstance(space, TensorSpace):
        return min(_FEWEST_HITS / space.size, 0.5)
    variance, unsettled = variance_in(state, space, [varying(space), last(space)]).max(axis=1)
    if unsettled <= CONVERGED * variance + (NOISE * scale) ** 2:
        return _FINEST
    # An error with this share of the variance can shift as much probability by a deviation.
    share = min(float(unsettled / variance), _COARSEST_POLYNOMIAL)
    return max(share, _beyond_nodes(space)) if isinstance(space, NodalSpace) else share


def _beyond_nodes(space: NodalSpace) -> float:
    """About the probability that an input lies past its outermost node: half of its weight."""
    weights = space.weights.reshape([len(axis) for axis in space.axes.values()])
    ends = (weights.take(end, axis).sum() for axis in range(weights.ndim) for end in (0, -1))
    return float(max(ends)) / 2


def heed(caveats: list[str]) -> None:
    """Warn the caller of a public method. Routes put the same caveats in their bodies instead."""
    for caveat in caveats:
        warnings.warn(caveat, ResolutionWarning, stacklevel=3)


def kept_caveats(state: State, answers: str) -> list[str]:
    """What to say of `answers` that rest on a part of the samples."""
    if not (isinstance(state, KeptState) and state.is_partial):
        return []
    if state.total is None:
        return finest_caveats(state.space.size, answers)
    return [
        f"{answers} rest on the {state.space.size:,} realisations that were kept of "
        f"{state.total:,}; the mean and the variance use them all. Raise output.keep for more."
    ]


def finest_caveats(count: int, answers: str) -> list[str]:
    return [
        f"{answers} rest on {count:,} realisations of the finest level; only the mean and the "
        "variance use every level. Collocation gives them from all its samples."
    ]


def level_caveats(state: State, least: float, levels: Sequence[float]) -> list[str]:
    beyond = [f"{level:g}" for level in levels if min(level, 1 - level) < least * (1 - 1e-9)]
    if not beyond:
        return []
    named = ", ".join(beyond[:4]) + ", …" * (len(beyond) > 4)
    return [
        f"This run resolves probabilities down to {least:.2g}, so its quantiles at {named} "
        f"are not reliable.{_remedy(state, least)}"
    ]


def threshold_caveats(
    state: State, least: float, threshold: float, probability: Array
) -> list[str]:
    probability = probability[~np.isnan(probability)]
    if not len(probability):
        return []
    if probability.max() < least:
        event = "exceeding"
    elif probability.min() > 1 - least:
        event = "staying below"
    else:
        return []
    return [
        f"The probability of {event} {threshold:g} is everywhere below {least:.2g}, the least "
        f"that this run resolves. That bounds it for this grid alone: a coarse one flattens peaks, "
        f"so check the errors.{_remedy(state, least)}"
    ]


def _remedy(state: State, least: float) -> str:
    space = state.space
    if isinstance(state, KeptState) and state.is_partial:
        return ""
    if isinstance(state, PatchyState):
        return " Use many samples to resolve more."
    if not isinstance(space, TensorSpace):
        return " Raise basis.count to resolve more."
    if least <= _FINEST:
        return ""
    field = "points" if isinstance(space, NodalSpace) else "degree"
    return f" Raise basis.{field}, or use many samples, to resolve more."


def band_overshoot(bands: Array, low: float, high: float) -> list[str]:
    """What to say of quantiles that leave the range which the exact solution keeps to."""
    slack = 0.01 * (high - low)
    if bands.min() >= low - slack and bands.max() <= high + slack:
        return []
    return [f"Bands beyond the data's range, {low:.3g} to {high:.3g}, are error."]


def risk_overshoot(
    threshold: float, probability: Array, least: float, low: float, high: float
) -> list[str]:
    """What to say of a risk that the exact solution does not run."""
    if threshold >= high:
        risk, limit = probability.max(), f"pass {high:.4g}"
    else:
        risk, limit = (1 - probability.min()) * (threshold < low), f"fall below {low:.4g}"
    if risk < least:
        return []
    share = np.format_float_positional(100 * risk, 2, fractional=False, trim="-")
    return [f"The solution cannot {limit}: this risk of up to {share}% is all error."]
