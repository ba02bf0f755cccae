"""A solution's fields as the pages offer and name them."""

import json
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

from rankwave.equations import EQUATIONS
from rankwave.plots.symbols import SURFACE
from rankwave.spec.domain import is_rectangle
from rankwave.spec.limits import lifted
from rankwave.spec.problem import Problem
from rankwave.spec.quantities import is_map

_MEANINGS = {
    "h": "Depth",
    "hu": "Discharge",
    "hv": "Discharge",
    "u": "Velocity",
    "v": "Velocity",
    "eta": "Surface",
    "rho": "Density",
    "rhou": "Momentum",
    "rhov": "Momentum",
    "energy": "Energy",
    "p": "Pressure",
}


def is_planar(spec: Mapping[str, Any]) -> bool:
    return is_rectangle(spec["problem"].get("domain"))


def meaning(field: str, equation: str) -> str:
    """A word for a field of a built-in system. A name that the user chose speaks for itself."""
    is_built_in = len(EQUATIONS[equation].conserved_fields) > 1
    return _MEANINGS.get(field, field) if is_built_in else field


def field_titles(spec: Mapping[str, Any], *, maps: bool = True) -> dict[str, str]:
    """A filled-in spec's fields, with the one to show unasked first."""
    name = spec["problem"].get("equation", "scalar")
    equation = EQUATIONS[name].in_plane() if is_planar(spec) else EQUATIONS[name]
    fields = [*(equation.conserved_fields or spec["problem"]["initial"])]
    first = [field for field in equation.derived_fields if field == SURFACE]
    fields = [*first, *fields, *equation.derived_fields]
    titles = {field: meaning(field, name) for field in fields}
    # On a rectangle, a vector has two components.
    words = [*titles.values()]
    titles |= {f: f"{title} {f}" for f, title in titles.items() if words.count(title) > 1}
    return titles | {name: name for name in (map_names(spec) if maps else ())}


def shared_titles(specs: Sequence[Mapping[str, Any]]) -> dict[str, str]:
    """The fields that all of these have, or else those of the first."""
    first, *others = map(field_titles, specs)
    shared = {name: title for name, title in first.items() if all(name in o for o in others)}
    return shared or first


def number_names(spec: Mapping[str, Any]) -> list[str]:
    """The quantities that are single numbers."""
    maps = map_names(spec)
    return [name for name in spec.get("quantities", ()) if name not in maps]


def map_names(spec: Mapping[str, Any]) -> list[str]:
    """The quantities that differ from place to place, and so are shown as fields are."""
    if not spec.get("quantities"):
        return []
    return _maps(json.dumps({key: spec[key] for key in ("problem", "quantities")}))


@lru_cache(maxsize=8)
def _maps(text: str) -> list[str]:
    spec = json.loads(text)
    with lifted():
        problem = Problem.read(spec["problem"])
    return [name for name, formula in spec["quantities"].items() if is_map(problem, formula)]
