"""From the form on the Studies page to the body of a study."""

import math
import re
from typing import Any

from rankwave import SpecError
from rankwave.spec import Spec, parse_number
from rankwave.spec.limits import enforce
from rankwave_frontend.address import Params, read_list
from rankwave_frontend.case.base import PARAMETERS, unlabelled
from rankwave_frontend.case.catalogue import CATALOGUE, field_title, term_of
from rankwave_frontend.case.resolve import Case
from rankwave_frontend.methods import AUTOMATIC, MONTE_CARLO
from rankwave_frontend.wording import short_path

SWEEPS = ("first", "second")
BASELINES = {"collocation": "Collocation", MONTE_CARLO: "Monte Carlo"}
FLAG = "method.preserve_boundary"

_UNSWEPT = ("method.control", "output.", "problem.domain.", "problem.fields", "budget.")
# Choices that only the form has.
_NO_VALUES = ("ends", AUTOMATIC, MONTE_CARLO)
_FORMULAS = tuple(f"problem.{key}" for key in ("initial", "flux", "source", "bed", "boundary."))
_NO_NUMBERS = (".dist", ".values", ".weights", ".kernel", ".log")
_USUAL_VALUES = {
    "accuracy": "0.05 0.02 0.01",
    "method.rank": "2..16",
    "method.filter": "0 1e-6 1e-5 1e-4",
    "method.tolerance": "1e-2 1e-3 1e-4",
    "basis.degree": "3..9",
    "basis.elements": "1 2 4 8",
    "method.filter_order": "2 4 8 16",
    "basis.count": "128 256 512 1024 2048",
    "grid.cells": "100 200 400 800",
    "grid.cfl": "0.25 0.5 0.75",
}
_FIRST_SWEPT = (
    "accuracy",
    "method.rank",
    "method.tolerance",
    "basis.degree",
    "basis.count",
    "grid.cells",
)
_RATES = "0.1 1 10 100"
_PLANE_CELLS = "16 32 64 128"
_RANGE = re.compile(r"(.+?)\.\.(.+?)(?::(.+))?")
_COLLOCATION_POINTS = (4, 8, 16, 32)
_MOST_NODES = 70_000
_SAMPLE_COUNTS = [64, 256, 1024, 4096]


def sweepable(case: Case) -> dict[str, str]:
    """The fields that a study of this case can vary, with their titles."""
    titles = {}
    for key in sorted(case.fields, key=lambda key: not key.startswith("method.")):
        if key.startswith(_UNSWEPT) or key.endswith(("-as", "-kind")):
            continue
        if key in CATALOGUE or term_of(key):
            titles[key] = field_title(key)
        elif key.startswith(PARAMETERS) and not key.endswith(_NO_NUMBERS):
            titles[key] = f"Parameter {short_path(key)}"
    return titles


def choices(case: Case, key: str) -> dict[str, str]:
    """The values of a field that is not a number or a formula; else nothing."""
    if key == FLAG:
        return {"false": "Off", "true": "On"}
    allowed = [choice for choice in case.fields[key].choices if choice not in _NO_VALUES]
    return {choice: CATALOGUE[key].options[choice] for choice in allowed}


def swept_fields(case: Case, params: Params) -> dict[str, str]:
    """The field of each sweep that is in use."""
    titles = sweepable(case)
    usual = next(key for key in _FIRST_SWEPT if key in titles)
    first = params["first"] if params.get("first") in titles else usual
    second = params.get("second")
    return {"first": first} | ({"second": second} if second in titles and second != first else {})


def values_text(case: Case, params: Params, sweep: str, key: str) -> str:
    options = list(choices(case, key))
    usual = ",".join(options if key in ("grid.scheme", "method.filter_kind") else options[:2])
    if key == "grid.cells" and case.base.spec.problem.is_planar:
        usual = _PLANE_CELLS
    elif key == "method.filter" and case.fields["method.filter_kind"].text == "exponential":
        usual = _RATES
    usual = usual or _USUAL_VALUES.get(key, case.fields[key].text)
    return params.get(f"{sweep}.values", usual or "0" * key.startswith(_FORMULAS))


def read_values(case: Case, key: str, text: str) -> list[Any]:
    if choices(case, key):
        words = read_list({key: text}, key)
        values: list[Any] = [word == "true" for word in words] if key == FLAG else [*words]
    elif key.startswith(_FORMULAS):
        values = [formula.strip() for formula in text.split(";") if formula.strip()]
    else:
        values = read_numbers(text)
    if not values:
        raise SpecError("", "give at least one value")
    return values


def read_numbers(text: str) -> list[float | int]:
    """Numbers and ranges: `2 4 8`, `2,4,8`, `0,5; 1,5`, `2..16` or `0..1:0.25`."""
    text = re.sub(r"\s*(\.\.|:)\s*", r"\1", text.strip())
    items = [item for item in re.split(r",?\s+|;", text.rstrip(",")) if item]
    if len(items) == 1 and "," in text and ";" not in text:
        if re.fullmatch(r"[-+−]?\d+,\d+", text):
            two, one = text.replace(",", " "), text.replace(",", ".")
            raise SpecError("", f"{text!r} is ambiguous: write {two} for two values, or {one}")
        items = [item for item in text.split(",") if item]
    numbers = [number for item in items for number in _expand(item)]
    return list(dict.fromkeys(int(n) if n.is_integer() and abs(n) < 2**53 else n for n in numbers))


def _expand(item: str) -> list[float]:
    match = _RANGE.fullmatch(item)
    if not match:
        return [parse_number(item)]
    start, stop, step = (parse_number(part or "1") for part in match.groups())
    if step <= 0 or stop < start:
        raise SpecError("", f"{item!r} does not rise: write LOW..HIGH, or LOW..HIGH:STEP")
    count = math.floor(min((stop - start) / step, 1e15) + 1e-9) + 1
    enforce("max_study_runs", count, "", "the range has {} values", "use a larger step")
    return [float(f"{start + index * step:.12g}") for index in range(count)]


def study_body(spec: Spec, grid: dict[str, list[Any]], baselines: list[str]) -> dict[str, Any]:
    # A baseline must solve the same problems on the same grids as the runs beside it.
    shared = {key: values for key, values in grid.items() if key.startswith(("problem.", "grid."))}
    extra = [_baseline(spec, name, sizes=not shared) for name in baselines if name in BASELINES]
    grids = [grid, *(shared | baseline for baseline in extra)]
    base = unlabelled(spec)
    if max(grid.get("basis.degree", [0])) >= min(spec.points, default=math.inf):
        del base["basis"]["points"]  # Each degree then gets the points that it needs.
    return {"base": base, "vary": grids if extra else grid}


def _baseline(spec: Spec, name: str, sizes: bool) -> dict[str, list[Any]]:
    grid: dict[str, list[Any]] = {"method.name": ["collocation"]}
    if name == MONTE_CARLO:
        counts = _SAMPLE_COUNTS if sizes else [1024]
        return grid | {
            "basis.kind": ["samples"],
            "basis.sampler": ["random"],
            "basis.count": counts,
        }
    inputs = len(spec.problem.inputs)
    points = [count for count in _COLLOCATION_POINTS if count**inputs <= _MOST_NODES]
    if not points:
        reason = f"a tensor rule is out of reach with {inputs} inputs: use Monte Carlo instead"
        raise SpecError("baselines", reason)
    grid |= {"basis.kind": ["nodal"], "basis.points": points if sizes else points[:3][-1:]}
    if spec.method.is_filtered:
        grid |= {"method.filter_kind": ["l2"], "method.filter": [0]}
    return grid
