"""Beyond the article: every method on its case, each at a few sizes, by error against time."""

import math
from itertools import islice
from typing import Any, NamedTuple

from rankwave.api import Study
from rankwave.plots.errors import error_figure
from rankwave.plots.moments import MOMENTS
from rankwave.plots.series import Series
from rankwave.plots.style import SERIES, Figure, log_axis
from rankwave.spec.presets import PRESETS
from rankwave_frontend.methods import METHODS, method_of
from rankwave_frontend.studies.series import COSTS

GROUPS = {"few": "low rank and samples", "full": "polynomials and nodes"}
_RANKS, _DEGREES, _COUNTS = [4, 9, 16], [2, 4, 9, 14], [64, 256, 1024]


class Line(NamedTuple):
    """A method with `settings`, at several `sizes` of one field."""

    group: str
    method: str
    field: str
    sizes: list[Any]
    note: str = ""
    settings: tuple[tuple[str, Any], ...] = ()

    def grid(self) -> dict[str, list[Any]]:
        fixed = {"method.name": self.method, **dict(self.settings)}
        return {path: [value] for path, value in fixed.items()} | {self.field: self.sizes}


def _galerkin(note: str, *settings: tuple[str, Any]) -> Line:
    return Line("full", "galerkin", "basis.degree", _DEGREES, note, settings)


_SAMPLES = (("basis.kind", "samples"),)
_SPLIT = ("basis.elements.x0", [2, 6, 12], "elements", (("basis.degree", 3),))
LINES = [
    *(
        Line("few", name, "method.rank", _RANKS)
        for name, traits in METHODS.items()
        if traits.low_rank and "modal" in traits.bases
    ),
    Line("few", "cur", "method.rank", _RANKS, settings=(*_SAMPLES, ("basis.count", 256))),
    Line("few", "multilevel", "basis.count", _COUNTS, settings=_SAMPLES),
    Line("few", "collocation", "basis.count", _COUNTS, settings=_SAMPLES),
    Line(
        "few", "collocation", "basis.count", _COUNTS, "MUSCL", (*_SAMPLES, ("grid.scheme", "muscl"))
    ),
    _galerkin(""),
    _galerkin("L² filter", ("method.filter", 1e-5)),
    _galerkin("exponential filter", ("method.filter_kind", "exponential")),
    _galerkin("Lasso", ("method.filter_kind", "lasso")),
    Line("full", "galerkin", *_SPLIT),
    Line("full", "ipm", "basis.degree", [2, 3, 4]),
    Line(
        "full", "collocation", "basis.points", [4, 8, 16, 32], settings=(("basis.kind", "nodal"),)
    ),
]


def study() -> dict[str, Any]:
    case = PRESETS["paper"].data
    # Each degree takes its own number of points.
    base = {"problem": case["problem"], "grid": case["grid"], "basis": {"kind": "modal"}}
    return {"base": base, "vary": [line.grid() for line in LINES]}


def figures(done: Study) -> list[Figure]:
    """By group and moment. The groups share their axes, so that they can be compared."""
    runs, lines = iter(done.runs), {group: list[Series]() for group in GROUPS}
    spare = (SERIES[index] for index in (0, 1, 5, 4))
    for line in LINES:
        method = method_of(line.method, {"kind": dict(line.settings).get("basis.kind")})
        points = [(run.seconds, run) for run in islice(runs, len(line.sizes)) if run.errors]
        label = ", ".join(filter(None, (method.title, line.note)))
        # So many lines of one colour could not be told apart by their dashes.
        colour = next(spare) if line.note and line.method == "galerkin" else method.colour
        lines[line.group] += [Series(label, colour, points)] if points else []
    drawn = [
        error_figure(lines[group], [moment], COSTS["seconds"], x_type="log")
        for group in GROUPS
        for moment in MOMENTS
    ]
    for first in range(len(MOMENTS)):
        _share_axes(drawn[first :: len(MOMENTS)])
    return drawn


def _share_axes(figures: list[Figure]) -> None:
    for name in "xy":
        values = [value for one in figures for trace in one["data"] for value in trace[name]]
        for one in figures if values else ():
            ends = [math.log10(min(values)) - 0.1, math.log10(max(values)) + 0.1]
            ticks = log_axis("", values, range=ends)
            one["layout"][f"{name}axis"] |= {key: ticks[key] for key in ("range", "dtick")}
