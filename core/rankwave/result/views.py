"""A result as the bodies of the REST routes. `points` and `along` choose cells; see `Window`."""

from collections.abc import Sequence
from math import isnan
from typing import Any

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
from rankwave.result.resolution import band_overshoot, kept_caveats, level_caveats, risk_overshoot
from rankwave.result.windows import Line, Window
from rankwave.spaces import TensorSpace

QUANTILE_LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
_SOBOL = ("sobol_first", "sobol_total")


def _broken_limits(result: Result) -> tuple[float, float] | None:
    """The data's range bounds u, and says nothing of a map such as an arrival time."""
    return None if result.field in result.maps else result._broken_range


def band(result: Result, frame: Frame, levels: Sequence[float]) -> tuple[Array, list[str]]:
    """Quantiles, with what to know of them."""
    bands, caveats = frame._quantiles(levels)
    if limits := _broken_limits(result):
        caveats += band_overshoot(bands, *limits)
    return bands, caveats


def quantile_caveats(frame: Frame) -> list[str]:
    """What to know of the usual quantiles, without finding them."""
    beyond = level_caveats(frame._state, frame.resolution, QUANTILE_LEVELS)
    return beyond + kept_caveats(frame._state, "The quantiles")


def risk(result: Result, frame: Frame, threshold: float) -> tuple[Array, list[str]]:
    probability, caveats = frame._exceedance(threshold)
    if limits := _broken_limits(result):
        caveats = risk_overshoot(threshold, probability, frame.resolution, *limits) or caveats
    return probability, caveats


def result_body(
    result: Result, frame: int = -1, points: int | None = None, along: Line | None = None
) -> ResultBody:
    """With no `points` at all, it has the facts and every key, but nothing over the cells."""
    shown = Window(result, frame, points, along)
    return ResultBody(
        id=result.id,
        frame=frame % len(result.times),
        t=shown.whole.t,
        times=result.times.tolist(),
        **shown.axes,
        **(_no_statistics(result, shown.whole) if points == 0 else _statistics(result, shown)),
        inputs=list(result._whole.space.law.marginals),  # Without reading what was kept.
        groups=result.groups,
        variance_kept=result.variance_kept,
        rank=shown.whole.rank,
        steps=result.steps,
        unknowns=result.unknowns,
        mass_drift=result.mass_drift,
        warnings=result.warnings,
        held_out=result.held_out,
        field=result.field,
        fields=result.fields,
        levels=result.levels,
        sampling_errors=result.sampling_errors,
        maps=result.maps,
    )


def has_sobol(result: Result, frame: Frame) -> bool:
    """Whether it has Sobol indices. A map that lacks values is no polynomial, and gives none."""
    plan = result.plan
    is_polynomial = plan.basis.kind != "samples" and isinstance(frame._state.space, TensorSpace)
    return is_polynomial or plan.output.sensitivity


def _no_statistics(result: Result, frame: Frame) -> dict[str, Any]:
    indices: Any = {label: [] for label in result.groups} if has_sobol(result, frame) else None
    bed: Any = None if result.spec.problem.bed is None else []
    return {"mean": [], "variance": [], "quantiles": {}, "bed": bed} | dict.fromkeys(
        _SOBOL, indices
    )


def _statistics(result: Result, shown: Window) -> dict[str, Any]:
    frame = shown.frame
    bands, caveats = band(result, frame, QUANTILE_LEVELS)
    return {
        "mean": shown.flat(frame.mean).tolist(),
        "variance": shown.flat(frame.variance).tolist(),
        "quantiles": dict(zip(map(str, QUANTILE_LEVELS), shown.flat(bands).tolist(), strict=True)),
        **(_sobol(shown) if has_sobol(result, shown.whole) else dict.fromkeys(_SOBOL)),
        "missing": shown.flat(frame.missing).tolist() if result.field in result.maps else None,
        "resolution": frame.resolution,
        "caveats": caveats,
        "bed": None if result.bed is None else shown.pick(result.bed).tolist(),
    }


def _sobol(shown: Window) -> dict[str, Any]:
    """Of the whole frame, since a cell's neighbours tell whether its variance is real."""
    keys: dict[str, Any] = {}
    for key in _SOBOL:
        indices, intervals = getattr(shown.whole, key), getattr(shown.whole, f"{key}_interval")
        keys[key] = {label: _nulled(shown.pick(row)) for label, row in indices.items()}
        keys[f"{key}_interval"] = intervals and {
            label: list(map(_nulled, shown.pick(ends))) for label, ends in intervals.items()
        }
    return keys


def _nulled(row: Array) -> list[float | None]:
    return [None if isnan(value) else value for value in row.tolist()]


def history_body(result: Result, points: int | None = None) -> HistoryBody:
    frames = (result.frame(index) for index in range(len(result.times)))
    shown, even_times = Window(result, -1, points), np.linspace(0, result.t, len(result.ranks))
    return HistoryBody(
        times=result.times.tolist(),
        **shown.axes,
        mean=shown.pick(result.mean_history).tolist(),
        variance=shown.pick(result.variance_history).tolist(),
        singular_values=[f.singular_values.tolist() for f in frames] if result.rank else None,
        step_times=result._record.rank_times or even_times.tolist(),
        ranks=result.ranks.tolist(),
    )


def basis_body(
    result: Result,
    frame: int = -1,
    inputs: Sequence[str] | None = None,
    count: int = 16,
    points: int | None = None,
) -> BasisBody:
    shown = Window(result, frame, points)
    view = input_view(shown.whole._state.space, inputs)
    X, sigma, W = shown.whole._factors(count)
    return BasisBody(
        t=shown.whole.t,
        **shown.axes,
        singular_values=sigma.tolist(),
        spatial=shown.pick(X).tolist(),
        random=view.body(view.values_of(W)),
        caveats=kept_caveats(shown.whole._state, "The factors"),
    )


def slice_body(
    result: Result,
    x: float,
    frame: int = -1,
    inputs: Sequence[str] | None = None,
    y: float | None = None,
) -> SliceBody:
    shown = result.frame(frame)
    (u, density), caveats = shown._density(x, y)
    row, column = divmod(shown._layout.cell(x, y), len(shown.x))
    return SliceBody(
        t=shown.t,
        x=shown.x[column],
        y=None if shown.y is None else shown.y[row],
        solution=shown.slice_at(x, inputs, y),
        density_u=u.tolist(),
        density=density.tolist(),
        caveats=caveats,
    )


def exceedance_body(
    result: Result,
    threshold: float,
    frame: int = -1,
    points: int | None = None,
    along: Line | None = None,
) -> ExceedanceBody:
    shown = Window(result, frame, points, along)
    probability, caveats = risk(result, shown.frame, threshold)
    return ExceedanceBody(
        t=shown.frame.t,
        threshold=threshold,
        **shown.axes,
        probability=shown.flat(probability).tolist(),
        resolution=shown.frame.resolution,
        caveats=caveats,
    )


def realisations_body(
    result: Result,
    count: int = 10,
    frame: int = -1,
    points: int | None = None,
    along: Line | None = None,
) -> RealisationsBody:
    shown = Window(result, frame, points, along)
    inputs, values = shown.frame.realisations(count)
    return RealisationsBody(
        t=shown.frame.t,
        **shown.axes,
        inputs=[{name: at[k] for name, at in inputs.items()} for k in range(len(values))],
        values=shown.flat(values).tolist(),
    )
