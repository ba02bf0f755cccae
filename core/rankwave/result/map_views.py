"""One statistic of a result at a time, as a plot of a large result needs it."""

from typing import Any, NamedTuple

import numpy as np

from rankwave.arrays import Array
from rankwave.bodies import MapBody, RangeBody, Statistic
from rankwave.errors import QueryError
from rankwave.result import Frame, Result, sampling
from rankwave.result.resolution import kept_caveats
from rankwave.result.views import band, risk
from rankwave.result.windows import Window
from rankwave.spaces import TensorSpace
from rankwave.spec.spelling import quote

# Of the values' range, or of the values themselves where they are small.
_DIGITS = 5
# The inputs of a polynomial solution's realisations depend on how many are asked for.
_REALISATIONS = 10
# With fewer nodes to an input, bands and realisations reach beyond the outermost.
_OUTER_NODES, _SEARCHED_POINTS = 7, 128


class _Found(NamedTuple):
    values: Array
    # Further keys of the body.
    keys: dict[str, Any] = {}  # noqa: RUF012


def map_body(
    result: Result,
    statistic: Statistic = "mean",
    frame: int = -1,
    points: int | None = None,
    threshold: float | None = None,
    level: float | None = None,
    index: int = 0,
    input: str | None = None,
) -> MapBody:
    shown = Window(result, frame, points)
    match statistic:
        case "exceedance":
            values, caveats = risk(result, shown.frame, _given(threshold, "threshold", statistic))
            found = _Found(values, {"caveats": caveats, "resolution": shown.frame.resolution})
        case "quantile":
            rows, caveats = band(result, shown.frame, [_given(level, "level", statistic)])
            found = _Found(rows[0], {"caveats": caveats, "resolution": shown.frame.resolution})
        case "realisation":
            found = _realisation(shown.frame, index)
        case "mode":
            mode, sigma = _mode(shown.whole, index)
            caveats = kept_caveats(shown.whole._state, "The factors")
            found = _Found(shown.pick(mode), {"singular_value": sigma, "caveats": caveats})
        case "sobol_first" | "sobol_total":
            found = _Found(_sobol(shown, statistic, input))
        case "bed":
            found = _Found(shown.pick(_bed(result)))
        case "missing":
            found = _Found(shown.frame.missing)
        case "mean" | "variance" | "std":
            found = _Found(getattr(shown.frame, statistic))
    values = _rounded(found.values.ravel())
    return MapBody(
        statistic=statistic,
        field=result.field,
        t=shown.frame.t,
        **shown.axes,
        domain=[list(ends) for ends in result.spec.problem.axes],
        stride=shown.stride,
        values=values.tolist(),
        **_span(values).model_dump(),
        **found.keys,
    )


def _given(value: float | None, name: str, statistic: str) -> float:
    if value is None:
        raise QueryError(f"{name}: the statistic {statistic} needs one")
    return value


def _realisation(frame: Frame, index: int) -> _Found:
    points, values = frame.realisations(max(index + 1, _REALISATIONS))
    if index >= len(values):
        raise QueryError(f"index: this run has realisations 0 to {len(values) - 1}, not {index}")
    return _Found(values[index], {"inputs": {name: at[index] for name, at in points.items()}})


def _mode(frame: Frame, index: int) -> tuple[Array, float]:
    X, sigma, _ = frame._factors(index + 1)
    if index >= len(X):
        raise QueryError(f"index: at this time there are modes 0 to {len(X) - 1}, not {index}")
    return X[index], float(sigma[index])


def _sobol(shown: Window, statistic: str, input: str | None) -> Array:
    indices = getattr(shown.whole, statistic)
    if not indices:
        raise QueryError("statistic: nothing in this run is random, so it has no Sobol indices")
    if input is not None and input not in indices:
        raise QueryError(f"input: the Sobol indices are of {list(indices)}, not {quote(input)}")
    return shown.pick(indices[input or next(iter(indices))])


def _bed(result: Result) -> Array:
    if result.bed is None:
        raise QueryError("statistic: only shallow water has a bed")
    return result.bed


def _rounded(values: Array) -> Array:
    """A third as long in JSON, and the same to the eye on a linear or a logarithmic scale."""
    span = _span(values)
    if span.low is None or span.high is None or span.low == span.high:
        return values
    size = np.minimum(np.abs(values), span.high - span.low)
    digits = _DIGITS - 1 - np.floor(np.log10(np.where(size > 1e-300, size, 1)))
    # Dividing by a whole power of ten gives the float nearest to the short decimal.
    scale = 10.0 ** np.maximum(digits, 0)
    return np.round(values * scale) / scale


def _span(values: Array) -> RangeBody:
    known = values[np.isfinite(values)]
    if not known.size:
        return RangeBody(low=None, high=None)
    return RangeBody(low=known.min(), high=known.max())


def range_body(result: Result, statistic: Statistic = "mean", index: int = 0) -> RangeBody:
    match statistic:
        case "mean":
            return _span(result.mean_history)
        case "variance":
            return _span(result.variance_history)
        case "std":
            return _span(np.sqrt(result.variance_history))
        case "bed":
            return _span(_bed(result))
        case "realisation" | "quantile":
            return _span(np.concatenate([_extremes(result, k) for k in range(len(result.times))]))
        case "mode":
            most = max(_size_of_mode(result.frame(k), index) for k in range(len(result.times)))
            return RangeBody(low=-most, high=most)
        case "missing" | "exceedance" | "sobol_first" | "sobol_total":
            return RangeBody(low=0, high=1)


def _extremes(result: Result, index: int) -> Array:
    space = result._whole.space
    if len(result.fields) == 1 and result.y is None:
        found = [result._summary.extremes[index]]
    elif result.field in result.maps:
        state = result.frame(index)._state
        rows = sampling.in_blocks(state, state.at_nodes(), 1)
        found = [_ends(block) for block in rows]
    else:
        found = [np.array(result.frame(index)._state.extremes())]
    if isinstance(space, TensorSpace) and any(len(at) < _OUTER_NODES for at in space.axes.values()):
        shown = Window(result, index, _SEARCHED_POINTS).frame
        found += _ends(shown._quantiles([0.05, 0.95])[0]), _ends(shown.realisations()[1])
    return np.concatenate(found)


def _ends(values: Array) -> Array:
    return np.array([np.fmin.reduce(values, None), np.fmax.reduce(values, None)])


def _size_of_mode(frame: Frame, index: int) -> float:
    """A mode that is only rounding noise, as at a certain start, does not set the scale."""
    if frame.missing.any():
        return 0.0
    X, sigma, _ = frame._factors(index + 1)
    is_real = index < len(X) and sigma[index] > 1e-8 * sigma[0]
    return float(np.abs(X[index]).max()) if is_real else 0.0
