"""A result's quantities as the bodies of the REST routes."""

from collections.abc import Iterable
from math import isfinite, isqrt
from typing import Any

import numpy as np

from rankwave.arrays import Array
from rankwave.bodies.quantities import (
    QuantityBody,
    QuantityDetail,
    QuantityExceedance,
    QuantitySummary,
)
from rankwave.errors import QueryError
from rankwave.result import Result, sampling
from rankwave.result.quantity import Quantity
from rankwave.result.views import QUANTILE_LEVELS
from rankwave.spaces import SampleSpace
from rankwave.spec.spelling import quote

_MOST_SAMPLES, _MOST_TIMES, _MOST_BINS = 2000, 201, 40
_DRAWS = 16384
_LEVELS = np.arange(1, 200) / 200


def number(value: float) -> float | None:
    return float(value) if isfinite(value) else None


def _numbers(values: Iterable[float]) -> list[float | None]:
    return list(map(number, values))


def named(result: Result, name: str) -> Quantity:
    if name not in result.quantities:
        there = ", ".join(result.quantities) or "no quantities"
        raise QueryError(f"name: this run has {there}, not {quote(name)}")
    return result.quantities[name]


def sample_inputs(result: Result) -> dict[str, Array]:
    """The inputs, as the user named them, at which quantities have their `values`."""
    space = result._whole.space
    return dict(space.law.named(space.nodes))


def summary(quantity: Quantity) -> QuantitySummary:
    mean, std = number(quantity.mean), number(quantity.std)
    return QuantitySummary(mean=mean, std=std, missing=quantity.missing)


def body(quantity: Quantity) -> QuantityBody:
    """Without its errors, which take a reference."""
    quantiles, caveats = quantity._quantiles(QUANTILE_LEVELS)
    return QuantityBody(
        **summary(quantity).model_dump(),
        formula=quantity.formula,
        quantiles=dict(zip(map(str, QUANTILE_LEVELS), _numbers(quantiles), strict=True)),
        resolution=quantity.resolution,
        caveats=caveats,
        **_sobol(quantity),
    )


def _sobol(quantity: Quantity) -> dict[str, Any]:
    if quantity._sampled is None and isinstance(quantity._space, SampleSpace):
        return {}
    keys: dict[str, Any] = {}
    for key in ("sobol_first", "sobol_total"):
        keys[key] = {label: number(index) for label, index in getattr(quantity, key).items()}
        if intervals := getattr(quantity, f"{key}_interval"):
            keys[f"{key}_interval"] = {label: _numbers(ends) for label, ends in intervals.items()}
    return keys


def detail(result: Result, name: str) -> QuantityDetail:
    quantity = named(result, name)
    # Nodes come in order, so their first ones would fill only a corner.
    order = np.arange(len(quantity.values))
    if len(order) > _MOST_SAMPLES and not isinstance(quantity._space, SampleSpace):
        order = np.random.default_rng(0).permutation(order)
    shown = order[:_MOST_SAMPLES]
    levels = _LEVELS[: 0 if quantity._is_empty else None]
    edges, probabilities = _histogram(quantity)
    return QuantityDetail(
        **body(quantity).model_dump(),
        values=_numbers(quantity.values[shown]),
        weights=quantity.weights[shown].tolist(),
        inputs={key: at[shown].tolist() for key, at in sample_inputs(result).items()},
        levels=levels.tolist(),
        level_values=quantity._quantiles(levels.tolist())[0].tolist(),
        bin_edges=edges.tolist(),
        bin_probabilities=probabilities.tolist(),
        **_band(result, quantity),
    )


def _histogram(quantity: Quantity) -> tuple[Array, Array]:
    values, weights = quantity.values[quantity._known], quantity.weights[quantity._known]
    if not len(values):
        return values, weights
    if np.ptp(values) <= sampling.NOISE * quantity._scale:
        return np.full(2, quantity.mean), np.ones(1)
    if not (quantity.missing or isinstance(quantity._space, SampleSpace)):
        values = sampling.ensemble(quantity._state, _DRAWS)[1](slice(0, 1)).ravel()
        weights = np.ones(len(values))
    bins = min(isqrt(len(values)) + 1, _MOST_BINS)
    probabilities, edges = np.histogram(values, bins, weights=weights / weights.sum())
    return edges, probabilities


def _band(result: Result, quantity: Quantity) -> dict[str, Any]:
    count = len(result.times)
    frames = np.linspace(0, count - 1, min(count, _MOST_TIMES)).round().astype(int)
    moments = [Quantity(result, quantity.name, row, row, None) for row in quantity.series[frames]]
    bands = np.array([moment._quantiles(QUANTILE_LEVELS)[0] for moment in moments]).T
    return {
        "times": result.times[frames].tolist(),
        "series_mean": _numbers(moment.mean for moment in moments),
        "series_quantiles": dict(zip(map(str, QUANTILE_LEVELS), map(_numbers, bands), strict=True)),
    }


def exceedance(quantity: Quantity, threshold: float) -> QuantityExceedance:
    probability, caveats = quantity._exceedance(threshold)
    return QuantityExceedance(
        threshold=threshold,
        probability=number(probability),
        resolution=quantity.resolution,
        caveats=caveats,
    )
