"""The tables' and the correlations' part of the form."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations

from rankwave.spec import read_document
from rankwave.spec.problem import Problem
from rankwave.spec.section import inside
from rankwave.spec.tables import Table
from rankwave_frontend.address import as_text, read_number
from rankwave_frontend.case.base import PARAMETERS
from rankwave_frontend.case.packing import unpacked
from rankwave_frontend.case.sheet import Sheet

TABLES = "problem.tables"
CORRELATION = "problem.correlation"


def read_tables(sheet: Sheet, base: Problem) -> dict[str, Table]:
    """An edit is a packed table, or empty to remove one."""
    tables = dict(base.tables)
    for key, text in sheet.edits.items():
        if key.startswith(f"{TABLES}."):
            name = key.removeprefix(f"{TABLES}.")
            tables.pop(name, None)
            with inside(key):
                tables |= {name: _table(text)} if text else {}
    for name, table in tables.items():
        sheet.show(f"{TABLES}.{name}", str(hash(table)))
    if tables:
        sheet.write(TABLES, tables)
    return tables


@lru_cache(maxsize=32)
def _table(text: str) -> Table:
    return Table.read(read_document(unpacked(text, "table")))


def read_correlation(sheet: Sheet, base: Problem, random: Sequence[str]) -> None:
    """Each pair has the key `problem.correlation.A.B`, and an empty one is independent."""
    given = {(a, b): as_text(value) for a, b, value in base.correlation}
    found = []
    numbers = [name for name in random if sheet.fields[f"{PARAMETERS}.{name}.dist"].text != "field"]
    for a, b in combinations(numbers, 2):
        key = f"{CORRELATION}.{a}.{b}"
        inherited = sheet.edits.get(f"{CORRELATION}.{b}.{a}", given.get((a, b), ""))
        text = sheet.show(key, sheet.edits.get(key, inherited).strip())
        if text and (read_number(text) != 0 or text == given.get((a, b))):
            found.append([a, b, text])
    if found:
        sheet.write(CORRELATION, found)
