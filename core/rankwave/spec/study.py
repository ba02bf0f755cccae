"""A study: one base spec, and lists of values to vary in it."""

import hashlib
import json
import math
from collections.abc import Mapping, Sequence, Sized
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from rankwave.errors import SpecError
from rankwave.spec.changes import read_path, with_changes
from rankwave.spec.labels import Labels
from rankwave.spec.limits import check_numbers, enforce, most_numbers
from rankwave.spec.model import Spec, parse_spec
from rankwave.spec.names import VARIABLES
from rankwave.spec.section import inside, match_keys
from rankwave.spec.spelling import quote, suggest
from rankwave.spec.tree import is_column

Axes = dict[str, Sequence[Any]]
# Each run keeps its own copy of the tables.
_MOST_COPIES = 25
_EXAMPLE = '{"method.rank": [2, 3, 4]}'


@dataclass(frozen=True)
class StudyPoint:
    values: dict[str, Any]
    spec: Spec


def expand_study(document: Mapping[str, Any]) -> list[StudyPoint]:
    """The points of {"base": spec, "vary": grid or list of grids}. Labels may stand beside them."""
    study = match_keys(document, ("base", "vary", *Labels.model_fields))
    base = study.get("base")
    if isinstance(base, Spec):
        base = base.to_dict()
    if not isinstance(base, Mapping):
        raise SpecError("base", f"expected the spec that the study varies, not {quote(base)}")
    vary = study.get("vary")
    with inside("vary"):
        grids = [_axes(grid) for grid in (vary if isinstance(vary, list) and vary else [vary])]
    runs = sum(math.prod(float(len(axis)) for axis in grid.values()) for grid in grids)
    enforce("max_study_runs", runs, "vary", "the study has {} runs", "split it, use fewer values")
    check_numbers(
        int(runs) * _numbers_in(base), _MOST_COPIES * most_numbers(), "the study, in all its runs,"
    )
    points = [
        _point(base, dict(zip(grid, values, strict=True)))
        for grid in grids
        for values in product(*grid.values())
    ]
    _check_parameters_matter(points)
    return points


def study_id(points: Sequence[StudyPoint]) -> str:
    keys = sorted({(point.spec.id, *sorted(point.values)) for point in points})
    return hashlib.sha256(json.dumps(keys).encode()).hexdigest()[:24]


def varied_paths(points: Sequence[StudyPoint]) -> list[str]:
    return list(dict.fromkeys(path for point in points for path in point.values))


def _numbers_in(data: Any, key: Any = None) -> int:
    if isinstance(data, Mapping):
        return sum(_numbers_in(part, name) for name, part in data.items())
    if not (is_column(key) and isinstance(data, Sized)):
        return 0
    first = data[0] if isinstance(data, list) and data else None
    return len(data) * (len(first) if isinstance(first, list) else 1)


def _check_parameters_matter(points: list[StudyPoint]) -> None:
    """Any name makes a valid parameter, so a misspelt one would give a study of equal runs."""
    used = {name for point in points for name in point.spec.used}
    for path in varied_paths(points):
        name = [*path.split("."), "", ""][2]
        if path.startswith(("problem.parameters.", "problem.tables.")) and name not in used:
            others = sorted(used - VARIABLES.keys())
            remedy = suggest(name, others) if others else "put it in one"
            raise SpecError(f"vary.{path}", f"no formula uses {name}: {remedy}")


def _axes(grid: Any) -> Axes:
    if not isinstance(grid, Mapping) or not grid:
        raise SpecError("", f"expected fields with lists of values, such as {_EXAMPLE}")
    axes: Axes = {}
    for key, values in grid.items():
        path = ".".join(read_path(key))
        if path in axes:
            raise SpecError(path, "duplicate key, in two spellings: keep one")
        if isinstance(values, np.ndarray):
            values = values.tolist()
        if isinstance(values, Mapping):
            # TOML reads the bare key method.rank as a table within a table.
            axes |= _axes({f"{path}.{field}": each for field, each in values.items()})
        elif isinstance(values, list | tuple | range) and values:
            axes[path] = values
        else:
            raise SpecError(path, f"expected a list of one value or more, not {quote(values)}")
    return axes


def _point(base: Mapping[str, Any], values: dict[str, Any]) -> StudyPoint:
    try:
        spec = parse_spec(with_changes(base, values))
    except SpecError as error:
        point = ", ".join(f"{path} = {quote(value)}" for path, value in values.items())
        raise type(error)(error.field, f"{error.message} (at the point {point})") from None
    settled = spec.to_dict()
    return StudyPoint({path: _as_read(settled, path, values[path]) for path in values}, spec)


def _as_read(settled: Any, path: str, written: Any) -> Any:
    """The value as the spec took it, so that "4" plots as 4 and "sg" is named galerkin."""
    for key in path.split("."):
        if not isinstance(settled, dict) or key not in settled:
            return None
        settled = settled[key]
    # A number given for a formula, such as a viscosity, stays a number.
    numeric = isinstance(written, int | float) and isinstance(settled, str)
    return written if numeric else settled
