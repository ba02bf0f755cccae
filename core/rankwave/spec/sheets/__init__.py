"""Reads numbers from the bytes of a text file or a workbook, as spreadsheets and people save them.

What is in doubt is refused with its row, never guessed.
"""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from rankwave.arrays import Array
from rankwave.errors import SpecError
from rankwave.spec.limits import check_rows, check_sheet_size
from rankwave.spec.section import Section
from rankwave.spec.sheets.layout import Choice, Layout
from rankwave.spec.sheets.numbers import read_numbers
from rankwave.spec.sheets.text import text_rows
from rankwave.spec.sheets.workbook import is_workbook, workbook_rows
from rankwave.spec.spelling import quote
from rankwave.spec.tables import check_order

__all__ = ["Selection", "read_table", "read_values"]

_MARKS = {".": ".", ",": ",", "point": ".", "comma": ","}


def _read_choice(value: Any) -> Choice:
    if isinstance(value, bool) or not isinstance(value, int | str):
        raise SpecError("", f"expected a column's heading or its number, not {quote(value)}")
    return value


def _read_pair(value: Any) -> tuple[Choice, ...]:
    if isinstance(value, dict) and len(value) == 2 and "values" in value:
        value = sorted(value.items(), key=lambda item: item[0] == "values")
        value = [choice for _, choice in value]
    return tuple(map(_read_choice, value if isinstance(value, list | tuple) else [value]))


def _read_mark(value: Any) -> str:
    if mark := _MARKS.get(str(value).strip().lower()):
        return mark
    raise SpecError("", f"expected point or comma, not {quote(value)}")


class Selection(Section):
    """Which numbers to take from a file, where it does not show that itself."""

    column: Annotated[Choice, BeforeValidator(_read_choice)] | None = None
    columns: Annotated[tuple[Choice, ...], BeforeValidator(_read_pair)] = ()
    sheet: Annotated[str, BeforeValidator(str)] | None = None
    decimal: Annotated[Literal[".", ","], BeforeValidator(_read_mark)] | None = None

    @property
    def chosen(self) -> tuple[Choice, ...]:
        if self.column is not None and self.columns:
            raise SpecError("columns", "give column or columns, not both")
        return self.columns if self.column is None else (self.column,)


def read_table(raw: bytes, selection: Selection | None = None) -> dict[str, list[float]]:
    """A table's `x` and `values`."""
    (x, values), rows = _read(raw, selection or Selection(), 2)
    check_order(x, rows.__getitem__)
    return {"x": x.tolist(), "values": values.tolist()}


def read_values(raw: bytes, selection: Selection | None = None) -> list[float]:
    """One column, as for an empirical law."""
    return _read(raw, selection or Selection(), 1)[0][0].tolist()


def _read(raw: bytes, selection: Selection, count: int) -> tuple[list[Array], list[int]]:
    """So many columns, and the number of each of their rows."""
    check_sheet_size(len(raw))
    chosen = selection.chosen
    if len(chosen) > count:
        wanted = "one column" if count == 1 else "two: that of x, and that of the values"
        grid = "; a grid in x and y needs two dimensions" * (len(chosen) == count + 1 == 3)
        raise SpecError("columns", f"name {wanted}{grid}")
    if is_workbook(raw):
        rows, separator = workbook_rows(raw, selection.sheet), ""
    else:
        headings = [choice for choice in chosen if isinstance(choice, str)]
        may_be_single = count == 1 and (len(headings) == len(chosen) or selection.decimal == ",")
        rows, separator = text_rows(raw, headings, may_be_single, selection.decimal)
    layout = Layout(rows, separator)
    columns = layout.pair(chosen) if count == 2 else [layout.single(chosen)]
    body = layout.body(columns)
    check_rows(len(body))
    return read_numbers(body, columns, separator, selection.decimal), [row.number for row in body]
