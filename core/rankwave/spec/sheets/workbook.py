"""The rows of a sheet in an .xlsx workbook."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, time, timedelta
from itertools import islice
from typing import Any

from rankwave.errors import SpecError
from rankwave.spec.limits import check_rows, check_sheet_size
from rankwave.spec.sheets.cells import Cell, Row, is_number, tidy
from rankwave.spec.sheets.text import SPARE_ROWS
from rankwave.spec.spelling import quote, simplify, suggest

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_COLUMNS, _LAST_ROW = 256, 2**20
_GLANCE = 200


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((_ZIP, _OLD_EXCEL))


def workbook_rows(raw: bytes, name: str | None) -> list[Row]:
    """Those that are not empty, of the sheet with this name, or of the only one with numbers."""
    import openpyxl

    try:
        _check_size(raw)
        with warnings.catch_warnings(action="ignore"):  # of styles and the like
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            return list(_rows(_chosen({sheet.title: sheet for sheet in book.worksheets}, name)))
    except SpecError:
        raise
    except Exception:  # openpyxl lets through whatever a damaged part raises
        raise SpecError(
            "", "this is damaged, locked, or another kind of workbook: save it as .xlsx or as CSV"
        ) from None


def _check_size(raw: bytes) -> None:
    """Before any parsing, which takes seconds."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        check_sheet_size(sum(part.file_size for part in archive.infolist()))
        for name in archive.namelist():
            if "worksheets/" in name:
                check_rows(archive.read(name).count(b"</v></c></row>") - SPARE_ROWS)


def _chosen(sheets: dict[str, Any], name: str | None) -> Any:
    if name is not None:
        for title, sheet in sheets.items():
            if simplify(title) == simplify(name):
                return sheet
        raise SpecError("sheet", f"there is no sheet {quote(name)}: {suggest(name, sheets)}")
    filled = [title for title, sheet in sheets.items() if len(sheets) == 1 or _has_numbers(sheet)]
    if len(filled) > 1:
        titles = ", ".join(map(quote, filled[:6]))
        raise SpecError("", f"several sheets have numbers ({titles}): name one with sheet")
    return sheets[next(iter(filled or sheets))]


def _has_numbers(sheet: Any) -> bool:
    return sum(any(map(is_number, row.cells)) for row in islice(_rows(sheet), _GLANCE)) > 1


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs state them wrongly.
    for number, values in enumerate(islice(sheet.iter_rows(values_only=True), _LAST_ROW), 1):
        cells = list(map(_cell, values[:_MOST_COLUMNS]))
        if any(cell != "" for cell in cells):
            yield Row(number, cells)


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return f"{value // timedelta(hours=1)}:{value.seconds // 60 % 60:02}"
    return "" if value is None else tidy(str(value))
