"""Measured data, which formulas call like a function."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from rankwave.arrays import Array
from rankwave.errors import LimitError, SpecError
from rankwave.formula import OPERATIONS
from rankwave.formula.curves import Polyline
from rankwave.formula.functions import ALIASES, FUNCTIONS
from rankwave.spec.columns import Column, Numbers, refuse_file
from rankwave.spec.names import read_by_name, read_name
from rankwave.spec.section import Section
from rankwave.spec.spelling import quote, simplify

_MOST_TABLES = 100
_ARGUMENTS = ("t", "time")


class Table(Section):
    """`values` at the points `x`: linear between them, and level beyond."""

    x: Numbers
    values: Numbers

    @model_validator(mode="before")
    @classmethod
    def _respell(cls, data: Any) -> Any:
        refuse_file(data)
        if not isinstance(data, Mapping):
            return data
        words = {key: simplify(str(key)) for key in data}
        if "y" in words.values():
            is_grid = "values" in words.values()
            fault = "a grid in x and y needs two dimensions, and problems have one"
            raise SpecError("y", fault if is_grid else "unknown key: did you mean 'values'?")
        if "x" in words.values():
            return data
        return {"x" if words[key] in _ARGUMENTS else key: value for key, value in data.items()}

    @model_validator(mode="after")
    def _settle(self) -> Self:
        if len(self.x) != len(self.values):
            raise SpecError(
                "values", f"there are {len(self.values):,} for {len(self.x):,} x: give one for each"
            )
        x, values = self.x.array, self.values.array
        check_order(x, lambda index: index + 1, "x")
        if x[0] > x[-1]:
            # The model is frozen for its users; this is the last step of building it.
            self.__dict__.update(x=Column.of(x[::-1]), values=Column.of(values[::-1]))
        return self

    @property
    def curve(self) -> Polyline:
        return _curve(self.x, self.values)


@lru_cache(maxsize=16)
def _curve(x: Column, values: Column) -> Polyline:
    return Polyline.through(x.array, values.array)


def check_order(x: Array, row: Callable[[int], int], field: str = "") -> None:
    """Refuses points that neither rise nor fall throughout. `row` numbers them as the user does."""
    if len(x) < 2:
        raise SpecError(field, "a table needs two rows or more: add some, or use a number")
    gaps = np.diff(x)
    gaps *= np.sign(np.sign(gaps).sum()) or 1
    if (is_wrong := gaps < 1e-150).any():
        k = int(is_wrong.argmax())
        if gaps[k] >= 0:
            fault = f"row {row(k + 1)} repeats the x of row {row(k)}, {x[k]:.12g}"
            remedy = "remove one, or for a jump move one a little"
        else:
            fault = f"row {row(k + 1)} has x = {x[k + 1]:.12g}, after {x[k]:.12g} in row {row(k)}"
            remedy = "x must rise or fall throughout, so correct it, or sort the rows"
        raise SpecError(field, f"{fault}: {remedy}")


def read_table_name(key: Any) -> str:
    try:
        name = read_name(key)
    except SpecError as error:
        raise SpecError(error.field, error.message.replace("parameter", "table")) from None
    if name.lower() in {*FUNCTIONS, *ALIASES, *OPERATIONS} or name in ("name", "number", "cell"):
        raise SpecError(name, f"{name} is a word of the formulas: rename it, say to {name}0")
    return name


def _read_table(data: Any) -> Table:
    return data if isinstance(data, Table) else Table.read(data)


def read_tables(data: Any) -> dict[str, Table]:
    if not isinstance(data, Mapping):
        example = "{survey: {x: […], values: […]}}"
        raise SpecError("", f"expected tables by name, as {example}, not {quote(data)}")
    if len(data) > _MOST_TABLES:
        raise LimitError("", f"the limit is {_MOST_TABLES} tables: use fewer")
    given = {name: table for name, table in data.items() if table is not None}
    return read_by_name(given, _read_table, read_table_name)
