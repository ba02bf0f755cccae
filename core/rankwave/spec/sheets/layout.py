"""Where a sheet's numbers start, and which of its columns are meant."""

import re
from collections.abc import Callable, Sequence

from rankwave.errors import SpecError
from rankwave.spec.sheets.cells import Cell, Row, is_date, is_datum, is_gap, is_number
from rankwave.spec.spelling import quote, simplify

# A column's heading or letter, or its number from 1.
ColumnName = int | str

_SAMPLE, _LAST = 500, 10
_UNIT = re.compile(r"\s*[(\[].*")
_ARGUMENT = re.compile(
    r"(?:x|t|time|distance|chainage|station|position|seconds|hours)(?![^\W_])", re.I
)
_AXES = (
    {"x", "xcoord", "easting", "east", "lon", "long", "longitude", "rechtswert"},
    {"y", "ycoord", "northing", "north", "lat", "latitude", "hochwert"},
)
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_SUMMARY = re.compile(r"(?:(?:grand |sub)?total|sum|summe|gesamt|mean|average|mittelwert)\W*", re.I)


def axes_named(heading: Cell) -> list[int]:
    """The axes that a heading such as "Y coord (m)" speaks of, in order: 0 for x and 1 for y."""
    words = map(str.lower, _WORD.findall(_UNIT.sub("", str(heading))))
    return [axis for word in words for axis, names in enumerate(_AXES) if word in names]


class Layout:
    """Finds a sheet's header and its columns of numbers, from a sample of its rows."""

    def __init__(self, rows: list[Row], separator: str) -> None:
        plain = [row for row in rows if not row.is_comment]
        self._sample = [row for row in plain[:_SAMPLE] if any(map(is_datum, row.cells))]
        if not self._sample:
            raise SpecError("", "there are no numbers in it: check that this is the right file")
        # Past any title, most rows are data.
        self._sample = self._sample[len(self._sample) // 3 :]
        self._width = max(len(row.cells) for row in self._sample)
        self._data = [k for k in range(self._width) if self._holds(k, is_datum)]
        start = self._start(rows)
        self._above, self._rows = rows[:start], [row for row in rows[start:] if not row.is_comment]
        if separator == ",":
            self._check_widths()
        self._dates = [k for k in self._data if self._holds(k, is_date)]
        self._numeric = [k for k in self._data if k not in self._dates and not self._is_index(k)]

    def _holds(self, column: int, test: Callable[[Cell], bool]) -> bool:
        cells = [cell for row in self._sample if not is_gap(cell := row.at(column))]
        return bool(cells) and sum(map(test, cells)) >= len(cells) / 2

    def _start(self, rows: list[Row]) -> int:
        """After the last row of words before the numbers. A row with a gap is one of numbers."""
        start = 0
        for index, row in enumerate(rows):
            cells = [row.at(column) for column in self._data]
            if row.is_comment:
                start += start == index
            elif sum(map(is_datum, cells)) >= min(2, len(cells)):
                break
            elif not any(map(is_datum, cells)) and not all(map(is_gap, row.cells)):
                # Under a header, a label without its numbers is a row with gaps.
                is_headed = start > 0 and self._is_header(rows[start - 1])
                start = start if is_headed and all(map(is_gap, cells)) else index + 1
        return start

    def _is_header(self, row: Row) -> bool:
        return not any(is_gap(row.at(column)) for column in self._data)

    def _is_index(self, column: int) -> bool:
        """The unnamed counter that pandas and R put first."""
        is_unnamed = self._above and not self._above[-1].at(0) and self._above[-1].at(1)
        return bool(column == 0 and is_unnamed and len(self._data) > 1 and self._counts(0))

    def _headings(self, column: int) -> list[str]:
        """Nearest first, each also without its unit."""
        texts = [str(row.at(column)).lstrip("#%/ ") for row in reversed(self._above)]
        return [simplify(each) for text in texts if text for each in (text, _UNIT.sub("", text))]

    def _find(self, choice: ColumnName) -> int:
        word, columns = simplify(str(choice)), range(self._width)
        named = [k for k in columns if word in self._headings(k)]
        named = [k for k in named if k in self._data] or named
        if len(named) > 1:
            places = " and ".join(str(k + 1) for k in named[:2])
            raise self._doubt(f"columns {places} are both called {quote(choice)}: give a number")
        if named:
            return named[0]
        number = int(word) if word.isdecimal() and str(choice)[0] != "-" else 0
        if re.fullmatch("[A-Z]", str(choice)):
            number = ord(str(choice)) - ord("A") + 1
        if not 1 <= number <= self._width:
            options = f"{self._listed(self._data)}, or a number from 1"
            raise self._doubt(f"there is no column {quote(choice)}: use one of {options}")
        return number - 1

    def single(self, chosen: Sequence[ColumnName]) -> int:
        if chosen:
            return self._find(chosen[0])
        if len(self._numeric) > 1:
            raise self._several("name one with column, or for one of decimals set decimal: comma")
        return next(iter(self._numeric or self._data), 0)

    def pair(self, chosen: Sequence[ColumnName]) -> list[int]:
        """The column of x, and that of the values."""
        found = [self._find(choice) for choice in chosen]
        if len(found) == 2:
            if found[0] == found[1]:
                raise SpecError("columns", "both are the same column: name two")
            return found
        others = [k for k in sorted({*self._numeric, *self._dates}) if k not in found]
        header = [row for row in self._above if self._is_header(row)][:1]
        named = [k for k in others if any(_ARGUMENT.match(str(r.at(k))) for r in header)]
        named = [k for k in named if k not in self._dates] or named
        if len(others) + len(found) < 2:
            raise self._doubt("a table needs two columns of numbers, and this has one")
        x = named[0] if len(named) == 1 else others[0]
        values = found or [k for k in self._numeric if k != x] or others[-1:]
        is_plain = len(named) == 1 or len(others) == 1 or not self._counts(x)
        if x not in self._dates and (len(values) > 1 or (found and not is_plain)):
            raise self._several("name two with columns: [x, values]")
        return [x, values[0]]

    def triple(self, chosen: Sequence[ColumnName]) -> list[int] | None:
        """The columns of x, y and the values, if the rows are meant as points of a grid."""
        found = [self._find(choice) for choice in chosen]
        if len(found) == 3:
            if len({*found}) < 3:
                raise SpecError("columns", "two are the same column: name three")
            return found
        free = [k for k in self._numeric if k not in found]
        axes = [
            [k for k in free if any(axes_named(row.at(k)) == [axis] for row in self._above)]
            for axis in (0, 1)
        ]
        if not any(axes):
            axes = [[k for k in free if letter in self._headings(k)] for letter in "en"]
        named = [each[0] for each in axes if len(each) == 1]
        rest = found or [k for k in self._numeric if k not in named]
        if len(named) == 2 and len(rest) == 1:
            # A profile with the y of each of its points is a table in x.
            return [*named, *rest] if not found or self._repeats(named[0]) else None
        is_bare = (
            not found and len(self._numeric) == 3 and all(map(self._repeats, self._numeric[:2]))
        )
        if is_bare and any(map(self._is_header, self._above)):
            raise self._several("say which is which, with columns: [x, y, values]")
        return self._numeric if is_bare else None

    def _repeats(self, column: int) -> bool:
        return 2 * len({row.at(column) for row in self._rows}) <= len(self._rows)

    def _counts(self, column: int) -> bool:
        """Whether it may merely number the rows."""
        counts = [str(row.at(column)).removesuffix(".0") for row in self._rows[:3]]
        return "".join(counts) in ("012", "123")

    def _several(self, remedy: str) -> SpecError:
        return self._doubt(
            f"several columns have numbers ({self._listed(self._numeric)}): {remedy}"
        )

    def _doubt(self, message: str) -> SpecError:
        return SpecError("", f"row {(self._above[-1:] or self._rows)[0].number}: {message}")

    def _listed(self, columns: Sequence[int]) -> str:
        header = next(filter(self._is_header, self._above), None)
        names = [quote(header.at(k)) if header else str(k + 1) for k in columns]
        return ", ".join(names[:6]) + ", …" * (len(names) > 6)

    def body(self, columns: Sequence[int]) -> list[Row]:
        """The rows of numbers, without repeats of the header and without a note below them."""
        header = self._above[-1].cells if self._above else None
        rows = [row for row in self._rows if row.cells != header]
        while len(self._data) > 1 and rows and _is_note(rows[-1]):
            rows.pop()
        for row in rows[-_LAST:]:
            own = (cell for k, cell in enumerate(row.cells) if cell != rows[0].at(k))
            if labels := [cell for cell in own if _SUMMARY.fullmatch(str(cell))]:
                raise SpecError(
                    "", f"row {row.number} is a summary ({quote(labels[0])}): remove it"
                )
        # Beside a longer table, a table's rows are empty.
        return [row for row in rows if len(columns) == 1 or any(row.at(k) != "" for k in columns)]

    def _check_widths(self) -> None:
        """A comma that is both decimal mark and separator splits a number in two."""
        header = [row for row in self._above[-1:] if len(row.cells) > 1 and not row.is_comment]
        widths = sorted(len(row.cells) for row in header or self._rows[:_SAMPLE])
        width = widths[len(widths) // 2] if widths else 0
        for row in self._rows:
            if len(row.cells) > width and any(map(is_number, row.cells[width:])):
                raise SpecError(
                    "",
                    f"row {row.number} has {len(row.cells)} cells where {width} are expected: "
                    "if a comma is its decimal mark, separate the columns with semicolons",
                )


def _is_note(row: Row) -> bool:
    first, *rest = (cell for cell in row.cells if cell != "")
    return not (rest or is_datum(first) or is_gap(first))
