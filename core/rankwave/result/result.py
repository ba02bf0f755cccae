"""A finished run."""

import operator
from collections.abc import Sequence
from functools import cached_property
from os import PathLike
from typing import IO, TYPE_CHECKING

import numpy as np

from rankwave.arrays import Array
from rankwave.errors import QueryError
from rankwave.result import files
from rankwave.result.frame import Frame
from rankwave.result.record import Record
from rankwave.result.sampling import NOISE
from rankwave.result.states import State
from rankwave.spec import Spec

if TYPE_CHECKING:
    import xarray

# An excursion below this share of the data's range is not worth a warning.
_OVERSHOOT_SHARE = 0.01


class Result(Frame):
    """A run's solution. It answers for t_end; `frame(k)` answers for any saved time.

    Get one from `rankwave.solve`, `Client.solve` or `Result.load`.
    """

    def __init__(
        self,
        spec: Spec,
        record: Record,
        states: Sequence[State],
        summary: files.Summary | None = None,
    ) -> None:
        super().__init__(spec.problem.domain, spec.problem.t_end, states[-1])
        self._record, self._states = record, states
        self.spec = spec
        self.id = record.id
        self.steps = record.steps
        self.seconds = record.seconds
        self.unknowns = record.unknowns
        self.mass_drift = record.mass_drift
        self.ranks = np.array(record.ranks, dtype=int)
        self.times = np.array(record.saved_steps) / record.steps * spec.problem.t_end
        if summary:
            self._summary = summary

    def __repr__(self) -> str:
        method, cells = self.spec.method.name, len(self.x)
        return f"<Result {self.id}: {method}, {cells} cells, inputs {self.inputs}, t = {self.t:g}>"

    def frame(self, index: int) -> Frame:
        """The solution at `times[index]`."""
        count, index = len(self.times), operator.index(index)
        if not -count <= index < count:
            raise QueryError(f"frame: this run has frames 0 to {count - 1}, not {index}")
        if index % count == count - 1:
            return self
        return Frame(self._domain, float(self.times[index]), self._states[index % count])

    @cached_property
    def _summary(self) -> files.Summary:
        means, variances, spans = zip(
            *((state.mean(), state.variance(), state.extremes()) for state in self._states),
            strict=True,
        )
        return files.Summary(np.array(means), np.array(variances), np.array(spans))

    @property
    def mean_history(self) -> Array:
        """The mean at every saved time, a row each."""
        return self._summary.mean

    @property
    def variance_history(self) -> Array:
        return self._summary.variance

    @property
    def overshoot(self) -> float:
        """How far u leaves the range of its data at any saved time, as the exact u never does."""
        low, high = self._record.data_range
        reached = self._summary.extremes
        return float(max(low - reached.min(), reached.max() - high, 0.0))

    @property
    def _broken_range(self) -> tuple[float, float] | None:
        """The range that the exact solution keeps to, if this one has left it by enough to tell."""
        low, high = self._record.data_range
        slack = _OVERSHOOT_SHARE * (high - low) + NOISE * max(abs(low), abs(high))
        return (low, high) if self.overshoot > slack else None

    @property
    def warnings(self) -> list[str]:
        """What to know before relying on the numbers."""
        if not self._broken_range:
            return list(self._record.warnings)
        low, high = self._broken_range
        reached = self._summary.extremes
        return [
            *self._record.warnings,
            f"The solution overshoots the data's range, {low:.4g} to {high:.4g}: it spans "
            f"{reached.min():.4g} to {reached.max():.4g}. Quantiles and densities inherit that; "
            "a filter lessens it, and collocation avoids it.",
        ]

    def to_xarray(self) -> "xarray.Dataset":
        """The statistics and factors at every saved time, with the spec and versions."""
        from rankwave.result.dataset import to_dataset  # xarray is slow to import

        return to_dataset(self)

    def save(self, target: str | PathLike[str] | IO[bytes]) -> None:
        """Write the whole result, for `Result.load`."""
        files.write(target, self.spec, self._record, self._states, self._summary)

    @classmethod
    def load(cls, source: str | PathLike[str] | bytes) -> "Result":
        """Open a saved result. Earlier frames are read when they are asked for."""
        return cls(*files.read(source))
