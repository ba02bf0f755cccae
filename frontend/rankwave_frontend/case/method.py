"""The method's part of the form: an accuracy, or a method with its basis and grid."""

import math
from collections.abc import Mapping
from typing import Any

from rankwave import SpecError
from rankwave.formula.program import COMPARISONS
from rankwave.spec.accuracy import DEFAULT_ACCURACY, PLANE_ACCURACY, Budget, percent
from rankwave.spec.basis import DEFAULT_DEGREE
from rankwave.spec.grid import Grid
from rankwave.spec.method import NAME
from rankwave.spec.problem import Problem
from rankwave_frontend.address import as_text, read_number
from rankwave_frontend.case.base import PARAMETERS
from rankwave_frontend.case.data import CORRELATION
from rankwave_frontend.case.sheet import Sheet
from rankwave_frontend.methods import AUTOMATIC, METHODS, MONTE_CARLO

_FIRST_TOLERANCE = "0.001"
ACCURACIES = ("0.1", "0.05", "0.02", "0.01", "0.005", "0.002", "0.001")
PER_INPUT = ("basis.degree", "basis.points", "basis.elements")
_MOST_TENSOR_INPUTS = 3
_MOST_NORMAL_POINTS = 16
# Shown only where the base has set them.
_LIMITS = {"grid.cells": None, **{f"budget.{key}": value for key, value in Budget()}}


def as_edits(changes: Mapping[str, Any]) -> dict[str, Any]:
    """Changes to a spec as the address has them, where an accuracy goes with a method's name."""
    return {"method.name": AUTOMATIC, **changes} if changes.get("accuracy") else dict(changes)


def read_method(sheet: Sheet, base: Problem, inputs: list[str]) -> None:
    name = _read_name(sheet, base)
    if name == AUTOMATIC:
        _read_accuracy(sheet, usual_accuracy(base.is_planar))
        _read_sensitivity(sheet, inputs)
        return
    problem = _problem(sheet)
    if problem and len(problem.inputs) > max(len(base.inputs), _MOST_TENSOR_INPUTS):
        # A tensor basis that was set up for fewer inputs would grow out of reach.
        sheet.inherited = {**sheet.inherited, "basis.kind": "samples"}
    kind = _read_basis(sheet, name, list(problem.inputs) if problem else inputs, problem)
    grid = _read_grid(sheet, problem)
    has_even_steps = grid.has_even_steps(problem, alone=False) if problem else True
    traits = METHODS[name]
    if traits.low_rank:
        _read_rank(sheet, traits.adaptive, bool(inputs))
    can_preserve = has_even_steps and (not problem or any(problem.ends))
    if "preserve_boundary" in traits.fields and inputs and can_preserve:
        sheet.take("method.preserve_boundary", "false")
    has_own_steps = traits.alone and problem and not grid.has_even_steps(problem, alone=True)
    if kind == "samples":
        if traits.has_levels:
            sheet.take("method.levels")
        else:
            _read_sensitivity(sheet, inputs)
        if traits.alone:
            sheet.take("output.keep")
            _carry(sheet, "output.keep_earlier")
    elif "filter" in traits.fields and not has_own_steps:
        _read_filter(sheet, traits.low_rank)
    if "stabilization" in traits.fields and grid.scheme == "lax-friedrichs" and has_even_steps:
        sheet.choose("method.stabilization", ["all", "k-step"])


def _problem(sheet: Sheet) -> Problem | None:
    try:
        return Problem.read(sheet.data["problem"])
    except SpecError:
        return None


def _read_name(sheet: Sheet, base: Problem) -> str:
    wanted = sheet.peek("method.name", AUTOMATIC)
    if "accuracy" in sheet.edits and "method.name" not in sheet.edits:
        wanted = AUTOMATIC
    name = wanted if wanted in METHODS else NAME.match(wanted)
    if name != AUTOMATIC:
        # A name that is no method goes to the spec as it is, which suggests the nearest.
        sheet.write("method.name", "collocation" if name == MONTE_CARLO else name or wanted)
    able = [one for one, traits in METHODS.items() if one == name or not traits.refusal(base)]
    return sheet.show("method.name", name or "projector-splitting", able)


def usual_accuracy(is_planar: bool) -> float:
    return PLANE_ACCURACY if is_planar else DEFAULT_ACCURACY


def _read_accuracy(sheet: Sheet, default: float) -> None:
    text = sheet.peek("accuracy") or as_text(default)
    text = next((one for one in ACCURACIES if text == percent(float(one))), text)
    sheet.write("accuracy", sheet.show("accuracy", text))
    if "accuracy" in sheet.inherited:
        # A grid that was set up for some method is no wish for at least as many cells.
        for key, usual in _LIMITS.items():
            if key in sheet.inherited and sheet.inherited[key] != as_text(usual):
                sheet.take(key)
    sheet.take("output.frames")
    _carry(sheet, "output.keep", "output.keep_earlier")


def _carry(sheet: Sheet, *keys: str) -> None:
    """Fields that few need are shown only where they have been set."""
    for key in filter(sheet.peek, keys):
        sheet.take(key)


def _read_filter(sheet: Sheet, is_low_rank: bool) -> None:
    kinds = ["l2", "exponential", *["lasso"] * (not is_low_rank)]
    kind = sheet.choose("method.filter_kind", kinds)
    if kind != sheet.inherited.get("method.filter_kind", "l2"):
        # One kind's strength means nothing to another.
        sheet.inherited = {**sheet.inherited, "method.filter": ""}
    if kind != "lasso":
        sheet.take("method.filter")
    if kind == "exponential":
        sheet.take("method.filter_order")


def _read_sensitivity(sheet: Sheet, inputs: list[str]) -> None:
    key = "output.sensitivity"
    if inputs and sheet.show(key, sheet.peek(key, "false")) != "false":
        sheet.take(key)


def _read_grid(sheet: Sheet, problem: Problem | None) -> Grid:
    """Returns the choices, which decide what else applies."""
    sheet.take("grid.cells")
    sheet.take("grid.cfl")
    viscous = bool(problem and problem.viscous)
    schemes = ["rusanov", "muscl"] if viscous else ["lax-friedrichs", "rusanov", "muscl"]
    is_plain = sheet.data["problem"]["equation"] == "scalar" and not (problem and problem.is_planar)
    start = "centres" if is_plain else "averages"
    choices = {
        "scheme": sheet.choose("grid.scheme", schemes, "muscl"),
        "initial": sheet.choose("grid.initial", ["centres", "averages"], start),
    }
    if viscous:
        choices["diffusion"] = sheet.choose("grid.diffusion", ["explicit", "implicit"])
    sheet.take("output.frames")
    return Grid.read(choices)


def _read_rank(sheet: Sheet, adaptive: bool, is_random: bool) -> None:
    usual = "tolerance" if sheet.peek("method.tolerance") else "rank"
    if "method.rank" in sheet.edits and "method.tolerance" not in sheet.edits:
        usual = "rank"
    if adaptive and sheet.pick("method.control", ["rank", "tolerance"], usual) == "tolerance":
        sheet.write("method.tolerance", sheet.take("method.tolerance", _FIRST_TOLERANCE))
        sheet.take("method.max_rank")
    elif is_random:
        sheet.take("method.rank")


def _read_basis(sheet: Sheet, method: str, inputs: list[str], problem: Problem | None) -> str:
    if method == MONTE_CARLO:
        sheet.write("basis", {"kind": "samples", "sampler": "random"})
        sheet.take("basis.count")
        sheet.take("basis.seed")
        return "samples"
    if problem:
        _spare_the_tails(sheet, problem)
    usual = "samples" if len(inputs) > _MOST_TENSOR_INPUTS else ""
    kind = sheet.choose("basis.kind", METHODS[method].bases, usual)
    if kind == "samples":
        sheet.take("basis.count")
        sheet.choose("basis.sampler", ["sobol", "random"])
        sheet.take("basis.seed")
        return kind
    if kind == "modal":
        _read_per_input(sheet, "basis.degree", inputs, str(DEFAULT_DEGREE))
        sheet.choose("basis.truncation", ["tensor", "total"])
    _read_per_input(sheet, "basis.points", inputs, "")
    _read_per_input(sheet, "basis.elements", inputs, "1")
    return kind


def _spare_the_tails(sheet: Sheet, problem: Problem) -> None:
    """A basis that was set up for bounded inputs gives way to one that an edit has made normal."""
    normal = {
        name
        for name, law in problem.inputs.marginals.items()
        if sheet.edits.get(f"{PARAMETERS}.{name}.dist") == "normal" and math.inf in law.support
    }
    # Correlated inputs are made from normal ones.
    edited = (key.split(".")[2:] for key in sheet.edits if key.startswith(f"{CORRELATION}."))
    normal |= problem.inputs.correlated & {name for pair in edited for name in pair}
    if not normal or any(key.startswith("basis.") for key in sheet.edits):
        return
    basis = dict(sheet.inherited)
    # At a jump, polynomials diverge in the tails; and many nodes reach absurdly far into them.
    if basis.get("basis.kind") == "modal" and normal & _compared(problem):
        basis["basis.kind"] = "nodal"
    if (read_number(basis.get("basis.points", "")) or 0) > _MOST_NORMAL_POINTS:
        del basis["basis.points"]
    sheet.inherited = basis


def _compared(problem: Problem) -> set[str]:
    """The names that decide where a formula jumps."""
    compared: set[str] = set()

    def call(op: str, parts: list[set[str]]) -> set[str]:
        names = set().union(*parts)
        compared.update(names if op in COMPARISONS else ())
        return names

    for written in problem.formulas():
        problem.scope.parse(written.text).fold(lambda _: set(), lambda name: {name}, call)
    return compared


def _read_per_input(sheet: Sheet, key: str, inputs: list[str], default: str) -> None:
    common = sheet.show(key, sheet.peek(key, default))
    own = {name: sheet.show(f"{key}.{name}", sheet.peek(f"{key}.{name}")) for name in inputs}
    if any(own.values()):
        sheet.write(key, {name: text or common for name, text in own.items() if text or common})
    elif common:
        sheet.write(key, common)
