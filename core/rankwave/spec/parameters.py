"""A parameter is a number, a law, a random field, or a formula of other parameters."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from rankwave.errors import LimitError, SpecError
from rankwave.spec.distributions import DIST, Distribution, RandomField, read_distribution
from rankwave.spec.names import read_by_name
from rankwave.spec.spelling import quote
from rankwave.spec.values import parse_formula, parse_number, read_formula

Parameter = float | str | Distribution | RandomField

_MOST_PARAMETERS = 1000
_NOT_FINITE = ("nan", "inf", "infinity")


def read_parameters(data: Any) -> dict[str, Parameter]:
    if not isinstance(data, Mapping):
        raise SpecError("", f"expected names with their values, not {quote(data)}")
    if len(data) > _MOST_PARAMETERS:
        raise LimitError("", f"the limit is {_MOST_PARAMETERS} parameters: use fewer")
    return read_by_name(data, lambda value: _read_parameter(value, data))


def _read_parameter(value: Any, others: Mapping[Any, Any]) -> Parameter:
    if isinstance(value, Distribution | RandomField):
        return value
    if isinstance(value, Mapping):
        return read_distribution(value)
    try:
        return parse_number(value)
    except SpecError as error:
        if isinstance(value, str) and _is_formula(value, others):
            return read_formula(value)
        example = '{"dist": "uniform", "low": 0, "high": 1}'
        raise type(error)("", f"{error.message}; a distribution is written {example}") from None


def _is_formula(text: str, others: Mapping[Any, Any]) -> bool:
    """Whether it is meant as one, and is no failed number, or law such as uniform(0, 1)."""
    word = text.strip(" +-.").partition("(")[0].strip()
    is_law = DIST.match(word) and word not in ("exp", *others)
    if is_law or (word.lower() in _NOT_FINITE and word not in others):
        return False
    with suppress(ValueError):
        formula = parse_formula(text)
        return bool(formula.names or formula.calls)
    return "(" in text or any(str(name) in text for name in others)
