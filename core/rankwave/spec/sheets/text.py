"""The rows of a text file, whatever its encoding and its separator."""

import csv
import io
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice

import numpy as np

from rankwave.errors import SpecError
from rankwave.spec.documents import decode, tidy_text
from rankwave.spec.limits import check_rows
from rankwave.spec.sheets.cells import Cell, Row, is_date, is_number, tidy
from rankwave.spec.spelling import simplify

# A title, a header and notes may take this many rows beside those of the numbers.
SPARE_ROWS = 1000
_SAMPLE = 200
_CODE_PAGES = "1252 1250 1251 1253 1254 1255 1256 1257 874 932 936 949 950 850"
_DECLARED = re.compile(r'"?sep=(.)"?[ ,;\t]*\n', re.I)
_FILLED_LINE = re.compile(r"^[ \t,;]*+[^\n]", re.M)
_ONE_DECIMAL = re.compile(r"\s*([-+−]?\d+)(,\d+)?(?:[eE][-+]?\d+)?\s*")


def text_rows(
    raw: bytes, headings: Sequence[str], may_be_single: bool, decimal: str | None
) -> tuple[list[Row], str]:
    """The rows that are not empty, and their separator.

    `headings` are expected in it. `may_be_single` says that one column would do.
    """
    text = tidy_text(_decoded(raw, headings))
    if "\x00" in text:
        raise SpecError("", "this is no text and no .xlsx workbook: save it as CSV or as .xlsx")
    check_rows(sum(1 for _ in _FILLED_LINE.finditer(text)) - SPARE_ROWS)
    if declared := _DECLARED.match(text):
        text, separator = "\n" + text[declared.end() :], declared[1]
    else:
        # A letter that is no heading stands for one of several columns.
        is_headed = all(simplify(word) in simplify(text[:20_000]) for word in headings)
        separator = _separator(text, may_be_single and is_headed, decimal)
    return _split(text, separator), separator


def _decoded(raw: bytes, headings: Sequence[str]) -> str:
    """A code page leaves no mark, and matters only to headings: it is the one that spells those."""
    text, is_guess = decode(raw)
    for page in _CODE_PAGES.split() if is_guess and headings else ():
        with suppress(UnicodeDecodeError):
            other = raw.decode(f"cp{page}")
            if all(simplify(heading) in simplify(other[:20_000]) for heading in headings):
                return other
    return text


def _split(text: str, separator: str) -> list[Row]:
    if separator == " ":
        text = text.replace("\t", " ")
    reader = csv.reader(io.StringIO(text), delimiter=separator or "\x1f", skipinitialspace=True)
    rows, line = [], 0
    try:
        for cells in reader:
            tidied = list(map(tidy, cells))
            if any(cell.strip(",;") for cell in tidied):
                rows.append(Row(line + 1, list(tidied)))
            # A quote that is left open would swallow the rows after it.
            if reader.line_num > line + 1 and sum(map(_has_numbers, _lines_in(cells))) > 1:
                raise csv.Error
            line = reader.line_num
    except csv.Error:
        raise SpecError(
            "", f'row {line + 1} opens a quote (") and leaves it open: close it'
        ) from None
    return rows


def _lines_in(cells: list[str]) -> list[str]:
    return [line for cell in cells for line in cell.split("\n")[1:]]


def _has_numbers(line: str) -> bool:
    return is_number(tidy(re.split(r"[,;\t|]", line)[0]))


def _separator(text: str, may_be_single: bool, decimal: str | None) -> str:
    """The one that leaves the most cells as numbers. Empty for a single column."""
    lines = list(islice((line for line in io.StringIO(text) if line.strip(" \t,;\n")), _SAMPLE))
    body = [line for line in lines if re.search(r"\d", line)]
    body = [line[:2000].rstrip("\n") for line in body[len(body) // 3 :]]

    def merit(separator: str) -> float:
        rows = [row.cells for line in body for row in _split(line, separator)]
        cells = [cell for row in rows for cell in row if cell]
        divides = sum(len(row) > 1 for row in rows) >= len(rows) / 2
        if separator and not divides:
            return -1.0
        if not separator and decimal != "," and "," in "".join(body) and merit(",") > 0:
            return -1.0  # `_is_one_column` has found against it.
        share = sum(map(_is_one_value, cells)) / max(len(cells), 1)
        # Nothing else puts these between numbers.
        return share + (share > 0 and separator in ("\t", ";", "|") and len(cells) > len(rows))

    if may_be_single and decimal != "." and _is_one_column(lines, decimal == ","):
        return ""
    # The first of equals wins.
    return max(("\t", ";", "|", ",", " ", ""), key=merit)


def _is_one_value(cell: Cell) -> bool:
    return is_number(cell) or (is_date(cell) and not {*",;|\t"} & {*str(cell)})


def _is_one_column(lines: list[str], is_told: bool) -> bool:
    """Whether 1,5 is a decimal: not under two headings, nor after a year or a counter."""
    matches = [_ONE_DECIMAL.fullmatch(line) for line in lines]
    first = next((k for k, match in enumerate(matches) if match), len(lines))
    numbers = [match for match in matches if match]
    if len(numbers) <= (len(lines) - first) / 2 or is_told:
        return bool(numbers) and is_told
    if first:
        return len(_split(lines[first - 1], ",")[0].cells) == 1
    steps = np.diff([float(match[1].replace("−", "-")) for match in numbers])
    return not (len(steps) and abs(steps.sum()) == len(steps) == np.sum(abs(steps) == 1))
