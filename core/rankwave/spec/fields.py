"""Formulas that are given field by field, and the fields that an equation lets them name."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from pydantic import BeforeValidator

from rankwave.equations import Equation
from rankwave.errors import LimitError, SpecError
from rankwave.spec.names import natural_order, read_by_name, read_field_name
from rankwave.spec.spelling import suggest
from rankwave.spec.values import read_formula

Formulas = str | dict[str, str]

_MOST_FIELDS = 8


def read_formulas(value: Any) -> Formulas:
    if not isinstance(value, Mapping):
        return read_formula(value)
    if len(value) > _MOST_FIELDS:
        raise LimitError("", f"the limit is {_MOST_FIELDS} fields: use fewer")
    given = {name: text for name, text in value.items() if text is not None}
    if not given:
        raise SpecError("", "names no field: give a formula for one, or remove it")
    return read_by_name(given, read_formula, read_field_name)


FormulaTexts = Annotated[
    Formulas,
    BeforeValidator(read_formulas, json_schema_input_type=str | float | dict[str, str | float]),
]


def by_field(formulas: Formulas, fields: Sequence[str]) -> dict[str, str]:
    """A lone formula is that of the only field."""
    return {fields[0]: formulas} if isinstance(formulas, str) else formulas


def settled(
    formulas: Formulas, fields: Sequence[str], others: Sequence[str] = ()
) -> dict[str, str]:
    """By field, with each name checked to be among `fields` and `others`."""
    if isinstance(formulas, str) and len(fields) > 1:
        example = ", ".join(f"{field}: …" for field in fields)
        raise SpecError("", f"there are several fields: give a formula by field, as {{{example}}}")
    named = by_field(formulas, fields)
    for name in named:
        if name not in (*fields, *others):
            raise SpecError(name, f"is no field here: {suggest(name, [*fields, *others])}")
    return {name: named[name] for name in natural_order(named)}


def check_alternatives(given: Formulas, equation: type[Equation], *, whole: bool) -> None:
    """Data name at most one of the fields that say the same; a `whole` state needs one of each."""
    for group in equation.alternatives:
        named = [field for field in group if field in given]
        if len(named) > 1:
            raise SpecError(named[1], f"{' and '.join(named)} fix each other: keep one")
        if whole and not named and group[0] not in equation.velocities:
            raise SpecError(group[0], f"missing: give {' or '.join(group)}")
