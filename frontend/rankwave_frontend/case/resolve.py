"""From an address to a spec, and to the fields that apply to it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from rankwave import SpecError
from rankwave.spec import Spec, parse_spec
from rankwave_frontend.address import Params
from rankwave_frontend.case.base import Base, read_base
from rankwave_frontend.case.method import PER_INPUT, read_method
from rankwave_frontend.case.problem import read_problem
from rankwave_frontend.case.sheet import Field, Sheet

# Inherited values that give way to the spec's default when an edit elsewhere rules them out.
_YIELDING = ("method.rank", "basis.points")


@dataclass(frozen=True)
class Case:
    """Either `spec` is set, or `mistake` is."""

    base: Base
    fields: dict[str, Field]
    data: dict[str, Any]
    spec: Spec | None
    mistake: SpecError | None

    @property
    def equation(self) -> str:
        return self.base.spec.problem.equation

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
        # One number replaces those that the base had per input.
        if key in PER_INPUT:
            inherited = _without(inherited, key)
    while True:
        sheet = Sheet(inherited, edits)
        read_method(sheet, base.spec.problem, read_problem(sheet, base.spec.problem))
        try:
            return Case(base, sheet.fields, sheet.data, parse_spec(sheet.data), None)
        except SpecError as mistake:
            remaining = _without(inherited, mistake.field)
            if mistake.field not in _YIELDING or mistake.field in edits or remaining == inherited:
                return Case(base, sheet.fields, sheet.data, None, mistake)
            inherited = remaining


def _without(values: Mapping[str, str], key: str) -> dict[str, str]:
    return {path: text for path, text in values.items() if not f"{path}.".startswith(f"{key}.")}
