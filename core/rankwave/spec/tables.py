"""Measured data, which formulas call like a function."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from math import prod
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from rankwave.arrays import Array
from rankwave.errors import LimitError, SpecError
from rankwave.formula import OPERATIONS
from rankwave.formula.curves import Polyline
from rankwave.formula.functions import ALIASES, FUNCTIONS
from rankwave.formula.surfaces import Surface
from rankwave.spec.columns import Column, Numbers, read_column, refuse_file
from rankwave.spec.limits import check_numbers
from rankwave.spec.names import read_by_name, read_name
from rankwave.spec.section import Section, inside
from rankwave.spec.spelling import quote, simplify

_MOST_TABLES = 100
_ARGUMENTS = ("t", "time")


class Table(Section):
    """`values` at the points `x`: linear between them, and level beyond.

    With `y` too it is a grid, whose values are kept in one column, with x running fastest.
    """

    x: Numbers
    y: Numbers | None = None
    values: Numbers

    @model_validator(mode="before")
    @classmethod
    def _respell(cls, data: Any) -> Any:
        refuse_file(data)
        if not isinstance(data, Mapping):
            return data
        keys = {simplify(str(key)): key for key in data if data[key] is not None}
        if "y" in keys and "values" not in keys:
            raise SpecError("y", "did you mean 'values'? A grid has x, y and values")
        if "y" in keys:
            x, y, values = (data.get(keys.get(word)) for word in ("x", "y", "values"))
            with inside("values"):
                data = {**data, keys["values"]: _read_grid(values, x, y)}
        if "x" in keys:
            return data
        return {"x" if simplify(str(k)) in _ARGUMENTS else k: value for k, value in data.items()}

    @model_validator(mode="after")
    def _settle(self) -> Self:
        axes = {name: at.array for name, at in (("y", self.y), ("x", self.x)) if at is not None}
        shape = [len(at) for at in axes.values()]
        if prod(shape) != len(self.values):
            points = " by ".join(f"{len(at):,} {name}" for name, at in reversed(axes.items()))
            raise SpecError(
                "values", f"there are {len(self.values):,} for {points}: give one for each"
            )
        for axis, (name, at) in enumerate(axes.items()):
            check_order(at, lambda index: index + 1, name, name)
            if at[0] > at[-1]:
                values = np.flip(self.values.array.reshape(shape), axis).ravel()
                # The model is frozen for its users; this is the last step of building it.
                self.__dict__.update({name: Column.of(at[::-1]), "values": Column.of(values)})
        return self

    @property
    def axes(self) -> tuple[Column, ...]:
        """The points of each argument."""
        return (self.x,) if self.y is None else (self.x, self.y)

    def usage(self, name: str) -> str:
        return f"{name}(x, y)" if self.y else f"{name}(x) or {name}(t)"

    @property
    def curve(self) -> Polyline | Surface:
        return _curve(self.x, self.y, self.values)


@lru_cache(maxsize=16)
def _curve(x: Column, y: Column | None, values: Column) -> Polyline | Surface:
    if y is None:
        return Polyline.through(x.array, values.array)
    return Surface.through(x.array, y.array, values.array)


def _read_grid(values: Any, x: Any, y: Any) -> Column:
    """From a row for each y, or from one list."""
    rows = (
        values if isinstance(values, Column) or not hasattr(values, "tolist") else values.tolist()
    )
    if not (isinstance(rows, list | tuple) and rows and _is_list(rows[0])):
        return read_column(rows, check_numbers)
    if _is_list(x) and _is_list(y) and (len(rows), len(rows[0])) != (len(y), len(x)):
        is_turned = (len(rows), len(rows[0])) == (len(x), len(y))
        raise SpecError(
            "",
            f"there are {len(rows):,} rows of {len(rows[0]):,}, for {len(y):,} y and {len(x):,} x: "
            f"give a row for each y{', by transposing these' * is_turned}",
        )
    check_numbers(len(rows) * len(rows[0]))
    arrays: list[Array] = []
    for number, row in enumerate(rows, 1):
        try:
            arrays.append(read_column(row).array)
        except SpecError as error:
            fault = error.message.replace("row", "value").replace(", or remove the value", "")
            raise SpecError("", f"row {number}: {fault}") from None
        if len(row) != len(rows[0]):
            fault = f"row {number} has {len(row):,} values, and row 1 has {len(rows[0]):,}"
            raise SpecError("", f"{fault}: give one for each x")
    return Column.of(np.concatenate(arrays))


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or bool(getattr(value, "ndim", 0))


def arities(tables: Mapping[str, Table]) -> dict[str, int]:
    return {name: len(table.axes) for name, table in tables.items()}


def check_order(x: Array, row: Callable[[int], int], field: str = "", name: str = "x") -> None:
    """Refuses points that neither rise nor fall throughout. `row` numbers them as the user does."""
    if len(x) < 2:
        raise SpecError(field, "a table needs two rows or more: add some, or use a number")
    gaps = np.diff(x)
    gaps *= np.sign(np.sign(gaps).sum()) or 1
    if (is_wrong := gaps < 1e-150).any():
        k = int(is_wrong.argmax())
        if gaps[k] >= 0:
            fault = f"row {row(k + 1)} repeats the {name} of row {row(k)}, {x[k]:.12g}"
            remedy = "remove one, or for a jump move one a little"
        else:
            fault = (
                f"row {row(k + 1)} has {name} = {x[k + 1]:.12g}, after {x[k]:.12g} in row {row(k)}"
            )
            remedy = f"{name} must rise or fall throughout, so correct it, or sort the rows"
        raise SpecError(field, f"{fault}: {remedy}")


def read_table_name(key: Any) -> str:
    name = read_name(key, "table")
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
