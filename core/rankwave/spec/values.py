"""Field types that take numbers, flags, choices and formulas as people write them."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import Decimal
from numbers import Integral, Real
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from rankwave.errors import SpecError
from rankwave.formula import Formula, FormulaError, parse
from rankwave.spec.limits import enforce
from rankwave.spec.spelling import quote, simplify, suggest

_LONGEST_NUMBER = 100
_DECIMAL_COMMA = re.compile(r"[-+−]?[0-9]*,[0-9]+(?:[eE][-+−]?[0-9]+)?")
_MAYBE_THOUSANDS = re.compile(r"[-+−]?[1-9][0-9]{0,2}([,.])[0-9]{3}")
_FLAGS = {
    **dict.fromkeys(("true", "yes", "on", "1"), True),
    **dict.fromkeys(("false", "no", "off", "0"), False),
}


def parse_number(text: Any) -> float:
    """A finite number from a number, or from text such as "1e-5", "0,5" or "2*pi".

    Raises SpecError, with no field, for anything else and for the ambiguous "1,000".
    """
    if isinstance(text, str) and len(text.strip()) <= _LONGEST_NUMBER:
        try:
            formula = parse(_with_decimal_point(text))
        except FormulaError:
            raise _not_a_number(text) from None
        if formula.names:
            raise _not_a_number(text)
        number = float(formula.evaluate({}))
    elif isinstance(text, Real | Decimal) and not isinstance(text, bool):
        try:
            number = float(text)
        except OverflowError:
            number = math.inf
    else:
        raise _not_a_number(text)
    if not math.isfinite(number):
        kind = "NaN" if math.isnan(number) else "infinite, or too large"
        raise SpecError("", f"the value is {kind}: give a finite number")
    return number + 0.0  # which turns -0.0 into 0.0


def _not_a_number(value: Any) -> SpecError:
    return SpecError("", f"expected a finite number such as 0.5 or 1e-3, not {quote(value)}")


def _with_decimal_point(text: str) -> str:
    text = text.strip()
    if not _DECIMAL_COMMA.fullmatch(text):
        return text
    _refuse_thousands(text)
    return text.replace(",", ".")


def _refuse_thousands(text: str) -> None:
    if match := _MAYBE_THOUSANDS.fullmatch(text):
        whole, decimal = text.replace(match[1], ""), text.replace(",", ".").rstrip("0").rstrip(".")
        raise SpecError("", f"{text!r} is ambiguous: write {whole} or {decimal}")


def read_integer(value: Any) -> int:
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, str):
        if re.fullmatch(r"[0-9]{1,30}", value.strip()):
            return int(value)  # exactly: a seed may have more digits than a float
        _refuse_thousands(value.strip())
    number = parse_number(value)
    if not number.is_integer():
        raise SpecError("", f"expected a whole number, not {number!r}")
    return int(number)


def read_flag(value: Any) -> bool:
    if isinstance(value, str) and simplify(value) in _FLAGS:
        return _FLAGS[simplify(value)]
    if isinstance(value, Real | np.bool_) and value in (0, 1):
        return bool(value)
    raise SpecError("", f"expected true or false, not {quote(value)}")


_calls: ContextVar[Mapping[str, int] | None] = ContextVar("calls", default=None)


@contextmanager
def calling(calls: Mapping[str, int]) -> Iterator[None]:
    """Lets the formulas that are read within call these functions, given with their arities."""
    token = _calls.set(calls)
    try:
        yield
    finally:
        _calls.reset(token)


def parse_formula(text: str) -> Formula:
    return parse(text, _calls.get())


def read_formula(value: Any) -> str:
    """The canonical spelling of a formula, or of a number."""
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        value = repr(parse_number(value))
    if not isinstance(value, str):
        raise SpecError("", f"expected a formula or a number, not {quote(value)}")
    try:
        text = _parse_within_limits(_with_decimal_point(value)).text
        # The spelling that is stored must pass too, when a worker reads it back.
        return text if text == value else _parse_within_limits(text).text
    except FormulaError as error:
        raise SpecError("", str(error)) from None


def _parse_within_limits(text: str) -> Formula:
    length = sum(map(len, text.split()))
    enforce("max_formula_length", length, "", "the formula has {} characters", "shorten it")
    formula = parse_formula(text)
    enforce("max_formula_depth", formula.depth, "", "the formula nests {} deep", "flatten it")
    return formula


class Choice:
    """Reads one of a few words, in any letter case, or an alias of one."""

    def __init__(self, options: tuple[str, ...], aliases: Mapping[str, str] | None = None) -> None:
        self._options = options
        spellings = {**{option: option for option in options}, **(aliases or {})}
        self._meanings = {simplify(word): option for word, option in spellings.items()}

    def match(self, value: Any) -> str | None:
        return self._meanings.get(simplify(value)) if isinstance(value, str) else None

    def read(self, value: Any) -> str:
        if option := self.match(value):
            return option
        remedy = suggest(value if isinstance(value, str) else "", self._options)
        raise SpecError("", f"{quote(value)} is not a choice here: {remedy}")


Number = Annotated[float, BeforeValidator(parse_number)]
Flag = Annotated[bool, BeforeValidator(read_flag)]
FormulaText = Annotated[str, BeforeValidator(read_formula, json_schema_input_type=str | float)]
WHOLE = BeforeValidator(read_integer)
NUMERIC = BeforeValidator(parse_number)
