"""What a tab is asked to show, and the parts that several tabs share."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from dash import html

from rankwave import Client
from rankwave.api import Run
from rankwave.client import ServerError
from rankwave.client.connection import Body
from rankwave_frontend.address import as_text
from rankwave_frontend.methods import spec_method
from rankwave_frontend.viewer.changes import applying
from rankwave_frontend.viewer.scene import View
from rankwave_frontend.widgets import controls


@dataclass(frozen=True)
class Subject:
    client: Client
    run: Run
    view: View
    frame: int
    at_end: bool
    x: float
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

    def reference(self, view: Callable[..., Body], at: float) -> Body | None:
        """A view of the reference, where there is one."""
        if self.at_end and self.run.errors:
            with suppress(ServerError):
                return view(self.run.id, at, field=self.field)
        return None

    def offer(self, label: str, changes: Mapping[str, Any]) -> html.Button:
        """A button that changes the spec."""
        return html.Button(label, className="offer", **applying(self.run, changes, self.on_explore))

    @property
    def why_no_sobol(self) -> str:
        if not self.inputs:
            return "Nothing is random, so there is no variance to share out."
        return "On samples, Sobol indices take further solves:<br>as many again for each input."

    def sobol_offer(self) -> html.Button | None:
        changes = {"output.sensitivity": True, "view.tab": self.view.tab}
        return self.offer("Compute them", changes) if self.inputs else None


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
