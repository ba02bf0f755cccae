"""A sheet's rows, and what their cells look like."""

import re
import unicodedata
from typing import NamedTuple

# Text, or a number that a workbook holds as one.
Cell = str | float

_SIGNS = str.maketrans({**dict.fromkeys("−–‐‑", "-"), **dict.fromkeys("\u200b\ufeff\u200e\u200f")})
NUMBER = re.compile(
    r"[-+]?(?=[.,]?\d)(?:\d|[.,](?![.,])|[ '’](?=\d{3}))++(?:[eEdD][-+]?\d+)?", re.A
)
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = re.compile(
    rf"""\d{{4}}[-/]\d\d?\b | \d{{4}}\.\d\d?\.\d | \d\d?([-/.])\d\d?\1\d\d | \d+:\d\d | \d{{8}}T\d
    | \d\d?\.?[-\ ]?{_MONTH} | {_MONTH}[-\ ]\d""",
    re.I | re.X,
)
_GAP = re.compile(r"|[-?.]+|n/?a|n\.a\.|nan|null|none|missing|#[\w/]+[!?]|#n/?[av]|#{3,}", re.I)
_STARTS_AS_NUMBER = re.compile(r"\W{0,3}\d(?!.*[^\W\d]{4})")


class Row(NamedTuple):
    """`number` is the one that a spreadsheet or an editor shows."""

    number: int
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def is_comment(self) -> bool:
        first = self.cells[0]
        return isinstance(first, str) and first.startswith(("#", "%", "//")) and not is_gap(first)


def tidy(text: str) -> str:
    """Without the spaces around it, and without the marks that make a spreadsheet keep text."""
    if not text.isascii():
        # Normalising would turn 10² into 102.
        plain = (
            c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in text
        )
        text = "".join(plain).translate(_SIGNS)
    return text.strip().lstrip("='").strip('"').strip()


def is_date(cell: Cell) -> bool:
    """Whether it is a date or a time of day."""
    return isinstance(cell, str) and bool(_DATE.match(cell))


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or (bool(NUMBER.fullmatch(cell)) and not is_date(cell))


def is_gap(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_GAP.fullmatch(cell))


def is_datum(cell: Cell) -> bool:
    """Whether it is meant as a value, though it may be no plain number: a date, or 12 m."""
    return not isinstance(cell, str) or bool(_STARTS_AS_NUMBER.match(cell)) or is_date(cell)
