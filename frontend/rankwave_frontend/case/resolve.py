"""From an address to a spec, and to the fields that apply to it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from rankwave import SpecError
from rankwave.spec import Spec, parse_spec
from rankwave.spec.basis import DEFAULT_DEGREE
from rankwave.spec.method import NAME
from rankwave.spec.problem import Problem
from rankwave_frontend.address import Params
from rankwave_frontend.case.base import Base, read_base
from rankwave_frontend.case.parameters import read_parameters
from rankwave_frontend.case.sheet import Field, Sheet
from rankwave_frontend.methods import METHODS

# Inherited values that give way to the spec's default when an edit elsewhere rules them out.
_YIELDING = ("method.rank", "basis.points")
_ENDS = ("problem.boundary.left", "problem.boundary.right")
_DOMAIN = ("problem.domain.left", "problem.domain.right")
_FIRST_TOLERANCE = "0.001"


@dataclass(frozen=True)
class Case:
    """Either `spec` is set, or `mistake` is."""

    base: Base
    fields: dict[str, Field]
    data: dict[str, Any]
    spec: Spec | None
    mistake: SpecError | None

    def valid(self) -> Spec:
        if self.spec is None:
            assert self.mistake
            raise type(self.mistake)(self.mistake.field, self.mistake.message)
        return self.spec


def resolve(params: Params) -> Case:
    """Raises SpecError only if the address has no usable base."""
    return _resolve(tuple(params.items()))


@lru_cache(maxsize=256)
def _resolve(items: tuple[tuple[str, str], ...]) -> Case:
    edits = dict(items)
    base = read_base(edits)
    inherited = dict(base.values)
    for key in edits:
        # One degree or one number of points replaces those that the base had per input.
        if key in ("basis.degree", "basis.points"):
            inherited = _without(inherited, key)
    while True:
        sheet = _read(Sheet(inherited, edits), base)
        try:
            return Case(base, sheet.fields, sheet.data, parse_spec(sheet.data), None)
        except SpecError as mistake:
            remaining = _without(inherited, mistake.field)
            if mistake.field not in _YIELDING or mistake.field in edits or remaining == inherited:
                return Case(base, sheet.fields, sheet.data, None, mistake)
            inherited = remaining


def _without(values: Mapping[str, str], key: str) -> dict[str, str]:
    return {path: text for path, text in values.items() if not f"{path}.".startswith(f"{key}.")}


def _read(sheet: Sheet, base: Base) -> Sheet:
    formulas = [sheet.take(f"problem.{name}") for name in ("initial", "flux", "viscosity")]
    sheet.take("problem.t_end")
    ends = [sheet.show(key, sheet.peek(key)) for key in _DOMAIN]
    sheet.write("problem.domain", ends)
    boundary = sheet.pick("problem.boundary", ["dirichlet", "periodic", "outflow", "ends"])
    if boundary == "ends":
        formulas += [sheet.take(key, "dirichlet") for key in _ENDS]
    else:
        sheet.write("problem.boundary", boundary)
    inputs = read_parameters(sheet, base.spec.problem, formulas)

    name = _read_method_name(sheet)
    kind = _read_basis(sheet, name, inputs)
    sheet.take("grid.cells")
    sheet.take("grid.cfl")
    schemes = ["rusanov", "muscl"]
    if not _is_viscous(sheet.data["problem"]):
        schemes.insert(0, "lax-friedrichs")
    scheme = sheet.choose("grid.scheme", schemes)
    sheet.take("output.frames")

    if METHODS[name].low_rank:
        _read_rank(sheet, METHODS[name].adaptive, bool(inputs))
        has_values = boundary == "dirichlet" or {*formulas[3:]} - {"outflow"}
        if has_values and inputs:
            sheet.take("method.preserve_boundary", "false")
    if kind != "samples":
        sheet.take("method.filter", "0")
    if name == "projector-splitting" and scheme == "lax-friedrichs":
        sheet.choose("method.stabilization", ["all", "k-step"])
    return sheet


def _is_viscous(problem: Mapping[str, Any]) -> bool:
    try:
        return Problem.read(problem).viscous
    except SpecError:
        return False


def _read_method_name(sheet: Sheet) -> str:
    wanted = sheet.peek("method.name")
    name = NAME.match(wanted)
    # A name that is no method goes to the spec as it is, which suggests the nearest.
    sheet.write("method.name", name or wanted)
    return sheet.show("method.name", name or next(iter(METHODS)), METHODS)


def _read_rank(sheet: Sheet, adaptive: bool, is_random: bool) -> None:
    usual = "tolerance" if sheet.peek("method.tolerance") else "rank"
    if "method.rank" in sheet.edits and "method.tolerance" not in sheet.edits:
        usual = "rank"
    if adaptive and sheet.pick("method.control", ["rank", "tolerance"], usual) == "tolerance":
        sheet.write("method.tolerance", sheet.take("method.tolerance", _FIRST_TOLERANCE))
        sheet.take("method.max_rank")
    elif is_random:
        sheet.take("method.rank")


def _read_basis(sheet: Sheet, method: str, inputs: list[str]) -> str:
    kind = sheet.choose("basis.kind", METHODS[method].bases)
    if kind == "samples":
        sheet.take("basis.count")
        sheet.choose("basis.sampler", ["sobol", "random"])
        sheet.take("basis.seed")
        return kind
    if kind == "modal":
        _read_per_input(sheet, "basis.degree", inputs, str(DEFAULT_DEGREE))
        sheet.choose("basis.truncation", ["tensor", "total"])
    _read_per_input(sheet, "basis.points", inputs, "")
    return kind


def _read_per_input(sheet: Sheet, key: str, inputs: list[str], default: str) -> None:
    common = sheet.show(key, sheet.peek(key, default))
    own = {name: sheet.show(f"{key}.{name}", sheet.peek(f"{key}.{name}")) for name in inputs}
    if any(own.values()):
        sheet.write(key, {name: text or common for name, text in own.items() if text or common})
    elif common:
        sheet.write(key, common)
