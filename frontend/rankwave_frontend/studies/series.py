"""Sorts a study's runs into the lines of an error plot."""

from collections.abc import Mapping
from typing import Any

from rankwave.api import Study, StudyRun
from rankwave.plots.series import Series
from rankwave.spec import stored_spec, with_changes
from rankwave.spec.method_traits import Traits
from rankwave_frontend.address import as_text
from rankwave_frontend.case.catalogue import field_title
from rankwave_frontend.methods import AUTOMATIC, METHODS, method_of
from rankwave_frontend.wording import short_path

RANK, CELLS = "method.rank", "grid.cells"
COSTS = {"unknowns": "Stored unknowns", "seconds": "Run time (s)"}
# These already show in a line's method and colour.
METHOD_FIELDS = ("method.name", "basis.kind", "basis.sampler")
# An error falls as a power of these.
REFINED = (CELLS, "basis.count", "basis.points", "basis.elements")
_PHRASES = {
    "basis.points": "{} points",
    "basis.elements": "{} elements",
    "basis.count": "{} samples",
    "grid.cells": "{} cells",
}


def by_longer_side(study: Study) -> Study:
    """With a rectangle's cells as one number, so that they have a place on an axis."""
    pairs = {tuple(at) for run in study.runs if isinstance(at := run.values.get(CELLS), list)}
    if len({*map(max, pairs)}) == len(pairs):
        for run in study.runs:
            if isinstance(run.values.get(CELLS), list):
                run.values[CELLS] = max(run.values[CELLS])
    return study


def main_fields(study: Study) -> list[str]:
    """The fields of the first grid, which is the sweep itself. Baselines set others."""
    return list(study.runs[0].values)


def axes(study: Study) -> dict[str, str]:
    """What the errors can be plotted against, with the most telling first."""
    swept = sorted(main_fields(study), key=lambda path: not _is_numeric(study, path))
    titles = {path: field_title(path) for path in _varying(study, dict.fromkeys(swept))}
    if any(run.rank for run in study.runs):
        titles[RANK] = "Rank"
    return titles | COSTS


def axis_type(study: Study, against: str, scale: str | None = None) -> str:
    """`scale` is the user's wish, which holds where the values allow it."""
    return scale if scale and scale in scales(study, against) else _usual_type(study, against)


def scales(study: Study, against: str) -> tuple[str, ...]:
    values = [run.values.get(against) for run in study.runs]
    is_positive = _is_numeric(study, against) and all(v is None or v > 0 for v in values)
    return ("linear", "log") if is_positive else ()


def _usual_type(study: Study, against: str) -> str:
    if against in COSTS or (against in REFINED and _is_numeric(study, against)):
        return "log"
    if against != RANK and not _is_numeric(study, against):
        return "category"
    values = [run.values[against] for run in study.runs if run.values.get(against) is not None]
    positive = [value for value in values if value > 0]
    if not positive or max(positive) < 30 * min(positive) or min(values) < 0:
        return "linear"
    # Zero, as of a filter that is off, has no place on a logarithmic axis.
    return "log" if len(positive) == len(values) else "category"


def _is_numeric(study: Study, path: str) -> bool:
    values = [run.values.get(path) for run in study.runs]
    return all(_is_number(value) for value in values if value is not None)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def arrange(study: Study, against: str) -> list[Series]:
    methods = run_methods(study)
    numeric = axis_type(study, against) != "category"
    lines: dict[tuple[str, bool], Series] = {}
    for run in study.runs:
        method = methods[run.id]
        x = _position(study, run, against, numeric)
        if x is None and against in COSTS:
            continue  # Its place is known only once it has finished.
        numbers = (path for path, value in run.values.items() if _is_number(value))
        along = against if against in run.values else min(numbers, key=_is_no_size, default=None)
        others = {p: v for p, v in run.values.items() if p not in (along, *METHOD_FIELDS)}
        if method.low_rank and "basis.kind" in run.values and against != "basis.kind":
            others["basis.kind"] = run.values["basis.kind"]
        label = ", ".join(
            [method.title, *(setting(*item) for item in _varying(study, others).items())]
        )
        one = lines.setdefault((label, x is None), Series(label, method.colour))
        if x is not None:
            one.points.append((x, run))
        elif run.errors or not one.points:
            # Of several sizes of a baseline, the last that has finished stands for it.
            one.points = [(None, run)]
            one.label = f"{label}, {setting(along, run.values[along])}" if along else label
    for one in lines.values():
        if numeric and len(one.points) > 1:
            one.points.sort(key=lambda point: point[0])
    return list(lines.values())


def run_methods(study: Study) -> dict[str, Traits]:
    """By run id."""
    basis = base_of(study).get("basis", {})
    return {
        run.id: METHODS[AUTOMATIC]
        if run.estimate or run.method == AUTOMATIC
        else method_of(run.method, basis | _section(run.values, "basis"))
        for run in study.runs
    }


def base_of(study: Study) -> dict[str, Any]:
    """The first run's spec, since a base need not be a whole spec by itself."""
    return stored_spec(with_changes(study.base, study.runs[0].values)).to_dict()


def _section(values: Mapping[str, Any], name: str) -> dict[str, Any]:
    whole = values.get(name)
    parts = {p.removeprefix(f"{name}."): v for p, v in values.items() if p.startswith(f"{name}.")}
    return (whole if isinstance(whole, dict) else {}) | parts


def _is_no_size(path: str) -> bool:
    """A line runs along the size of its method if it can, and else along any number."""
    return not path.startswith((RANK, "basis."))


def _varying(study: Study, values: Mapping[str, Any]) -> dict[str, Any]:
    def differs(path: str) -> bool:
        return len({repr(run.values[path]) for run in study.runs if path in run.values}) > 1

    return {path: value for path, value in values.items() if differs(path)}


def setting(path: str, value: Any) -> str:
    return _PHRASES.get(path, f"{short_path(path)} {{}}").format(as_text(value))


def _position(study: Study, run: StudyRun, against: str, numeric: bool) -> Any:
    if against in COSTS:
        return getattr(run, against)
    if against == RANK and run.method == "galerkin":
        # Its moments stand where ranks do.
        return stored_spec(with_changes(study.base, run.values)).basis_size
    if against == RANK:
        return run.rank
    value = run.values.get(against)
    return value if numeric or value is None else as_text(value)
