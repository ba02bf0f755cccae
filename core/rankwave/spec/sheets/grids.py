"""A gridded table from a matrix with headings, from rows of x, y and z, or from an ESRI grid."""

from collections.abc import Sequence

import numpy as np

from rankwave.arrays import Array
from rankwave.errors import SpecError
from rankwave.spec.limits import check_numbers
from rankwave.spec.sheets.cells import Row, is_datum, is_number
from rankwave.spec.sheets.layout import axes_named
from rankwave.spec.sheets.numbers import read_numbers
from rankwave.spec.tables import check_order

Grid = dict[str, list[float]]

_ESRI_KEYS = "ncols nrows xllcorner yllcorner xllcenter yllcenter cellsize dx dy nodata_value"


def _grid(x: Array, y: Array, values: Array) -> Grid:
    return {"x": x.tolist(), "y": y.tolist(), "values": values.ravel().tolist()}


def esri_grid(rows: list[Row], separator: str, decimal: str | None) -> Grid | None:
    """Its values stand at the centres of its cells, in rows from north to south."""
    words = [Row(row.number, [*" ".join(map(str, row.cells)).split()]) for row in rows[:10]]
    header = [row for row in words if str(row.at(0)).lower() in _ESRI_KEYS.split()]
    keys = [str(row.at(0)).lower() for row in header]
    if "ncols" not in keys:
        return None
    given = dict(zip(keys, read_numbers(header, [1], separator, decimal, 0)[0], strict=True))

    def number(*choices: str) -> float:
        if not (found := [float(given[key]) for key in choices if key in given]):
            raise SpecError("", f"its header has no {choices[-1]}: export the grid again")
        return found[0]

    nx, ny = int(number("ncols")), int(number("nrows"))
    check_numbers(nx * ny)
    cells = [cell for row in rows[len(header) :] for cell in row.cells if cell != ""]
    if len(cells) != nx * ny or min(nx, ny) < 2:
        raise SpecError(
            "",
            f"it has {len(cells):,} values for {nx:,} columns and {ny:,} rows: a grid needs one "
            "for each, and two or more each way",
        )
    body = [Row(len(header) + k + 1, cells[k * nx : (k + 1) * nx]) for k in range(ny)]
    values = np.transpose(read_numbers(body, range(nx), separator, decimal, 0))
    if len(gaps := np.argwhere(values == given.get("nodata_value", -9999))):
        raise SpecError(
            "",
            f"{len(gaps):,} of its cells have no data, the first in row {body[gaps[0, 0]].number}, "
            f"column {gaps[0, 1] + 1}: fill them in, or crop the grid",
        )
    x, y = (
        number(f"{name}llcenter", f"{name}llcorner")
        + number(f"d{name}", "cellsize") * (np.arange(n) + 0.5 * (f"{name}llcenter" not in given))
        for name, n in (("x", nx), ("y", ny))
    )
    return _grid(x, y, values[::-1])


def matrix(rows: list[Row], separator: str, decimal: str | None) -> Grid | None:
    """With x along the top and y down the side; or the reverse, if its corner says x."""
    rows = [_trimmed(row) for row in rows if not row.is_comment]
    first = next((k for k, row in enumerate(rows) if sum(map(is_number, row.cells)) > 1), len(rows))
    if len(rows) - first < 3:
        return None
    top, *body = rows[first:]
    if len(top.cells) == len(body[0].cells) - 1 and len(top.cells) > 2 and is_number(top.at(0)):
        top = Row(top.number, ["", *top.cells])
    width = len(top.cells)
    if is_datum(top.at(0)) or not all(map(is_number, [*top.cells[1:], body[0].at(0)])):
        return None
    # Under a header, this is a table's first row, and has a gap.
    if first and len(rows[first - 1].cells) == width:
        return None
    check_numbers(width * len(body))
    for row in (row for row in body if len(row.cells) > width):
        raise SpecError("", f"row {row.number} has more values than row {top.number} has headings")
    heads = Row(top.number, [body[0].at(0), *top.cells[1:]])
    table = np.transpose(read_numbers([heads, *body], range(width), separator, decimal, width - 1))
    along, down, values = table[0, 1:], table[1:, 0], table[1:, 1:]
    is_turned = axes_named(top.at(0))[:1] == [0]
    check_order(down, lambda index: body[index].number, name="x" if is_turned else "y")
    if abs(np.sign(np.diff(along)).sum()) < len(along) - 1:
        raise SpecError("", f"row {top.number}: the headings must rise or fall throughout")
    return _grid(down, along, values.T) if is_turned else _grid(along, down, values)


def _trimmed(row: Row) -> Row:
    cells = list(row.cells)
    while len(cells) > 1 and cells[-1] == "":
        cells.pop()
    return Row(row.number, cells)


def on_grid(x: Array, y: Array, z: Array, rows: Sequence[int]) -> Grid:
    """From a row for each point, in any order."""
    (xs, column), (ys, row) = (np.unique(at, return_inverse=True) for at in (x, y))
    if len(xs) * len(ys) > 2 * len(z):
        raise SpecError(
            "",
            f"its {len(z):,} points have {len(xs):,} different x and {len(ys):,} different y, so "
            "they are scattered: interpolate them onto a grid first; or for a table in x alone, "
            "name two columns with columns: [x, values]",
        )
    place = row * len(xs) + column
    counts = np.bincount(place, minlength=len(xs) * len(ys))
    if counts.max() > 1:
        first, second = np.flatnonzero(place == counts.argmax())[:2]
        raise SpecError(
            "", f"row {rows[second]} repeats the point of row {rows[first]}: remove one"
        )
    if not counts.all():
        j, i = divmod(int(counts.argmin()), len(xs))
        raise SpecError(
            "",
            f"no row has x = {xs[i]:.12g} and y = {ys[j]:.12g}: a grid needs all its "
            f"{len(counts):,} points, and this has {len(z):,}",
        )
    return _grid(xs, ys, z[np.argsort(place)])
