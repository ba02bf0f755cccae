"""A result as the bodies of the REST routes."""

from collections.abc import Sequence
from math import isnan

import numpy as np

from rankwave.arrays import Array
from rankwave.bodies import (
    BasisBody,
    ExceedanceBody,
    HistoryBody,
    RealisationsBody,
    ResultBody,
    SliceBody,
)
from rankwave.result import Frame, Result
from rankwave.result.input_views import input_view
from rankwave.result.resolution import band_overshoot, risk_overshoot
from rankwave.result.sobol import Indices

QUANTILE_LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)


def band(result: Result, frame: Frame, levels: Sequence[float]) -> tuple[Array, list[str]]:
    """Quantiles, with what to know of them."""
    bands, caveats = frame._quantiles(levels)
    if limits := result._broken_range:
        caveats += band_overshoot(bands, *limits)
    return bands, caveats


def risk(result: Result, frame: Frame, threshold: float) -> tuple[Array, list[str]]:
    probability, caveats = frame._exceedance(threshold)
    if limits := result._broken_range:
        caveats = risk_overshoot(threshold, probability, frame.resolution, *limits) or caveats
    return probability, caveats


def result_body(result: Result, frame: int = -1) -> ResultBody:
    shown = result.frame(frame)
    has_sobol = result.plan.basis.kind != "samples" or result.plan.output.sensitivity
    bands, caveats = band(result, shown, QUANTILE_LEVELS)
    return ResultBody(
        id=result.id,
        frame=frame % len(result.times),
        t=shown.t,
        times=result.times.tolist(),
        x=shown.x.tolist(),
        mean=shown.mean.tolist(),
        variance=shown.variance.tolist(),
        quantiles=dict(zip(map(str, QUANTILE_LEVELS), bands.tolist(), strict=True)),
        sobol_first=_with_nulls(shown.sobol_first) if has_sobol else None,
        sobol_total=_with_nulls(shown.sobol_total) if has_sobol else None,
        sobol_first_interval=_ends(shown.sobol_first_interval) if has_sobol else None,
        sobol_total_interval=_ends(shown.sobol_total_interval) if has_sobol else None,
        inputs=shown.inputs,
        groups=result.groups,
        variance_kept=result.variance_kept,
        rank=shown.rank,
        steps=result.steps,
        unknowns=result.unknowns,
        mass_drift=result.mass_drift,
        warnings=result.warnings,
        resolution=shown.resolution,
        caveats=caveats,
        field=result.field,
        fields=result.fields,
        bed=None if result.bed is None else result.bed.tolist(),
    )


def _nulled(row: Array) -> list[float | None]:
    return [None if isnan(value) else value for value in row.tolist()]


def _with_nulls(indices: Indices) -> dict[str, list[float | None]]:
    return {name: _nulled(row) for name, row in indices.items()}


def _ends(intervals: Indices | None) -> dict[str, list[list[float | None]]] | None:
    if intervals is None:
        return None
    return {name: list(map(_nulled, ends)) for name, ends in intervals.items()}


def history_body(result: Result) -> HistoryBody:
    frames = (result.frame(index) for index in range(len(result.times)))
    even_times = np.linspace(0, result.t, len(result.ranks))
    return HistoryBody(
        times=result.times.tolist(),
        x=result.x.tolist(),
        mean=result.mean_history.tolist(),
        variance=result.variance_history.tolist(),
        singular_values=[f.singular_values.tolist() for f in frames] if result.rank else None,
        step_times=result._record.rank_times or even_times.tolist(),
        ranks=result.ranks.tolist(),
    )


def basis_body(
    result: Result, frame: int = -1, inputs: Sequence[str] | None = None, count: int = 16
) -> BasisBody:
    shown = result.frame(frame)
    view = input_view(shown._state.space, inputs)
    X, sigma, W = shown.factors(count)
    return BasisBody(
        t=shown.t,
        x=shown.x.tolist(),
        singular_values=sigma.tolist(),
        spatial=X.tolist(),
        random=view.body(view.values_of(W)),
    )


def slice_body(
    result: Result, x: float, frame: int = -1, inputs: Sequence[str] | None = None
) -> SliceBody:
    shown = result.frame(frame)
    u, density = shown.density(x)
    return SliceBody(
        t=shown.t,
        x=shown.x[shown._layout.cell(x)],
        solution=shown.slice_at(x, inputs),
        density_u=u.tolist(),
        density=density.tolist(),
    )


def exceedance_body(result: Result, threshold: float, frame: int = -1) -> ExceedanceBody:
    shown = result.frame(frame)
    probability, caveats = risk(result, shown, threshold)
    return ExceedanceBody(
        t=shown.t,
        threshold=threshold,
        x=shown.x.tolist(),
        probability=probability.tolist(),
        resolution=shown.resolution,
        caveats=caveats,
    )


def realisations_body(result: Result, count: int = 10, frame: int = -1) -> RealisationsBody:
    shown = result.frame(frame)
    points, values = shown.realisations(count)
    return RealisationsBody(
        t=shown.t,
        x=shown.x.tolist(),
        inputs=[{name: at[k] for name, at in points.items()} for k in range(len(values))],
        values=values.tolist(),
    )
