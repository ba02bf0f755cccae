"""What the viewer is asked to show, and how."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from rankwave import Client
from rankwave.api import ACTIVE, Run
from rankwave_frontend.address import Params, Query, read_choice, read_list, read_number

TABS = {
    "basis": "Basis and error",
    "quantities": "Quantities",
    "point": "At a point",
    "maps": "Space–time",
    "factors": "Factors",
    "sobol": "Sensitivity",
    "risk": "Realisations",
}
PLANE_TABS = {
    "cut": "Along a line",
    "quantities": TABS["quantities"],
    "point": TABS["point"],
    "risk": TABS["risk"],
    "sobol": TABS["sobol"],
    "errors": "Error maps",
    "basis": TABS["basis"],
    "factors": TABS["factors"],
}
MOST_PINS = 6
MAP_POINTS = 512


@dataclass(frozen=True)
class Scene:
    """The main run comes first, then its overlays. With no runs, the notice says why."""

    runs: list[Run] = field(default_factory=list)
    notice: Any = None
    may_cancel: bool = True

    @property
    def active(self) -> list[Run]:
        return [run for run in self.runs if run.status in ACTIVE]


def solved(run: Run) -> dict[str, Any]:
    """The spec that a finished run solved: its own, or the one that Automatic chose."""
    return run.plan or run.spec


def awaits_errors(run: Run) -> bool:
    has_reference = run.reference_status in (*ACTIVE, "finished")
    return run.status == "finished" and has_reference and not run.errors


# Given the query, whether it is new to the viewer, and the seconds that it may wait.
Source = Callable[[Client, Query, bool, float], Scene]


@dataclass(frozen=True)
class View:
    """The `view.*` parameters. A link may hold anything, so what is not usable is ignored."""

    params: Params
    is_planar: bool = False

    @property
    def tabs(self) -> dict[str, str]:
        return PLANE_TABS if self.is_planar else TABS

    @property
    def tab(self) -> str:
        return str(read_choice(self.params, "view.tab", self.tabs))

    @property
    def moves(self) -> bool:
        """Whether time has been moved. From then on, each scale is that of all saved times."""
        return "view.frame" in self.params

    @property
    def points(self) -> int:
        """The most cells that a map has along an axis. Fewer keep a film fluent."""
        return MAP_POINTS // (2 if "view.playing" in self.params else 1)

    @property
    def frame(self) -> int:
        frame = self.number("frame")
        return -1 if frame is None or frame < 0 else int(frame)

    @property
    def pins(self) -> list[str]:
        return read_list(self.params, "view.pins")[-MOST_PINS:]

    @property
    def surfaces(self) -> bool:
        return self.params.get("view.as") == "surfaces"

    def shown_field(self, titles: Mapping[str, str]) -> str:
        return str(read_choice(self.params, "view.field", titles))

    def number(self, name: str) -> float | None:
        return read_number(self.params.get(f"view.{name}", ""))

    def pair(self, inputs: list[str]) -> list[str]:
        """The two inputs to show functions over, or as many as there are."""
        chosen = [self.params.get(key, "") for key in ("view.across", "view.up")]
        pair: list[str] = []
        for name in chosen[: len(inputs)]:
            free = [other for other in inputs if other not in pair]
            pair.append(name if name in free else min(free, key=lambda other: other in chosen))
        return pair
