"""Cells as numbers, with a decimal point or a decimal comma, and with their thousands marked."""

import math
import re
from collections.abc import Sequence

import numpy as np

from rankwave.arrays import Array
from rankwave.errors import SpecError
from rankwave.spec.sheets.cells import Cell, Row, is_date, is_gap
from rankwave.spec.spelling import quote

_NAMES = {".": "point", ",": "comma"}
_GAP_MARKS = (-999, -999.9, -999.99, -9999, -9999.9, -99999, -999999)
# Rasters fill gaps with the ends of 16-bit integers or of single precision, or with NetCDF's mark.
_FILLS = (-32768, -32767, -3.402823e38, 3.402823e38, 9.96921e36)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")


def _spelling(mark: str, other: str) -> re.Pattern[str]:
    whole = rf"\d*|[1-9]\d{{0,2}}([{other} '’])\d{{3}}(?:\1\d{{3}})*"
    return re.compile(rf"[-+]?(?=[{mark}]?\d)(?:{whole})(?:[{mark}]\d*)?(?:[eEdD][-+]?\d+)?", re.A)


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}
_TO_PLAIN = {
    mark: str.maketrans({**dict.fromkeys(".,'’ "), mark: ".", "d": "e", "D": "e"})
    for mark in _NAMES
}


def read_numbers(
    rows: list[Row], columns: Sequence[int], separator: str, decimal: str | None, readings: int = 1
) -> list[Array]:
    """An array for each of the `columns`.

    The last `readings` of them hold measurements, in which a mark such as -999 is refused as a gap.
    """
    if not rows:
        raise SpecError("", "there are no numbers in it: check that this is the right file")
    mark = decimal or _decimal_mark(rows, columns, separator)
    numbers = np.array([[_number(row, column, mark) for column in columns] for row in rows])
    measured = numbers[:, len(columns) - readings :]
    is_mark = np.isin(measured, _GAP_MARKS)
    # Gauges and loggers write these for no reading. Among values as low, one is a value.
    is_mark &= measured[~is_mark].min(initial=0) > _GAP_MARKS[0] / 10
    for fill in _FILLS:
        is_fill = np.isclose(measured, fill, rtol=1e-6)
        is_mark |= is_fill & (np.abs(measured[~is_fill]).max(initial=0) < abs(fill) / 2)
    if is_mark.any():
        first, reading = np.argwhere(is_mark)[0]
        row, column = rows[first], columns[reading - readings]
        place = f"row {row.number}, column {column + 1}"
        raise SpecError("", f"{place}: {row.at(column)} marks a gap: fill it in, or remove the row")
    return list(numbers.T)


def _decimal_mark(rows: list[Row], columns: Sequence[int], separator: str) -> str:
    """The one that the first telling number has: 1,234 alone could have either."""
    for row in rows:
        for cell in map(row.at, columns):
            fits = [
                m
                for m, form in _SPELLINGS.items()
                if isinstance(cell, str) and form.fullmatch(cell)
            ]
            if len(fits) == 1:
                return fits[0]
    usual = "," if separator == ";" else "."
    for column in columns:
        cells = [(row, cell) for row in rows if isinstance(cell := row.at(column), str)]
        marked = [(row, match) for row, cell in cells if (match := _EITHER.fullmatch(cell))]
        for row, match in marked:
            # No format writes 500 beside a decimal 1.500.
            if match[1] != usual or (match[0].endswith("0") and len(marked) < len(cells)):
                whole, decimal = match[0].replace(match[1], ""), match[0].replace(",", ".")
                raise SpecError(
                    "",
                    f"row {row.number}: {quote(match[0])} may be {whole} or {float(decimal):g}: "
                    "say what the file's decimal mark is, with decimal: point or decimal: comma",
                )
    return usual


def _number(row: Row, column: int, mark: str) -> float:
    cell = value = row.at(column)
    if isinstance(cell, str) and _SPELLINGS[mark].fullmatch(cell):
        value = float(cell.translate(_TO_PLAIN[mark]))
    if isinstance(value, float) and math.isfinite(value):
        return value
    raise SpecError("", f"row {row.number}, column {column + 1}: {_fault(cell, mark)}")


def _fault(cell: Cell, mark: str) -> str:
    if is_gap(cell):
        return f"there is a gap{f' ({quote(cell)})' * bool(cell)}: fill it in, or remove the row"
    if is_date(cell):
        return (
            f"{quote(cell)} is a date or a time of day: give the time since the start as a number, "
            "in the unit of t_end (for seconds, =(A2-A$2)*86400 in a spreadsheet)"
        )
    if not isinstance(cell, str) or _SPELLINGS[mark].fullmatch(cell):
        return f"{quote(cell)} is too large: give a finite number"
    if any(form.fullmatch(cell) for form in _SPELLINGS.values()):
        return f"{quote(cell)} does not have the file's decimal {_NAMES[mark]}: use one throughout"
    return f"{quote(cell)} is no number: write a plain one, without a unit, or remove the row"
