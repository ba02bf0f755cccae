"""A finished run."""

import operator
from collections.abc import Callable, Sequence
from copy import copy
from functools import cached_property
from inspect import getmembers
from os import PathLike
from typing import IO, TYPE_CHECKING

import numpy as np

from rankwave.arrays import Array
from rankwave.bodies import Errors
from rankwave.errors import QueryError
from rankwave.result import files
from rankwave.result.fields import field_state, mean_profile, rows_of
from rankwave.result.frame import Frame
from rankwave.result.layout import Layout
from rankwave.result.quantity import Quantity
from rankwave.result.record import Record
from rankwave.result.sampling import NOISE
from rankwave.result.states import State
from rankwave.spec import Spec
from rankwave.spec.spelling import quote

if TYPE_CHECKING:
    import plotly.graph_objects as go
    import xarray

    from rankwave.result.windows import Line

# An excursion below this share of the data's range is not worth a warning.
_OVERSHOOT_SHARE = 0.01


class Result(Frame):
    """A run's solution. It answers for t_end; `frame(k)` answers for any saved time.

    It answers for the first of its `fields`, and `result[name]` for any of them. Get one from
    `rankwave.solve`, `Client.solve` or `Result.load`.
    """

    def __init__(
        self,
        spec: Spec,
        record: Record,
        states: Sequence[State],
        summary: files.Summary | None = None,
        plan: Spec | None = None,
        answers: files.Answers | None = None,
    ) -> None:
        self._answers = answers or files.Answers()
        self._record, self._states, self._whole = record, states, states[-1]
        self.spec = spec
        # What was solved: the spec itself, unless that asked for an accuracy.
        self.plan, self.estimate = plan or spec, record.estimate
        self.fields, self.maps = spec.fields, spec.maps
        self.id = record.id
        self.steps = record.steps
        self.seconds = record.seconds
        self.unknowns = record.unknowns
        self.mass_drift = record.mass_drift
        self.held_out = record.held_out
        self.levels, self.sampling_errors = record.levels, record.sampling_errors
        self.ranks = np.array(record.ranks, dtype=int)
        even_times = np.array(record.saved_steps) / record.steps * spec.problem.t_end
        self.times = np.array(record.times) if record.times else even_times
        # Shared with the results that answer for single fields.
        self._errors: list[Errors] = []
        self._is_chosen = False
        if summary:
            self._summary = summary
        self._show(self.fields[0])

    def _show(self, field: str) -> None:
        self.field, problem = field, self.spec.problem
        state = field_state(self.plan, self._whole, field)
        super().__init__(
            Layout(problem.axes, self.plan.grid.counts), problem.t_end, state, self._sampled_at(-1)
        )

    def _sampled_at(self, index: int) -> Callable[[], Array] | None:
        frames, field = self._answers.frame_sobol, self.fields.index(self.field)
        return (lambda: frames[index][field]) if frames else None

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        """The quantities that are single numbers, by name. The `maps` are among the `fields`."""
        values, series, _, sobol = self._answers
        found = {
            name: Quantity(self, name, values[k], series[k], None if sobol is None else sobol[k])
            for k, name in enumerate(self.spec.scalars)
        }
        for name, moments in self._record.quantity_moments.items():
            found[name].mean, found[name].std, found[name].missing = moments
        return found

    def __getitem__(self, field: str) -> "Result":
        """The same run, answering for this field."""
        if field not in self.fields:
            raise QueryError(f"field: this run has {', '.join(self.fields)}, not {quote(field)}")
        if len(self.fields) == 1:
            return self
        other = copy(self)
        other._is_chosen = True
        for name, attribute in getmembers(type(self)):
            if isinstance(attribute, cached_property) and name != "_summary":
                vars(other).pop(name, None)
        other._show(field)
        return other

    def _by_prefix(self) -> dict[str, "Result"]:
        """What an export holds: every field under its name, or a lone or chosen one under none."""
        if self._is_chosen or len(self.fields) == 1:
            return {"": self}
        return {f"{field}_": self[field] for field in self.fields}

    def __repr__(self) -> str:
        method, cells = self.plan.method.name, " × ".join(map(str, self._layout.counts))
        return f"<Result {self.id}: {method}, {cells} cells, inputs {self.inputs}, t = {self.t:g}>"

    @property
    def groups(self) -> dict[str, list[str]]:
        """The inputs behind each Sobol index: one, some that are correlated, or a field's terms."""
        law = self.spec.problem.inputs
        named = dict(zip(law, law.marginals, strict=True))
        return {label: [named[name] for name in names] for label, names in law.groups.items()}

    @property
    def variance_kept(self) -> dict[str, float]:
        """By random field, the share of its variance that its terms keep."""
        return self.spec.problem.variance_kept

    def frame(self, index: int) -> Frame:
        """The solution at `times[index]`."""
        count, index = len(self.times), operator.index(index)
        if not -count <= index < count:
            raise QueryError(f"frame: this run has frames 0 to {count - 1}, not {index}")
        if index % count == count - 1:
            return self
        state = self._field_at(index % count)
        frame = Frame(self._layout, float(self.times[index]), state, self._sampled_at(index))
        frame._source = self, index
        return frame

    def _origin(self) -> "tuple[Result, int]":
        """Not stored: a result that held itself would not be freed when it is dropped."""
        return self, -1

    def _field_at(self, index: int) -> State:
        return field_state(self.plan, self._states[index], self.field)

    @cached_property
    def _summary(self) -> files.Summary:
        means, variances, spans = zip(
            *((state.mean(), state.variance(), state.extremes()) for state in self._states),
            strict=True,
        )
        return files.Summary(np.array(means), np.array(variances), np.array(spans))

    @cached_property
    def _history(self) -> tuple[Array, Array]:
        if self.field in self.spec.problem.fields and not self.spec.problem.is_planar:
            rows = rows_of(self.plan, self.field)
            return self._summary.mean[:, rows], self._summary.variance[:, rows]
        states = map(self._field_at, range(len(self.times)))
        means, variances = zip(*(state.moments()[:2] for state in states), strict=True)
        return np.array(means), np.array(variances)

    @property
    def mean_history(self) -> Array:
        """The mean at every saved time, a row each."""
        return self._layout.shaped(self._history[0])

    @property
    def variance_history(self) -> Array:
        return self._layout.shaped(self._history[1])

    @cached_property
    def bed(self) -> Array | None:
        """The expected height of the bed in each cell, if the equation has one."""
        if self.spec.problem.bed is None:
            return None
        bed = mean_profile(self.plan, self._whole.space, self.spec.problem.pde.term("bed"))
        return self._layout.shaped(bed)

    @cached_property
    def overshoot(self) -> float:
        """How far u leaves the range of its data at any saved time, if the exact u never does."""
        if not self.spec.problem.is_classic:
            return 0.0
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
        reached, remedy = self._summary.extremes, "a filter lessens it, and collocation avoids it"
        if self.plan.method.traits.alone:
            remedy = "collocation with no filter avoids it"
        elif self.plan.basis.kind == "samples":
            remedy = "a higher rank lessens it, and collocation avoids it"
        return [
            *self._record.warnings,
            f"The solution overshoots the data's range, {low:.4g} to {high:.4g}: it spans "
            f"{reached.min():.4g} to {reached.max():.4g}. Quantiles and densities inherit that; "
            f"{remedy}.",
        ]

    @property
    def errors(self) -> Errors:
        """Against a reference, which takes a moment the first time.

        The relative errors are those of the worst conserved field, or of a field that was chosen.
        """
        if not self._errors:
            from rankwave.accuracy.errors import own_errors  # which solves, and so lies above

            self._errors.append(own_errors(self))
        (found,) = self._errors
        return found.fields[self.field] if found.fields and self._is_chosen else found

    def plot(
        self, kind: str | None = None, *, frame: int = -1, threshold: float | None = None
    ) -> "go.Figure":
        """One of the dashboard's figures, by default the mean with its bands.

        `kind` is mean, variance, exceedance (of `threshold`), realisations, sobol, modes or
        missing; or the name of a field or of a quantity.
        """
        return self._plot(kind, frame, threshold)

    def _plot(
        self, kind: str | None, frame: int, threshold: float | None, along: "Line | None" = None
    ) -> "go.Figure":
        from rankwave.plots.results import result_plot

        return result_plot(self, kind, frame, threshold, along)

    def _repr_html_(self) -> str:
        from rankwave.plots.summaries import result_html

        return result_html(self)

    def to_xarray(self) -> "xarray.Dataset":
        """The statistics and factors at every saved time, with the spec and versions."""
        from rankwave.result.dataset import to_dataset  # xarray is slow to import

        return to_dataset(self)

    def save(self, target: str | PathLike[str] | IO[bytes]) -> None:
        """Write the whole result, for `Result.load`."""
        summary = None if self.spec.problem.is_planar else self._summary
        files.write(
            target, self.spec, self._record, self._states, summary, self.plan, self._answers
        )

    @classmethod
    def load(cls, source: str | PathLike[str] | bytes) -> "Result":
        """Open a saved result. Earlier frames are read when they are asked for."""
        return cls(*files.read(source))
