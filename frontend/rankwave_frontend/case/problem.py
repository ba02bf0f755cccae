"""The problem's part of the form: the equation's formulas, field by field, and its ends."""

import re
from collections.abc import Sequence

from rankwave.equations import Equation
from rankwave.spec.boundary import SLOPES, is_boundary_word
from rankwave.spec.problem import Problem
from rankwave.spec.spelling import nearest
from rankwave_frontend.case.base import EQUATION, FIELDS, PARAMETERS
from rankwave_frontend.case.data import read_correlation, read_tables
from rankwave_frontend.case.parameters import arities, read_parameters
from rankwave_frontend.case.quantities import read_quantities
from rankwave_frontend.case.sheet import Sheet

BOUNDARY = "problem.boundary"
_PLAIN_ENDS = ("dirichlet", "outflow", "wall")
# Each holds the fields that say the same, of which the data give one.
Groups = Sequence[Sequence[str]]


def read_problem(sheet: Sheet, base: Problem) -> list[str]:
    """Add the problem to the sheet, and return the names of its random inputs."""
    equation = base.kind
    sheet.write(EQUATION, base.equation)
    fields = equation.conserved_fields or _read_field_names(sheet, base.fields)
    groups = equation.alternatives or [(name,) for name in fields]
    formulas = _read_terms(sheet, equation, fields, groups)
    sheet.take("problem.t_end")
    keys = [f"problem.domain.{side}" for side in base.side_names]
    ends = [sheet.show(key, sheet.peek(key)) for key in keys]
    sheet.write("problem.domain", [ends[:2], ends[2:]] if base.is_planar else ends)
    boundary = sheet.pick(BOUNDARY, ["dirichlet", "periodic", "outflow", "wall", "ends"])
    if boundary == "ends":
        for sides in zip(base.side_names[::2], base.side_names[1::2], strict=True):
            formulas += _read_ends(
                sheet, [f"{BOUNDARY}.{side}" for side in sides], equation, groups
            )
    else:
        sheet.write(BOUNDARY, boundary)
    formulas += read_quantities(sheet, arities(read_tables(sheet, base)), len(base.axes))
    random = read_parameters(sheet, base, formulas, {*fields, *equation.derived_fields})
    read_correlation(sheet, base, random)
    return random


def _read_field_names(sheet: Sheet, before: Sequence[str]) -> list[str]:
    names = list(dict.fromkeys(re.findall(r"[^\s,;.]+", sheet.peek(FIELDS)))) or list(before)
    sheet.show(FIELDS, ", ".join(names))
    # A name that takes the place of another takes its formulas too.
    gone, new = ([n for n in a if n not in b] for a, b in ((before, names), (names, before)))
    renamed = dict(zip(gone, new, strict=False))

    def rename(text: str) -> str:
        return re.sub(r"\w+", lambda word: renamed.get(word[0], word[0]), text)

    inherited = dict(sheet.inherited)
    for key, text in sheet.inherited.items():
        if key.startswith("quantities."):
            inherited[key] = rename(text)
        elif key.startswith("problem.") and not key.startswith(PARAMETERS):
            parent, _, last = key.rpartition(".")
            inherited[key if parent == "problem" else f"{parent}.{rename(last)}"] = rename(text)
    sheet.inherited = inherited
    return names


def _read_terms(
    sheet: Sheet, equation: type[Equation], fields: Sequence[str], groups: Groups
) -> list[str]:
    is_plain = len(equation.conserved_fields) == 1
    if is_plain:
        formulas = [sheet.take("problem.initial")]
    else:
        formulas = [
            _read_one_of(
                sheet, "problem.initial", group, "0" * (group[0] not in equation.velocities)
            )
            for group in groups
        ]
    for name, record in equation.keys.items():
        key = f"problem.{name}"
        if is_plain or not record.by_field:
            formulas.append(sheet.take(key))
        else:
            usual = "0" if name == "flux" else ""
            formulas += [_read_one_of(sheet, key, [field], usual) for field in fields]
    return formulas


def _read_one_of(sheet: Sheet, parent: str, group: Sequence[str], default: str = "") -> str:
    """The formula for one of a group of fields. It stays when the choice of field changes."""
    given = [
        name
        for source in (sheet.edits, sheet.inherited)
        for name in group
        if f"{parent}.{name}" in source
    ]
    name = next(iter(given), group[0])
    text = sheet.peek(f"{parent}.{name}", default)
    if len(group) > 1:
        name = sheet.pick(f"{parent}.{group[0]}-as", group, name)
    key = f"{parent}.{name}"
    if text := sheet.show(key, sheet.edits.get(key, text).strip()):
        sheet.write(key, text)
    return text


def _read_ends(
    sheet: Sheet, keys: Sequence[str], equation: type[Equation], groups: Groups
) -> list[str]:
    """Those of one axis. On a rectangle, the first may be periodic, which joins the two."""
    kinds = [*_PLAIN_ENDS, "values", *(SLOPES if len(groups) == 1 else ())]
    formulas = []
    for key in keys:
        joined = ["periodic"] * (equation.is_planar and key == keys[0])
        kind = sheet.pick(f"{key}-kind", [*kinds, *joined], _kind_of(sheet, key, equation))
        if kind == "periodic":
            for each in keys:
                sheet.write(each, kind)
            break
        formulas += _read_end(sheet, key, kind, equation, groups)
    return formulas


def _read_end(
    sheet: Sheet, key: str, kind: str, equation: type[Equation], groups: Groups
) -> list[str]:
    if kind in _PLAIN_ENDS:
        sheet.write(key, kind)
        return []
    if kind in SLOPES:
        text = sheet.show(f"{key}.{kind}", sheet.peek(f"{key}.{kind}") or "0")
        sheet.write(key, {kind: text})
        return [text]
    if len(equation.conserved_fields) == 1:
        held = sheet.peek(key, "0")
        # The word for another kind, from before this one was chosen, is no value.
        stale = (
            held in (*_PLAIN_ENDS, "periodic")
            and key not in sheet.edits
            and not _is_parameter(sheet, held)
        )
        text = sheet.show(key, "0" if stale else held)
        sheet.write(key, text)
        return [] if _names_a_kind(text) and not _is_parameter(sheet, text) else [text]
    sheet.write(key, {})
    is_new = not any(sheet.peek(f"{key}.{name}") for group in groups for name in group)
    first = next((group for group in groups if group[0] in equation.velocities), groups[0])
    return [_read_one_of(sheet, key, group, "0" * (is_new and group == first)) for group in groups]


def _kind_of(sheet: Sheet, key: str, equation: type[Equation]) -> str:
    """The kind of end that the address, or else the base, has written."""
    for source in (sheet.edits, sheet.inherited):
        if key in source:
            word = source[key].strip() or "dirichlet"
            words = (*_PLAIN_ENDS, *["periodic"] * equation.is_planar)
            return word if word in words and not _is_parameter(sheet, word) else "values"
        if parts := [path.rpartition(".")[2] for path in source if path.startswith(f"{key}.")]:
            return parts[0] if parts[0] in SLOPES else "values"
    return "dirichlet"


def _names_a_kind(text: str) -> bool:
    """Misspelt or not, the spec has an answer to such a word, so it makes no parameter."""
    return is_boundary_word(text) or bool(nearest(text, [*_PLAIN_ENDS, "periodic", "neumann"]))


def _is_parameter(sheet: Sheet, name: str) -> bool:
    own = f"{PARAMETERS}.{name}."
    return any(f"{key}.".startswith(own) for key in (*sheet.edits, *sheet.inherited))
