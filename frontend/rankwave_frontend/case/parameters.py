"""The parameters that the formulas call for, each a number or a distribution."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from typing import Any

from rankwave import SpecError
from rankwave.formula import FormulaError, parse
from rankwave.spec import parameter_names
from rankwave.spec.distributions import Distribution, RandomField, read_distribution
from rankwave.spec.names import natural_order
from rankwave.spec.parameters import Parameter
from rankwave.spec.problem import Problem
from rankwave.spec.tables import Table
from rankwave_frontend.address import as_text, read_number
from rankwave_frontend.case.base import BY_MEAN, GIVEN, LAW_FIELDS, LISTS, PARAMETERS
from rankwave_frontend.case.sheet import Sheet

NUMBER = "number"
NEW_VALUE = 1.0


def read_parameters(
    sheet: Sheet, base: Problem, formulas: Sequence[str], fields: Collection[str]
) -> list[str]:
    """Add each parameter's fields to the sheet, and return the names of the random ones."""
    sheet.write(PARAMETERS, {})
    taken = {*fields, *base.coordinates}
    names = [name for name in _names(sheet, base, formulas) if name not in taken]
    return [name for name in names if _read(sheet, base, name) != NUMBER]


def arities(tables: Mapping[str, Table]) -> dict[str, int]:
    return {name: len(table.axes) for name, table in tables.items()}


def _names(sheet: Sheet, base: Problem, formulas: Sequence[str]) -> list[str]:
    # One that the base spec never used is part of its identity, so it stays. So does one that
    # is correlated with another.
    names = set(base.parameters) - base.used | {n for pair in base.correlation for n in pair[:2]}
    calls = arities(sheet.data["problem"].get("tables", {}))
    waiting, followed = list(formulas), set[str]()
    while waiting or names - followed:
        text = waiting.pop() if waiting else ""
        try:
            used = parse(text, calls).names if text else frozenset()
            names |= {*parameter_names(*used), *(used & base.parameters.keys())} - {*calls}
        except FormulaError:
            if read_number(text) is None:
                names |= base.parameters.keys()
        # A derived parameter is a formula too.
        keys = (f"{PARAMETERS}.{name}" for name in names - followed & base.scope.derived.keys())
        waiting += [sheet.peek(key) for key in keys if sheet.peek(f"{key}.dist", NUMBER) == NUMBER]
        followed |= names
    return natural_order(names)


def _read(sheet: Sheet, base: Problem, name: str) -> str:
    key = f"{PARAMETERS}.{name}"
    inherited = sheet.inherited.get(f"{key}.dist", NUMBER)
    kinds = [NUMBER, *LAW_FIELDS, *[GIVEN] * (inherited == GIVEN)]
    wanted = sheet.edits.get(f"{key}.dist", NUMBER if key in sheet.edits else inherited)
    kind = sheet.show(f"{key}.dist", wanted if wanted in kinds else NUMBER, kinds)
    if kind == GIVEN:
        sheet.write(key, base.parameters[name])
        return kind
    centre, spread = _extent(sheet, base, name)
    if kind == NUMBER:
        # An emptied field is a mistake to report, as a parameter has no default.
        sheet.write(key, sheet.take(key, as_text(centre)))
        return kind
    sheet.write(f"{key}.dist", "lognormal" if kind == BY_MEAN else kind)
    usual = _usual(kind, centre, spread, max(high - low for low, high in base.axes))
    for field in LAW_FIELDS[kind]:
        path = f"{key}.{field}"
        is_own = kind == inherited or path in sheet.edits
        if text := sheet.show(path, sheet.peek(path) if is_own else as_text(usual.get(field))):
            sheet.write(path, _items(text) if field in LISTS else text)
    return kind


def _items(text: str) -> list[str]:
    """`1 2 3`, `1, 2, 3` or `0,5; 1,5`. A law has two values or more, so `1,2` is two as well."""
    items = re.split(r",?\s+|\s*;\s*", re.sub(r"\s+(?=[;,])", "", text).strip("[],; "))
    return items[0].split(",") if len(items) == 1 else items


def _extent(sheet: Sheet, base: Problem, name: str) -> tuple[float, float]:
    """Where a parameter lies and how far it reaches, to start another distribution from."""
    value = read_number(sheet.edits.get(f"{PARAMETERS}.{name}", ""))
    return reach(base.parameters.get(name, NEW_VALUE) if value is None else value)


def reach(value: Parameter) -> tuple[float, float]:
    if isinstance(value, RandomField):
        return value.mean, _tidy(2 * value.std)
    if isinstance(value, str):
        value = NEW_VALUE
    if isinstance(value, float):
        return value, abs(value) / 5 or 0.5
    low, high = value.support
    if not math.isfinite(high - low):
        low, high = value.ppf([0.025, 0.975]).tolist()
    spread = _tidy((high - low) / 2)
    return round((low + high) / 2, 2 - math.floor(math.log10(spread or 1))), spread


def _usual(kind: str, centre: float, spread: float, length: float) -> dict[str, Any]:
    """A distribution of this kind that covers about the same ground."""
    bounds = {"low": _tidy(centre - spread, 10), "high": _tidy(centre + spread, 10)}
    size, std = max(abs(centre), spread), spread / 2
    room = abs(centre) if abs(centre) > spread else math.inf
    three = " ".join(map(as_text, (bounds["low"], centre, bounds["high"])))
    # Narrow enough that the outermost nodes keep the sign of a positive parameter.
    normal = {"mean": centre, "std": _tidy(min(spread / 3, room / 8), 2)}
    shapes: dict[str, dict[str, Any]] = {
        "uniform": bounds,
        "normal": normal,
        "beta": {**bounds, "alpha": 2.0, "beta": 2.0},
        "lognormal": {"mu": _tidy(math.log(size)), "sigma": _tidy(min(std / size, 0.25), 2)},
        BY_MEAN: {"mean": _tidy(size), "std": _tidy(min(std, size / 4), 2)},
        "discrete": {"values": three, "weights": "1 2 1"},
        "empirical": {"values": three},
        "field": {**normal, "length": _tidy(length / 4, 2), "kernel": "gaussian", "log": False},
        "gamma": {"shape": _tidy((size / std) ** 2), "scale": _tidy(std * (std / size))},
        "triangular": {**bounds, "mode": centre},
        "weibull": {"shape": _tidy(1.2 * size / std, 2), "scale": _tidy(size + std / 3)},
        "gumbel": {"loc": _tidy(centre - std / 4), "scale": _tidy(0.6 * std, 2)},
        "exponential": {"mean": _tidy(size / math.log(2))},
        "loguniform": {"low": _tidy(size / (1 + spread / size)), "high": _tidy(size + spread)},
    }
    return shapes[kind]


def _tidy(number: float, digits: int = 3) -> float:
    return float(f"{number:.{digits}g}")


def law_of(data: object) -> Distribution | None:
    """The distribution that a parameter's data describe, if they are sound."""
    if isinstance(data, Distribution):
        return data
    if isinstance(data, dict):
        with suppress(SpecError):
            law = read_distribution(data)
            return None if isinstance(law, RandomField) else law
    return None
