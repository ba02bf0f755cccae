"""What a tab is asked to show, and the parts that several tabs share."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from dash import html

from rankwave import Client
from rankwave.api import Run
from rankwave.bodies import ResultBody, Statistic
from rankwave.client import ServerError
from rankwave.client.connection import Body
from rankwave.plots.moments import Curve
from rankwave.plots.style import Limits, plain
from rankwave.spec.domain import COORDINATES, Interval, axes_of
from rankwave_frontend.address import as_text
from rankwave_frontend.fields import field_titles, map_names
from rankwave_frontend.methods import describe, distinct_colours, spec_method
from rankwave_frontend.viewer.changes import applying
from rankwave_frontend.viewer.scene import View
from rankwave_frontend.widgets import controls


@dataclass(frozen=True)
class Subject:
    client: Client
    run: Run
    view: View
    # Overlaid and pinned runs, each with its label as a pin if it is one.
    others: list[tuple[Run, str | None]]
    frame: int
    at_end: bool
    # The marked position: x, and on a rectangle y.
    point: list[float]
    inputs: list[str]
    field: str
    on_explore: bool

    @property
    def colour(self) -> str:
        return spec_method(self.run.spec).colour

    @property
    def pair(self) -> list[str]:
        return self.view.pair(self.inputs)

    @property
    def place(self) -> dict[str, Any]:
        """The arguments that a view needs to be of this time and this field."""
        return {"frame": self.frame, "field": self.field}

    @property
    def is_map(self) -> bool:
        return self.field in map_names(self.run.spec)

    @property
    def solved_field(self) -> str:
        """For plots of the solution's factors and errors, which a map has not."""
        return next(iter(field_titles(self.run.spec))) if self.is_map else self.field

    @property
    def position(self) -> dict[str, Any]:
        """The arguments that a view needs to be of the marked position."""
        return dict(zip(COORDINATES, self.point, strict=False))

    @property
    def axes(self) -> tuple[Interval, ...]:
        return axes_of(self.run.spec["problem"]["domain"])

    def limits(self, statistic: Statistic, *others: Run) -> Limits | None:
        """The scale of all saved times and these runs, once time has been moved."""
        if not self.view.moves:
            return None
        ranges = [
            self.client.views.range(run.id, statistic, field=self.field)
            for run in (self.run, *others)
        ]
        ends = [end for one in ranges for end in (one.low, one.high) if end is not None]
        return (min(ends), max(ends)) if ends else None

    def frame_of(self, run: Run) -> int:
        """Another run's frame at the time of this one, or its end if this one is at its end."""
        if self.at_end or run.id == self.run.id:
            return -1 if self.at_end else self.frame
        own, times = (self.client.views.result(one.id, points=0).times for one in (self.run, run))
        return min(range(len(times)), key=lambda index: abs(times[index] - own[self.frame]))

    def curves(self, result: ResultBody, **cells: Any) -> list[Curve]:
        """This run's `result`, and the same view of the others."""
        curves = [Curve(describe(self.run.spec), self.colour, result)]
        colours = distinct_colours([self.run.spec, *(run.spec for run, _ in self.others)])
        for (run, pin), colour in zip(self.others, colours[1:], strict=True):
            body = self.client.views.result(
                run.id, frame=self.frame_of(run), field=self.field, **cells
            )
            curves.append(Curve(label_of(run, pin), colour, body, bool(pin)))
        return curves

    def reference(self, view: Callable[..., Body], *at: float, **where: Any) -> Body | None:
        """A view of the reference, where there is one."""
        if self.at_end and self.run.errors and not self.is_map:
            with suppress(ServerError):
                return view(self.run.id, *at, field=self.field, **where)
        return None

    def offer(self, label: str, changes: Mapping[str, Any]) -> html.Button:
        """A button that changes the spec."""
        return html.Button(label, className="offer", **applying(self.run, changes, self.on_explore))

    @property
    def why_no_sobol(self) -> str:
        if not self.inputs:
            return "Nothing is random, so there is no variance to share out."
        if len(self.inputs) == 1:
            return f"All the variance is due to {plain(self.inputs[0])},<br>the only random input."
        if spec_method(self.run.spec).has_levels:
            return "Multilevel sampling gives no Sobol indices."
        return "On samples, Sobol indices take further solves:<br>as many again for each input."

    def sobol_offer(self) -> html.Button | None:
        changes = {"output.sensitivity": True, "view.tab": self.view.tab}
        is_possible = len(self.inputs) > 1 and not spec_method(self.run.spec).has_levels
        return self.offer("Compute them", changes) if is_possible else None


def label_of(run: Run, pin: str | None = None) -> str:
    return f"Pinned: {pin}" if pin else describe(run.spec)


def footer(notes: list[str], *options: Any) -> html.Footer | None:
    return html.Footer([*options, html.Span(" ".join(notes))]) if notes or options else None


def threshold_field(view: View, name: str, usual: Callable[[], float]) -> tuple[float, Any]:
    """The threshold in `view.NAME`, or the usual one, and the field that sets it."""
    threshold, typed = view.number(name), view.params.get(f"view.{name}", "")
    is_mistyped = threshold is None and bool(typed)
    threshold = usual() if threshold is None else threshold
    return threshold, controls.text(
        f"view.{name}",
        typed if is_mistyped else as_text(threshold),
        label="Threshold",
        error="not a number" if is_mistyped else None,
        className="inline",
    )
