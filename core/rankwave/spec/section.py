"""The base of every part of a spec: forgiving about keys, and plain about mistakes."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import wraps
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar, cast

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from rankwave.errors import SpecError
from rankwave.spec.spelling import path_part, quote, simplify, suggest

_BOUNDS = {
    "greater_than": "above",
    "greater_than_equal": "at least",
    "less_than": "below",
    "less_than_equal": "at most",
}

# The usual names of fields elsewhere, and fields that tend to land in the wrong section.
_MEANT = {
    "cells": "grid.cells",
    "cfl": "grid.cfl",
    "degree": "basis.degree",
    "filter": "method.filter",
    "frames": "output.frames",
    "initial": "problem.initial",
    "lower": "low",
    "max": "high",
    "maximum": "high",
    "min": "low",
    "minimum": "low",
    "nx": "grid.cells",
    "parameters": "problem.parameters",
    "rank": "method.rank",
    "samples": "basis.count",
    "scheme": "grid.scheme",
    "tend": "problem.t_end",
    "upper": "high",
}
_HINTS = {
    "order": "the polynomials' order is 'basis.degree', and the grid's comes from 'grid.scheme'"
}

_Answer = TypeVar("_Answer")


class Section(BaseModel):
    # For `remembered`. Unlike a cached property, a slot is not copied, compared or dumped.
    __slots__ = ("_answers",)

    model_config = ConfigDict(frozen=True, extra="forbid")

    # The field that a bare word stands for, as in `method: galerkin`.
    shorthand: ClassVar[str | None] = None
    # What to say of keys that are usual elsewhere, by their simplified spelling.
    hints: ClassVar[Mapping[str, str]] = {}

    if not TYPE_CHECKING:

        def __init__(self, /, **data: Any) -> None:
            with _as_spec_error():
                super().__init__(**data)

        # Without this mark, Pydantic would send every validation through here as keywords.
        __init__.__pydantic_base_init__ = True

    @model_validator(mode="before")
    @classmethod
    def _tidy(cls, data: Any) -> Any:
        if isinstance(data, cls):
            return data
        if cls.shorthand and isinstance(data, str):
            return {cls.shorthand: data}
        fields = match_keys(data, cls.model_fields, cls.hints)
        return {key: value for key, value in fields.items() if value is not None}

    @classmethod
    def read(cls, data: Any) -> Self:
        """Validates `data`, raising SpecError for its first mistake."""
        with _as_spec_error():
            return cls.model_validate(data)

    def given(self, field: str) -> bool:
        return field in self.model_fields_set


def remembered(method: Callable[[Any], _Answer]) -> Callable[[Any], _Answer]:
    """For a section's method that is asked often. Its callers must not change the answer."""

    @wraps(method)
    def recall(section: Section) -> _Answer:
        try:
            answers = object.__getattribute__(section, "_answers")
        except AttributeError:
            object.__setattr__(section, "_answers", answers := {})
        if method not in answers:
            answers[method] = method(section)
        return cast(_Answer, answers[method])

    return recall


def match_keys(data: Any, fields: Collection[str], hints: Mapping[str, str] = {}) -> dict[str, Any]:
    """The mapping with its keys spelt as in `fields`. An unknown or repeated key is refused."""
    if not isinstance(data, Mapping):
        raise SpecError("", f"expected keys and values ({', '.join(fields)}), not {quote(data)}")
    matched: dict[str, Any] = {}
    for key, value in data.items():
        field = match_key(key, fields, hints)
        if field in matched:
            raise SpecError(field, "duplicate key, in two spellings: keep one")
        matched[field] = value
    return matched


def match_key(key: Any, fields: Collection[str], hints: Mapping[str, str] = {}) -> str:
    if key in fields:
        return key
    word = simplify(key) if isinstance(key, str) else ""
    for field in fields:
        if simplify(field) == word:
            return field
    meant = _MEANT.get(word, "")
    remedy = (_HINTS | {**hints}).get(word)
    if not remedy and ("." in meant or meant in fields):
        remedy = f"did you mean {meant!r}?"
    raise SpecError(path_part(key), f"unknown key: {remedy or suggest(word, fields)}")


@contextmanager
def inside(path: str) -> Iterator[None]:
    """Puts `path` before the field of any SpecError raised within."""
    try:
        yield
    except SpecError as error:
        raise _relocate(error, path) from None


def _relocate(error: SpecError, path: str) -> SpecError:
    return type(error)(".".join(filter(None, (path, error.field))), error.message)


@contextmanager
def _as_spec_error() -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        raise _first_mistake(error) from None


def _first_mistake(error: ValidationError) -> SpecError:
    first = error.errors(include_url=False)[0]
    path = ".".join(map(str, first["loc"]))
    context = first.get("ctx", {})
    if isinstance(context.get("error"), SpecError):
        return _relocate(context["error"], path)
    if first["type"] == "missing":
        return SpecError(path, "missing, and it has no default: add it")
    if first["type"] in _BOUNDS:
        (bound,) = context.values()
        wanted = f"{_BOUNDS[first['type']]} {str(bound).removesuffix('.0')}"
        return SpecError(path, f"must be {wanted}, not {quote(first['input'])}")
    return SpecError(path, first["msg"])
