"""The quantities' part of the form, and the templates that new ones start from."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import count
from typing import NamedTuple

from rankwave.formula import FormulaError, parse
from rankwave.spec.names import natural_order
from rankwave.spec.quantities import OVER_SPACE, OVER_TIME
from rankwave_frontend.case.sheet import Sheet

QUANTITIES = "quantities"


class Template(NamedTuple):
    title: str
    name: str
    formula: str
    is_map: bool = False

    def changes(self, taken: Collection[str]) -> dict[str, str]:
        """What adds it to an address under a free name, and shows it."""
        names = (f"{self.name}{number if number > 1 else ''}" for number in count(1))
        name = next(name for name in names if name not in taken)
        view = {"view.tab": QUANTITIES, "view.quantity": name}
        return {
            f"{QUANTITIES}.{name}": self.formula,
            **({"view.field": name} if self.is_map else view),
        }


def read_quantities(sheet: Sheet, tables: Mapping[str, int], dimensions: int) -> list[str]:
    """Add the quantities to the sheet, and return the names in them. An emptied one is gone."""
    prefix = f"{QUANTITIES}."
    keys = {key for key in (*sheet.inherited, *sheet.edits) if key.startswith(prefix)}
    texts = {
        key.removeprefix(prefix): sheet.show(key, text)
        for key in natural_order(keys)
        if (text := sheet.peek(key))
    }
    if texts:
        sheet.write(QUANTITIES, texts)
    calls, names = {**tables, **OVER_SPACE, **OVER_TIME, "at": 1 + dimensions}, set[str]()
    for text in texts.values():
        with suppress(FormulaError):
            names |= parse(text, calls).names
    return sorted(names - texts.keys())


def at_a_point(field: str, point: Sequence[float], level: float, rises: bool) -> Iterator[Template]:
    probe = f"at({field}, {', '.join(f'{at:.4g}' for at in point)})"
    yield Template("Value at a point", "value", probe)
    yield Template("Peak at a point", "highest", f"peak({probe})")
    yield Template("Time of arrival", "arrival_time", f"arrival({probe} {'<>'[rises]} {level:g})")


def over_the_domain(field: str, level: float, is_planar: bool) -> Iterator[Template]:
    if not is_planar:
        front = f"crossing({field} - {level:g})".replace("- -", "+ ")
        yield Template("Position of a front", "front", front)
    yield Template("Largest value", "largest", f"maximum({field})")
    yield Template("Integral", "amount", f"integral({field})")


def as_maps(field: str, level: float, rises: bool) -> Iterator[Template]:
    yield Template("Map of the peak", "peak_map", f"peak({field})", is_map=True)
    arrival = f"arrival({field} {'<>'[rises]} {level:g})"
    yield Template("Map of the time of arrival", "arrival_map", arrival, is_map=True)
