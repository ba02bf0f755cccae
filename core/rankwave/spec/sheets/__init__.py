"""Reads numbers from the bytes of a text file or a workbook, as spreadsheets and people save them.

What is in doubt is refused with its row, never guessed.
"""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from rankwave.arrays import Array
from rankwave.errors import SpecError
from rankwave.spec.limits import check_rows, check_sheet_size
from rankwave.spec.section import Section
from rankwave.spec.sheets.cells import Row
from rankwave.spec.sheets.grids import esri_grid, matrix, on_grid
from rankwave.spec.sheets.layout import ColumnName, Layout
from rankwave.spec.sheets.numbers import read_numbers
from rankwave.spec.sheets.text import text_rows
from rankwave.spec.sheets.workbook import is_workbook, workbook_rows
from rankwave.spec.spelling import quote
from rankwave.spec.tables import check_order

__all__ = ["Selection", "read_table", "read_values"]

_MARKS = {".": ".", ",": ",", "point": ".", "comma": ","}


def _read_choice(value: Any) -> ColumnName:
    if isinstance(value, bool) or not isinstance(value, int | str):
        raise SpecError("", f"expected a column's heading or its number, not {quote(value)}")
    return value


def _read_choices(value: Any) -> tuple[ColumnName, ...]:
    if isinstance(value, dict) and len(value) in (2, 3) and "values" in value:
        value = sorted(value.items(), key=lambda item: (item[0] == "values", item[0] == "y"))
        value = [choice for _, choice in value]
    return tuple(map(_read_choice, value if isinstance(value, list | tuple) else [value]))


def _read_mark(value: Any) -> str:
    if mark := _MARKS.get(str(value).strip().lower()):
        return mark
    raise SpecError("", f"expected point or comma, not {quote(value)}")


class Selection(Section):
    """Which numbers to take from a file, where it does not show that itself."""

    column: Annotated[ColumnName, BeforeValidator(_read_choice)] | None = None
    columns: Annotated[tuple[ColumnName, ...], BeforeValidator(_read_choices)] = ()
    sheet: Annotated[str, BeforeValidator(str)] | None = None
    decimal: Annotated[Literal[".", ","], BeforeValidator(_read_mark)] | None = None

    @property
    def chosen(self) -> tuple[ColumnName, ...]:
        if self.column is not None and self.columns:
            raise SpecError("columns", "give column or columns, not both")
        return self.columns if self.column is None else (self.column,)


def read_table(raw: bytes, selection: Selection | None = None) -> dict[str, list[float]]:
    """A table's `x` and `values`; and for a grid its `y`, with x fastest in the values."""
    selection = selection or Selection()
    chosen, decimal = selection.chosen, selection.decimal
    if len(chosen) > 3:
        raise SpecError("columns", "name two, [x, values], or for a grid three, [x, y, values]")
    rows, separator = _rows(raw, selection, may_be_single=False)
    for read in () if chosen else (esri_grid, matrix):
        if grid := read(rows, separator, decimal):
            return grid
    layout = Layout(rows, separator)
    columns = layout.triple(chosen) or layout.pair(chosen)
    (x, *others), numbers = _read(layout, columns, separator, decimal)
    if len(others) == 2:
        return on_grid(x, others[0], others[1], numbers)
    check_order(x, numbers.__getitem__)
    return {"x": x.tolist(), "values": others[0].tolist()}


def read_values(raw: bytes, selection: Selection | None = None) -> list[float]:
    """One column, as for an empirical law."""
    selection = selection or Selection()
    if len(chosen := selection.chosen) > 1:
        raise SpecError("columns", "name one column")
    is_named = all(isinstance(choice, str) for choice in chosen)
    rows, separator = _rows(raw, selection, may_be_single=is_named or selection.decimal == ",")
    layout = Layout(rows, separator)
    return _read(layout, [layout.single(chosen)], separator, selection.decimal)[0][0].tolist()


def _rows(raw: bytes, selection: Selection, may_be_single: bool) -> tuple[list[Row], str]:
    """The rows and their separator, which is empty for a workbook or a single column."""
    check_sheet_size(len(raw))
    if is_workbook(raw):
        return workbook_rows(raw, selection.sheet), ""
    headings = [choice for choice in selection.chosen if isinstance(choice, str)]
    return text_rows(raw, headings, may_be_single, selection.decimal)


def _read(
    layout: Layout, columns: list[int], separator: str, decimal: str | None
) -> tuple[list[Array], list[int]]:
    """The columns, and the number of each of their rows."""
    body = layout.body(columns)
    check_rows(len(body))
    return read_numbers(body, columns, separator, decimal), [row.number for row in body]
