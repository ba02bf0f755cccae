"""What a parameter may be called, and the order of parameters."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from rankwave.errors import SpecError
from rankwave.formula import FormulaError, parse
from rankwave.spec.section import inside
from rankwave.spec.spelling import path_part, quote

T = TypeVar("T")

VARIABLES = {"x": "the position", "t": "the time", "u": "the solution"}
# These hold unless a parameter takes the name.
DEFAULT_CONSTANTS = {"e": math.e}
# An end that says one of these means the boundary, so nothing else may have such a name.
END_KINDS = ("dirichlet", "periodic", "outflow")
_LONGEST = 64
_NAME = re.compile(rf"\w{{1,{_LONGEST}}}")
_DIGITS = re.compile("[0-9]+")


def read_name(key: Any, what: str = "parameter") -> str:
    """A name as formulas spell it. `what` is the kind of thing that it names, for messages."""
    text = key.strip() if isinstance(key, str) else ""
    try:
        formula = parse(text) if _NAME.fullmatch(text) else None
    except FormulaError:
        formula = None
    if formula and formula.text == "pi":
        raise SpecError(text, f"{text} always means 3.14159…: remove or rename this {what}")
    if not formula or formula.names != {formula.text}:
        raise SpecError(
            path_part(key),
            f"{quote(key)} cannot name a {what}: use up to {_LONGEST} letters, digits and _, "
            "starting with a letter, and no word of the formulas such as 'and'",
        )
    name = formula.text
    if name in VARIABLES or name.lower() in END_KINDS:
        meaning = VARIABLES.get(name, "a kind of boundary")
        raise SpecError(name, f"{name} is reserved for {meaning}: rename it, say to {name}0")
    return name


def read_field_name(key: Any) -> str:
    return "u" if isinstance(key, str) and key.strip() == "u" else read_name(key, "field")


def read_by_name(
    data: Mapping[Any, Any],
    read_value: Callable[[Any], T],
    read_key: Callable[[Any], str] = read_name,
) -> dict[str, T]:
    """A mapping whose keys are names, in natural order."""
    values: dict[str, T] = {}
    for key, value in data.items():
        name = read_key(key)
        with inside(name):
            if name in values:
                raise SpecError("", "duplicate name, in two spellings: keep one")
            values[name] = read_value(value)
    return {name: values[name] for name in natural_order(values)}


def natural_order(names: Iterable[str]) -> list[str]:
    """Sorted by name, with a2 before a10."""
    return sorted(names, key=lambda name: (_DIGITS.sub(_padded, name.casefold()), name))


def _padded(digits: re.Match[str]) -> str:
    return digits[0].zfill(_LONGEST)


def parameter_names(*formulas: str) -> list[str]:
    """The parameters that these formulas need. Raises FormulaError if one cannot be read."""
    names = {name for text in formulas for name in parse(text).names}
    return natural_order(
        name
        for name in names - VARIABLES.keys() - DEFAULT_CONSTANTS.keys()
        if name.lower() not in END_KINDS
    )
