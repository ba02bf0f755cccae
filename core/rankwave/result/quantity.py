"""One number that a user asked of each sample, and its distribution."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from rankwave.arrays import Array
from rankwave.bodies import QuantityErrors
from rankwave.errors import QueryError
from rankwave.result import sampling
from rankwave.result.resolution import (
    finest_caveats,
    heed,
    level_caveats,
    resolution,
    threshold_caveats,
)
from rankwave.result.sobol import Sensitivity, sobol_indices
from rankwave.result.states import ValueState
from rankwave.spaces import RandomSpace, SampleSpace, TensorSpace

if TYPE_CHECKING:
    import plotly.graph_objects as go

    from rankwave.result.result import Result


class Quantity:
    """`values` and `weights` have an entry for each sample or Gauss node of the run.

    A value is NaN where the quantity has none, as when a wave never arrives. `missing` is the
    probability of that, and the statistics are over the rest. `series` has what the quantity
    watches, such as the level at a gauge, with a row for each saved time.
    """

    def __init__(
        self, result: "Result", name: str, values: Array, series: Array, sampled: Array | None
    ) -> None:
        self._result, self._space, self._sampled = result, result._whole.space, sampled
        self.name, self.formula = name, result.spec.quantities[name]
        self.values, self.series, self.weights = values, series, self._space.weights
        self._known = ~np.isnan(values)
        self._is_empty = not self._known.any()
        self.missing = float(self.weights[~self._known].sum()) if self._known.any() else 1.0
        self.mean = self._expected(values)
        self.std = float(np.sqrt(self._expected((values - self.mean) ** 2)))

    def __repr__(self) -> str:
        missing = f", missing in {self.missing:.2%}" if self.missing else ""
        return f"<Quantity {self.name}: mean {self.mean:.6g}, std {self.std:.4g}{missing}>"

    def _repr_html_(self) -> str:
        from rankwave.plots.summaries import quantity_html

        return quantity_html(self)

    def plot(self, kind: str = "distribution", *, threshold: float | None = None) -> "go.Figure":
        """Its distribution with `threshold` marked; or by `kind`: inputs, sobol or series."""
        from rankwave.plots.results import quantity_plot

        return quantity_plot(self, kind, threshold)

    def _expected(self, values: Array) -> float:
        known = self._known
        return (
            float(np.average(values[known], weights=self.weights[known])) if known.any() else np.nan
        )

    @cached_property
    def _state(self) -> ValueState:
        """As a solution of one cell. On a Gauss rule, that is the polynomial through the values."""
        space: RandomSpace = self._space
        if isinstance(space, TensorSpace) and not self.missing:
            return ValueState(space.nodal(), self.values[:, None])
        known = self._known
        rest = SampleSpace(space.inputs, {name: at[known] for name, at in space.nodes.items()})
        return ValueState(rest, self.values[known, None])

    @property
    def _sample_state(self) -> ValueState:
        """On the run's own space, which decides what would resolve more."""
        return ValueState(self._space, self.values[:, None])

    @property
    def _is_patchy(self) -> bool:
        """Whether its values have weights of their own, and no polynomial through them."""
        return self._is_empty or (self.missing > 0 and isinstance(self._space, TensorSpace))

    @property
    def _scale(self) -> float:
        return float(np.hypot(self.mean, self.std))

    @cached_property
    def resolution(self) -> float:
        """The smallest probability that quantiles and exceedance resolve."""
        if self._is_empty:
            return 1.0
        if self._is_patchy:
            return min(float(self.weights.max()) / (1 - self.missing), 0.5)
        return resolution(self._state, self._scale)

    def quantiles(self, levels: Sequence[float] = (0.05, 0.5, 0.95)) -> Array:
        """One for each level. Warns of a level beyond `resolution`."""
        found, caveats = self._quantiles(levels)
        heed(caveats)
        return found

    def _quantiles(self, levels: Sequence[float]) -> tuple[Array, list[str]]:
        wanted = sampling.read_levels(levels)
        if self._is_empty:
            return np.full(len(wanted), np.nan), []
        caveats = level_caveats(self._sample_state, self.resolution, wanted.tolist())
        caveats += self._of_finest("The quantiles")
        if not self._is_patchy:
            return sampling.quantiles(self._state, wanted, self.resolution)[:, 0], caveats
        order = np.argsort(self.values)[: self._known.sum()]
        shares = self.weights[order] / (1 - self.missing)
        return np.interp(wanted, shares.cumsum() - shares / 2, self.values[order]), caveats

    def exceedance(self, threshold: float) -> float:
        """The probability that it is above `threshold`, where it has a value."""
        found, caveats = self._exceedance(threshold)
        heed(caveats)
        return found

    def _exceedance(self, threshold: float) -> tuple[float, list[str]]:
        sampling.check_threshold(threshold)
        if self._is_patchy:
            found = np.array([self._expected((self.values > threshold).astype(float))])
        else:
            found = sampling.exceedance(self._state, threshold, self._scale, self.resolution)
        caveats = threshold_caveats(self._sample_state, self.resolution, threshold, found)
        caveats += self._of_finest("The probabilities")
        return float(found[0]), [caveat.replace("everywhere ", "") for caveat in caveats]

    def _of_finest(self, answers: str) -> list[str]:
        return finest_caveats(len(self.values), answers) if self._result.levels[1:] else []

    @cached_property
    def _errors(self) -> QuantityErrors:
        from rankwave.accuracy.quantity_errors import own_reference, quantity_errors

        return quantity_errors(self, own_reference(self._result, self.name))

    @property
    def mean_error(self) -> float:
        """A bound on the error of `mean`. It takes a reference, and so a moment, the first time."""
        return np.nan if self._errors.mean_error is None else self._errors.mean_error

    @property
    def std_error(self) -> float:
        return np.nan if self._errors.std_error is None else self._errors.std_error

    @property
    def missing_error(self) -> float:
        return self._errors.missing_error

    def exceedance_error(self, threshold: float) -> float:
        """A bound on the error of `exceedance(threshold)`."""
        from rankwave.accuracy.quantity_errors import own_reference, probability_error

        return probability_error(self, own_reference(self._result, self.name), threshold)

    @cached_property
    def _indices(self) -> Sensitivity:
        """Those of a solution of one cell."""
        space, labels = self._space, list(self._space.law.groups)
        if self._sampled is not None:
            return Sensitivity.of(labels, self._sampled)
        if not isinstance(space, TensorSpace):
            raise QueryError("samples give Sobol indices only with output.sensitivity: turn it on")
        if self.missing:
            return Sensitivity.of(labels, np.full((4, len(labels), 1), np.nan))
        return Sensitivity(*sobol_indices(self._state, np.array([self.mean]), self._scale))

    @property
    def sobol_first(self) -> dict[str, float]:
        """By input or group, the variance's share due to it alone. NaN if values are missing."""
        return {label: float(row[0]) for label, row in self._indices.first.items()}

    @property
    def sobol_total(self) -> dict[str, float]:
        return {label: float(row[0]) for label, row in self._indices.total.items()}

    @property
    def sobol_first_interval(self) -> dict[str, tuple[float, float]] | None:
        """Its 95% confidence intervals, where samples gave it."""
        return _pairs(self._indices.first_interval)

    @property
    def sobol_total_interval(self) -> dict[str, tuple[float, float]] | None:
        return _pairs(self._indices.total_interval)


def _pairs(intervals: dict[str, Array] | None) -> dict[str, tuple[float, float]] | None:
    if intervals is None:
        return None
    return {label: (float(low[0]), float(high[0])) for label, (low, high) in intervals.items()}
